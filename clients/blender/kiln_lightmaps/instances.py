"""Where each collection instance lies on the pages.

Instances have no properties of their own, and a material can read only those of the instancing empty and of
the collection's object. So each of the two gets a number, and their sum is a texel of a table. It holds the
start and the count of that pair's places. Nested collections can give a pair several, and the instance's
random number then picks one. A place is two texels: a scale, and an offset that includes the page.
"""
import math
from array import array
from typing import Any, NamedTuple

from .blender import bpy
from .graph import Graph

INSTANCER, MEMBER = "kiln_instancer", "kiln_member"
WIDTH = 256
MOST_BINS = 1 << 16
BLANK = (0.0, 0.0, 0.0)
Places = dict[float, list[float]]  # from an instance's random number to its scale and offset


class Sockets(NamedTuple):
    scale: Any
    offset: Any
    lit: Any


def count_bins(randoms: list[float]) -> int:
    """Into how many equal parts to cut 0 to 1, so that each number has its own. 0 where none will do."""
    count = len(randoms)
    while count <= MOST_BINS:
        # A shader rounds its product, so each number must keep clear of its part's ends.
        bins = [{int(each * count * (1 + error)) for error in (-3e-7, 3e-7)} for each in randoms]
        if count == 1 or (all(len(each) == 1 for each in bins) and len(set().union(*bins)) == len(randoms)):
            return count
        count += 1 + count // 100
    return 0


def tabulate(placed: dict[Any, dict[Any, Places]], warnings: list[str]) -> list[tuple[float, ...]]:
    """Numbers the instancers and their members, and returns the table's texels."""
    members = dict.fromkeys(member for each in placed.values() for member in each)
    for number, member in enumerate(members, 1):
        member[MEMBER] = float(number)
    texels: list[tuple[float, ...]] = [BLANK] * (len(members) + 2)  # keeps instancers' numbers above 0
    for instancer, places_of in placed.items():
        numbers = [int(member[MEMBER]) for member in places_of]
        first = len(texels) - min(numbers)
        instancer[INSTANCER] = float(first)
        instancer.update_tag()
        texels += [BLANK] * (max(numbers) - min(numbers) + 1)
        for number, places in zip(numbers, places_of.values()):
            start, count = len(texels), count_bins(list(places))
            if not count:
                warnings.append(f'"{instancer.name}" repeats an object too often to show its light here; '
                                'make its instances real. Export has their light')
                continue
            texels[first + number] = (start, count, 0)
            texels += [BLANK] * (2 * count)
            for random, (su, sv, ou, ov) in places.items():
                at = start + 2 * int(random * count)
                texels[at:at + 2] = (su, sv, float(bool(su))), (ou, ov, 0)
    return texels


def store(scene: Any, placed: dict[Any, dict[Any, Places]], warnings: list[str]) -> None:
    previous, scene.kiln_instances = scene.kiln_instances, None
    if previous and not previous.users:
        bpy.data.images.remove(previous)
    if not placed:
        return
    texels = tabulate(placed, warnings)
    height = math.ceil(len(texels) / WIDTH)
    texels += [BLANK] * (WIDTH * height - len(texels))
    image = bpy.data.images.new(f"{scene.name} instances", WIDTH, height, float_buffer=True, is_data=True)
    image.use_half_precision = False
    image.pixels.foreach_set(array("f", [value for texel in texels for value in (*texel, 1)]))
    image.pack()
    scene.kiln_instances = image


def look_up(graph: Graph, table: Any, own: Sockets) -> Sockets:
    """Nodes that give an instance its place, and any other object `own`."""
    def texel(index: Any) -> Any:
        row = graph.math("FLOOR", graph.math("DIVIDE", graph.math("ADD", index, 0.5), WIDTH))
        cell = graph.add("ShaderNodeCombineXYZ", graph.math("MULTIPLY_ADD", row, -WIDTH, index), row)[0]
        point = graph.vector("DIVIDE", graph.vector("ADD", cell, (0.5, 0.5, 0)), (*table.size, 1))
        return graph.add("ShaderNodeTexImage", point, image=table, interpolation="Closest")[0]

    first, member = graph.attribute(INSTANCER, "INSTANCER")[2], graph.attribute(MEMBER)[2]
    pair = graph.math("MULTIPLY", graph.math("ADD", first, member), graph.math("SIGN", member))
    start, count, _ = graph.add("ShaderNodeSeparateXYZ", texel(pair))
    random = graph.add("ShaderNodeObjectInfo")[-1]
    at = graph.math("MULTIPLY_ADD", graph.math("FLOOR", graph.math("MULTIPLY", random, count)), 2, start)
    scale = texel(at)
    found = Sockets(scale, texel(graph.math("ADD", at, 1)), graph.add("ShaderNodeSeparateXYZ", scale)[2])
    is_instance = graph.math("SIGN", first)
    return Sockets(*(graph.add("ShaderNodeMixRGB", is_instance, *both)[0] for both in zip(own, found)))
