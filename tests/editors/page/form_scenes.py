"""Scenes for the tests of the form and the Settings tab."""
import math

from page_scenes import yard

ODD_NAMES = ['Wall[1]*?.a "b" <i>', "__proto__"]


def two_textures():
    """The yard, whose materials name two files that are both called wood.png."""
    scene = yard()
    for material, uri in zip(scene.document["materials"], ["a/wood.png", "b/wood.png"]):
        texture = scene.add("textures", {"source": scene.add("images", {"uri": uri})})
        material["pbrMetallicRoughness"]["baseColorTexture"] = {"index": texture}
    return scene


def odd_names():
    """The yard, with names that a glob, markup or JavaScript would misread, and a sun 30 degrees up."""
    scene = yard()
    floor, wall, sun, lamp = scene.document["nodes"]
    wall["name"] = lamp["name"] = ODD_NAMES[0]
    floor["name"] = 'Wall1xy.a "b" <i>'  # which the wall's name matches as a glob
    scene.document["materials"][1]["name"] = ODD_NAMES[1]
    sun["rotation"] = [-math.sin(math.radians(15)), 0, 0, math.cos(math.radians(15))]
    return scene
