"""Scenes for the page's tests."""
import math

from scenes import Scene


def yard():
    """A grey floor, 4 m square, with a red wall along its far edge, under a sun of pi lux and a lamp."""
    scene = Scene()
    scene.quad("Floor", [(-2, 0, -2), (-2, 0, 2), (2, 0, 2), (2, 0, -2)])
    scene.quad("Wall", [(-2, 0, -2), (2, 0, -2), (2, 1.5, -2), (-2, 1.5, -2)], color=(0.8, 0.2, 0.2))
    for material, name in zip(scene.document["materials"], ["Stone", "Brick"]):
        material["name"] = name
        material["pbrMetallicRoughness"]["metallicFactor"] = 0
    scene.light("Sun", "directional", math.pi)
    scene.light("Lamp", "point", 1.5, (1, 1, -1))
    return scene


def unlit_yard():
    """Its bake warns that there are no lights."""
    scene = yard()
    for node in scene.document["nodes"]:
        node.pop("extensions", None)
    return scene
