"""Writes a room with a polished floor and balls of metal and plastic: make_showroom.py OUT.glb"""
import math
import pathlib
import sys

from glb import Document
from shapes import Shape, Vector

HALF_WIDTH, HALF_DEPTH, HEIGHT = 4.0, 3.5, 3.0
RADIUS = 0.38


def finished(document: Document, name: str, color: Vector, metallic: float, roughness: float) -> int:
    index = document.material(name, color)
    document.json["materials"][index]["pbrMetallicRoughness"].update(
        metallicFactor=metallic, roughnessFactor=roughness)
    return index


def add_box(document: Document, name: str, low: Vector, high: Vector, material: int) -> None:
    document.place(document.mesh(name, (Shape().box(low, high), material)))


def add_room(document: Document) -> None:
    x, z = HALF_WIDTH, HALF_DEPTH
    plaster, lamp = document.material("Plaster", (0.7, 0.68, 0.64)), document.material("Lamp", glow=9)
    add_box(document, "Floor", (-x, -0.2, -z), (x, 0, z),
            finished(document, "Polished stone", (0.05, 0.05, 0.055), 0, 0.08))
    add_box(document, "Ceiling", (-x, HEIGHT, -z), (x, HEIGHT + 0.2, z), plaster)
    add_box(document, "Left", (-x - 0.2, 0, -z), (-x, HEIGHT, z), document.material("Red", (0.6, 0.12, 0.08)))
    add_box(document, "Right", (x, 0, -z), (x + 0.2, HEIGHT, z), document.material("Teal", (0.08, 0.35, 0.4)))
    for side in -1, 1:
        depth = side * (z + 0.1)
        add_box(document, "Wall", (-x, 0, depth - 0.1), (x, HEIGHT, depth + 0.1), plaster)
    for middle in -2.4, 0, 2.4:
        add_box(document, "Panel", (middle - 0.3, HEIGHT - 0.03, -1.5), (middle + 0.3, HEIGHT, 2.5), lamp)
    amber = document.material("Strip", (1, 0.62, 0.3), glow=8)
    strip = document.mesh("Strip", (Shape().card(0.12, 2.3, 1), amber))
    for middle in -3, -1.5, 0, 1.5, 3:
        document.place(strip, (middle, 0.3, -z + 0.01))


def add_balls(document: Document) -> None:
    angles = [math.pi * step / 24 for step in range(25)]
    ball = Shape().lathe([(RADIUS * math.sin(a), RADIUS * (1 - math.cos(a))) for a in angles], sides=48)
    finishes = [("Chrome", (0.9, 0.9, 0.9), 1, 0.0), ("Gold", (1, 0.77, 0.34), 1, 0.2),
                ("Copper", (0.95, 0.64, 0.54), 1, 0.4), ("Steel", (0.56, 0.57, 0.58), 1, 0.65),
                ("Plastic", (0.03, 0.12, 0.5), 0, 0.1)]
    plinth = document.mesh("Plinth", (Shape().box((-0.3, 0, -0.3), (0.3, 0.5, 0.3)),
                                      document.material("Chalk", (0.6, 0.6, 0.6))))
    for place, (name, color, metallic, roughness) in enumerate(finishes):
        document.place(plinth, (place - 2, 0, 0))
        material = finished(document, name, color, metallic, roughness)
        document.place(document.mesh(name, (ball, material)), (place - 2, 0.5, 0))


def main() -> None:
    document = Document("Showroom")
    add_room(document)
    add_balls(document)
    camera = document.add("cameras", type="perspective", perspective={"yfov": 0.78, "znear": 0.1})
    document.node("Camera", (0.5, 1.3, 3.4), yaw=8, pitch=-7, camera=camera)
    pathlib.Path(sys.argv[1]).write_bytes(document.glb())


if __name__ == "__main__":
    main()
