"""Scenes for inspector.cases.mjs. Their cameras look straight down from 4 m."""
import math

from scenes import FACING_DOWN, Scene

HOSTILE = "<b>Mat</b> & *"


def plate(scene, name, x, y, z, half, **material):
    corners = [(-half, -half), (-half, half), (half, half), (half, -half)]
    scene.quad(name, [(x + right, y, z + near) for right, near in corners], **material)
    scene.document["materials"][-1].update(name=f"{name} paint")
    scene.document["materials"][-1]["pbrMetallicRoughness"]["metallicFactor"] = 0


def floor():
    """The picture is 4 m high at the floor, which is 3 m square."""
    scene = Scene()
    plate(scene, "Floor", 0, 0, 0, 1.5)
    lens = {"yfov": 2 * math.atan(0.5), "znear": 0.1}
    camera = scene.add("cameras", {"type": "perspective", "perspective": lens})
    scene.node(name="Camera", camera=camera, translation=[0, 4, 0], rotation=FACING_DOWN)
    return scene


def sunlit():
    """Every texel holds 1. A mat lies 1 m up the picture."""
    scene = floor()
    plate(scene, HOSTILE, 0, 0.01, -1, 0.25)
    scene.light("Sun", "directional", math.pi)
    return scene


def twins():
    """Two lamps of one name, of which the right is 15 times as strong."""
    scene = floor()
    scene.light("Bulb", "point", 0.1, (-1, 0.5, 0))
    scene.light("Bulb", "point", 1.5, (1, 0.5, 0))
    return scene


def crowd():
    """More lamps than the table shows at once."""
    scene = floor()
    for index in range(230):
        scene.light(f"Lamp {index}", "point", 1 + index, (index / 200, 1, 0.5))
    return scene


def faulty():
    """A lamp is shut in a box, and a double-sided awning can be seen from below."""
    scene = floor()
    scene.light("Sun", "directional", math.pi)
    plate(scene, "Awning", -0.7, 1.2, -0.7, 0.7)
    scene.document["materials"][-1]["doubleSided"] = True
    corners = [(x, y, z) for x in (0.8, 1.2) for y in (0.1, 0.5) for z in (0.8, 1.2)]
    faces = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
    scene.mesh("Box", corners, [face[corner] for face in faces for corner in (0, 1, 2, 0, 2, 3)])
    scene.light("Shut in", "point", 1, (1, 0.3, 1))
    return scene
