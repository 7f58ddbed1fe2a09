#!/usr/bin/env python3
"""Writes the example scene, a courtyard in the evening: make_courtyard.py [FILE]

Galleries run along the north (-Z) and the west (-X), and the sun comes in through a screen in the east.
Solids sink into each other, as they do in real levels.
"""
import math
import pathlib
import sys

import textures
from glb import Document
from shapes import Shape

BAY = 2.25  # metres between columns
YARD = 2 * BAY  # from the fountain to the columns
WALL = 7.0  # from the fountain to the walls
DECK = 0.3  # height of the galleries' floor
SPRING = DECK + 2.2  # where the arches start
CEILING = SPRING + 1.35
BAY_CENTRES = [(i + 0.5) * BAY - YARD for i in range(5)]


class Courtyard(Document):
    def __init__(self) -> None:
        super().__init__("Courtyard")
        self.stone = self.material("Limestone", (0.70, 0.65, 0.56))
        self.whitewash = self.material("Whitewash", (0.80, 0.76, 0.68))
        self.red = self.material("Red plaster", (0.68, 0.17, 0.09))
        self.blue = self.material("Blue plaster", (0.10, 0.36, 0.50))
        self.ochre = self.material("Ochre plaster", (0.78, 0.52, 0.22))
        self.clay = self.material("Clay", (0.50, 0.18, 0.09))
        self.wood = self.material("Wood", (0.17, 0.08, 0.04))
        self.iron = self.material("Iron", (0.04, 0.04, 0.04))
        self.water = self.material("Water", (0.06, 0.32, 0.36))
        self.lit_glass = self.material("Lit glass", (1, 0.62, 0.24), glow=2)
        self.dark_glass = self.material("Dark glass", (0.03, 0.06, 0.10))
        self.bulb = self.material("Bulb", (1, 0.76, 0.42), glow=8)
        self.tiles = self.material("Tiles", png=textures.floor_tiles())
        self.lattice = self.material("Lattice", png=textures.lattice(), cut_out=True)
        self.leaves = self.material("Leaves", png=textures.palm_frond(), cut_out=True)

    def build(self) -> bytes:
        self.add_ground()
        self.add_arcades()
        self.add_houses()
        self.add_windows()
        self.add_fountain()
        self.add_furniture()
        self.add_lights()
        camera = self.add("cameras", type="perspective",
                          perspective={"yfov": 0.85, "aspectRatio": 1.7778, "znear": 0.1, "zfar": 100})
        self.node("Camera", (4.3, 1.75, 6.1), yaw=33, pitch=3, camera=camera)
        return self.glb()

    def add_ground(self) -> None:
        self.place(self.mesh("Floor", (Shape().box((-WALL, -0.2, -WALL), (WALL, 0, WALL)), self.tiles)))
        steps = Shape()
        for top, edge in (DECK / 2, 0.8 - YARD), (DECK, 0.45 - YARD):
            steps.box((-WALL - 0.1, top - 0.2, -WALL - 0.1), (WALL + 0.1, top, edge))
            steps.box((-WALL - 0.1, top - 0.2, edge), (edge, top, WALL + 0.1))
        steps.box((WALL - 0.6, -0.1, 0.45 - YARD), (WALL + 0.1, DECK, WALL + 0.1))
        self.place(self.mesh("Steps", (steps, self.stone)))

    def add_arcades(self) -> None:
        shaft = Shape().lathe([(0, 0.1), (0.2, 0.1), (0.215, 0.16), (0.2, 0.22), (0.15, 0.25), (0.155, 0.8),
                               (0.125, 1.8), (0.155, 1.81), (0.155, 1.85), (0.13, 1.86), (0.15, 1.97),
                               (0.22, 2.1), (0, 2.1)])
        shaft.box((-0.25, -0.02, -0.25), (0.25, 0.12, 0.25)).box((-0.25, 2.08, -0.25), (0.25, 2.21, 0.25))
        column = self.mesh("Column", (shaft, self.stone))
        arch = self.mesh("Arch", (Shape().arch(BAY, CEILING - SPRING + 0.05, 0.92, 0.4), self.whitewash))
        screen = self.mesh("Screen", (Shape().card(BAY, CEILING - DECK - 0.3, 0.5), self.lattice))
        self.place(column, (-YARD, DECK, -YARD))
        self.place(self.mesh("Corner", (Shape().box((-0.22, 0, -0.22), (0.22, 1.4, 0.22)), self.whitewash)),
                   (-YARD, SPRING, -YARD))
        east = YARD + BAY
        for i, along in enumerate(BAY_CENTRES):
            self.place(arch, (along, SPRING, -YARD))
            self.place(column, (along + BAY / 2, DECK, -YARD))
            for x in -YARD, east:
                self.place(arch, (x, SPRING, along), 90)
                self.place(column, (x, DECK, along + BAY / 2))
            if i % 2 == 0:
                self.place(screen, (east, DECK, along), -90)

    def add_houses(self) -> None:
        """One wing is modelled, for the west; the north has the same shapes, turned."""
        wall = Shape().box((-WALL - 0.3, -0.1, -WALL - 0.2), (-WALL, CEILING + 0.1, WALL + 0.2))
        storey = Shape().box((-WALL - 0.25, CEILING, -WALL - 0.15), (0.15 - YARD, 6.1, WALL + 0.15))
        cornice = Shape().box((-YARD - 0.3, CEILING - 0.03, -WALL - 0.2), (0.32 - YARD, 4.02, WALL + 0.2))
        roof = Shape().prism([(-WALL - 0.6, 6.05), (0.7 - YARD, 6.05), (0.7 - YARD, 6.17), (-5.8, 7.1)],
                             -WALL - 0.4, WALL + 0.4)
        beam = self.mesh("Beam", (Shape().box((-WALL - 0.1, -0.16, -0.07), (-YARD, 0.02, 0.07)), self.wood))
        # The turned wing is lifted a little, so that no two faces share a plane where the wings cross.
        for name, plaster, yaw, lift in ("West wing", self.blue, 0, 0), ("North wing", self.red, -90, 0.01):
            parts = (wall, plaster), (storey, self.ochre), (cornice, self.whitewash), (roof, self.clay)
            wing = self.place(self.mesh(name, *parts), (0, lift, 0), yaw)
            for along in BAY_CENTRES:
                self.place(beam, (0, CEILING, (along - BAY / 2) * (-1 if yaw else 1)), parent=wing)
        south = Shape().box((-WALL - 0.1, -0.1, WALL - 0.1), (WALL + 0.15, 2.6, WALL + 0.25))
        self.place(self.mesh("South wall", (south, self.ochre)))

    def add_windows(self) -> None:
        frame = Shape().box((-0.42, 1.2, -0.05), (0.42, 1.28, 0.08)).box((-0.4, 0.78, 0), (0.4, 0.82, 0.04))
        for x, half_width in (-0.38, 0.035), (0, 0.02), (0.38, 0.035):
            frame.box((x - half_width, -0.02, -0.04), (x + half_width, 1.22, 0.06))
        sill = Shape().box((-0.52, -0.08, -0.05), (0.52, 0, 0.16))
        pane = Shape().box((-0.36, -0.01, -0.03), (0.36, 1.21, 0.02))
        lit, dark = (self.mesh(name, (frame, self.wood), (sill, self.stone), (pane, glass))
                     for name, glass in (("Lit window", self.lit_glass), ("Window", self.dark_glass)))
        for i, along in enumerate(BAY_CENTRES):
            self.place(lit if i == 2 else dark, (along, 4.45, 0.15 - YARD))
            self.place(dark, (0.15 - YARD, 4.45, along), 90)
        for x in -5.0, 0.2:
            self.place(lit, (x, 1.35, -WALL))
        planks = Shape()
        for i in range(-3, 3):
            planks.box((0.2 * i + 0.005, -0.02, -0.05), (0.2 * i + 0.195, 2.1, 0.04))
        surround = Shape().box((-0.85, 2.08, -0.05), (0.85, 2.32, 0.14))
        for x in -0.78, 0.59:
            surround.box((x, -0.02, -0.05), (x + 0.19, 2.1, 0.1))
        door = self.mesh("Door", (planks, self.wood), (surround, self.stone))
        self.place(door, (-2.6, DECK, -WALL))
        self.place(door, (-WALL, DECK, -2.6), 90)

    def add_fountain(self) -> None:
        basin = Shape().lathe([(0, -0.05), (1.5, -0.05), (1.5, 0.1), (1.36, 0.1), (1.36, 0.42), (1.44, 0.45),
                               (1.44, 0.53), (1.16, 0.53), (1.16, 0.2), (0, 0.2)], sides=8, smooth=False)
        bowl = Shape().lathe([(0, 0.15), (0.3, 0.15), (0.28, 0.48), (0.15, 0.58), (0.11, 0.78), (0.15, 0.98),
                              (0.36, 1.06), (0.55, 1.18), (0.64, 1.33), (0.57, 1.33), (0.45, 1.22),
                              (0.09, 1.2), (0.06, 1.5), (0.11, 1.58), (0.125, 1.66), (0.09, 1.76), (0, 1.9)],
                             sides=24)
        water = Shape().lathe([(0, 0.18), (1.25, 0.18), (1.25, 0.43), (0, 0.43)], sides=8, smooth=False)
        water.lathe([(0, 1.18), (0.46, 1.18), (0.56, 1.3), (0, 1.3)], sides=24)
        self.place(self.mesh("Fountain", (basin, self.stone), (bowl, self.stone), (water, self.water)),
                   (0.3, 0, 0.3))

    def add_furniture(self) -> None:
        pot = Shape().lathe([(0, -0.01), (0.19, -0.01), (0.29, 0.2), (0.33, 0.42), (0.3, 0.54), (0.35, 0.56),
                             (0.35, 0.62), (0.28, 0.62), (0.27, 0.54), (0, 0.54)])
        crown = Shape()
        for i in range(13):
            crown.frond(1.7 - 0.045 * i, heading=2.4 * i, rise=1.6 - 0.055 * i)
        planter, palm = self.mesh("Pot", (pot, self.clay)), self.mesh("Palm", (crown, self.leaves))
        for i, (x, z) in enumerate([(-3.0, -3.0), (-3.0, 2.6), (3.6, -2.9)]):
            self.place(palm, (0, 0.52, 0), 70 * i, parent=self.place(planter, (x, 0, z)))
        seat = Shape().box((-0.9, 0.4, -0.22), (0.9, 0.47, 0.22))
        legs = Shape().box((-0.75, -0.02, -0.18), (-0.6, 0.42, 0.18))
        legs.box((0.6, -0.02, -0.18), (0.75, 0.42, 0.18))
        bench = self.mesh("Bench", (seat, self.wood), (legs, self.stone))
        self.place(bench, (2.6, DECK, 0.35 - WALL))
        self.place(bench, (0.35 - WALL, DECK, 0.6), 90)

    def add_lights(self) -> None:
        self.node("Sun", (0, 8, 0), yaw=66, pitch=-23,
                  extensions=self.light(type="directional", color=[1, 0.7, 0.42], intensity=4.5))
        shade = Shape().lathe([(0, -0.98), (0.2, -1.02), (0.04, -0.88), (0.012, -0.86), (0.012, 0.02),
                               (0, 0.02)], sides=12)
        bulb = Shape().lathe([(0.08 * math.sin(math.pi * i / 6), -1.05 - 0.08 * math.cos(math.pi * i / 6))
                              for i in range(7)], sides=10)
        pendant = self.mesh("Pendant", (shade, self.iron), (bulb, self.bulb))
        lamp = self.light(type="point", color=[1, 0.7, 0.38], intensity=4, range=6)
        spot = self.light(type="spot", color=[1, 0.85, 0.6], intensity=16, range=5,
                          spot={"innerConeAngle": 0.45, "outerConeAngle": 0.7})
        middle = -(WALL + YARD) / 2
        for name, light, x, z in [("Lamp", lamp, middle, middle), ("Lamp", lamp, -1.9, middle),
                                  ("Lamp", lamp, middle, -1.6), ("Lamp", lamp, middle, 3.4),
                                  ("Spot", spot, 2.6, -6.3), ("Spot", spot, -6.3, 0.6)]:
            # Each light hangs just under its bulb, which would block it from inside.
            self.node(name, (0, -1.2, 0), pitch=-90, extensions=light,
                      parent=self.place(pendant, (x, CEILING, z)))


if __name__ == "__main__":
    beside_this_script = pathlib.Path(__file__).with_name("courtyard.glb")
    pathlib.Path(sys.argv[1] if len(sys.argv) > 1 else beside_this_script).write_bytes(Courtyard().build())
