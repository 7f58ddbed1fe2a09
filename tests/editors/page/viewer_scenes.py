"""Scenes for the viewer's tests."""
import math

from page_scenes import yard
from scenes import Scene


def square(scene, name, x, y, z, side=0.6, **material):
    """Adds a level square that faces up."""
    corners = [(x, y, z), (x, y, z + side), (x + side, y, z + side), (x + side, y, z)]
    scene.quad(name, corners, **material)


def add_camera(scene, lens, **place):
    scene.node(camera=scene.add("cameras", lens), **place)
    return scene


def perspective(fov):
    return {"type": "perspective", "perspective": {"yfov": math.radians(fov), "znear": 0.1}}


def house():
    """The camera stands 6 m before a wall. From there to the back wall, 4 m on, the floor is 0.3 m up."""
    scene = Scene()
    square(scene, "Ground", -10, 0, -10, side=20)
    square(scene, "Dais", -2, 0.3, -4, side=4)
    for name, z in ("Front", 0), ("Back", -4):
        scene.quad(name, [(-2, 0, z), (2, 0, z), (2, 4, z), (-2, 4, z)], color=(0.8, 0.3, 0.2))
    scene.light("Sun", "directional", math.pi)
    return add_camera(scene, perspective(50), translation=[0, 2, 6])


def plan():
    """The yard from straight above, with +X at the picture's top."""
    lens = {"type": "orthographic", "orthographic": {"xmag": 3, "ymag": 3, "znear": 0.1, "zfar": 20}}
    return add_camera(yard(), lens, translation=[0, 5, 0], rotation=[-0.5, -0.5, -0.5, 0.5])


def props():
    """The yard with a one-sided roof, an unlit, a blended and a glass square, and three undrawn ones."""
    scene = yard()
    materials = scene.document["materials"]
    square(scene, "Roof", -1.8, 1, -1.5, side=1)
    square(scene, "Unlit", -1.8, 0.1, 1, color=(0.1, 0.6, 0.2))
    materials[-1]["extensions"] = {"KHR_materials_unlit": {}}
    # Beside the floor, since a shadow map cannot hold their partial shadows.
    square(scene, "Veil", -2.8, 0, 0)
    materials[-1].update(alphaMode="BLEND", pbrMetallicRoughness={"baseColorFactor": [0, 0, 1, 0.4]})
    square(scene, "Pane", 2.2, 0, 0, color=(1, 1, 0.7))
    materials[-1]["extensions"] = {"KHR_materials_transmission": {"transmissionFactor": 1}}
    for name, x in ("Rug", -0.5), ("Cart", 0.5):
        square(scene, f"{name}_LOD0", x, 0.1, 0)
        square(scene, f"{name}_LOD1", x, 0.11, 0, color=(1, 0, 1))
    square(scene, "UCX_Rug", 1, 0.2, 1, color=(1, 0, 1))
    for material in materials:
        material["pbrMetallicRoughness"]["metallicFactor"] = 0
    scene.document["extensionsUsed"] += ["KHR_materials_unlit", "KHR_materials_transmission"]
    pitch = math.radians(-25) / 2
    return add_camera(scene, perspective(60), translation=[0, 2, 3],
                      rotation=[math.sin(pitch), 0, 0, math.cos(pitch)])
