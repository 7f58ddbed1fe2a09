"""Generated scenes of any size."""
import math
import random
import sys

import numpy as np

from harness import ROOT

sys.path.append(str(ROOT / "tests/e2e"))
from scenes import FLOAT, UNSIGNED_SHORT, Scene  # noqa: E402


def add_array(scene, array, kind, component, **members):
    view = scene.add("bufferViews",
                     {"buffer": 0, "byteOffset": len(scene.binary), "byteLength": array.nbytes})
    scene.binary += array.tobytes() + bytes(-array.nbytes % 4)
    return scene.add("accessors", {"bufferView": view, "componentType": component, "count": len(array),
                                   "type": kind, **members})


def add_mesh(scene, points, indices):
    position = add_array(scene, points, "VEC3", FLOAT, min=points.min(0).tolist(), max=points.max(0).tolist())
    primitive = {"attributes": {"POSITION": position}, "material": 0,
                 "indices": add_array(scene, indices.astype("<u2").ravel(), "SCALAR", UNSIGNED_SHORT)}
    return scene.add("meshes", {"primitives": [primitive]})


def add_hills(scene, left, front, width, side):
    """A square of rolling ground, of `side` x `side` quads. Its edges meet its neighbours'."""
    steps = np.linspace(0, width, side + 1)
    x, z = (axis.ravel() for axis in np.meshgrid(left + steps, front + steps, indexing="ij"))
    points = np.stack([x, np.sin(x / 2) * np.cos(z / 3) / 2, z], axis=1).astype("<f4")
    corners = (np.arange(side)[:, None] * (side + 1) + np.arange(side)).reshape(-1, 1)
    scene.node(mesh=add_mesh(scene, points, corners + [0, 1, side + 2, 0, side + 2, side + 1]))


def add_crate(scene):
    """A mesh of a unit cube, at no node yet."""
    points = np.array([(x, y, z) for x in (-0.5, 0.5) for y in (-0.5, 0.5) for z in (-0.5, 0.5)], "<f4")
    faces = np.array([(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)])
    return add_mesh(scene, points, faces[:, [0, 1, 2, 0, 2, 3]])


def landscape(ground_triangles, crates, lamps=0):
    """Hills, 50 m square in 100 meshes, with instances of ten crates on them, under a sun or lamps."""
    scene, chance = Scene(), random.Random(1)
    scene.add("materials", {"pbrMetallicRoughness": {"baseColorFactor": [0.6, 0.5, 0.4, 1]}})
    for square in range(100):
        add_hills(scene, square % 10 * 5, square // 10 * 5, 5, round(math.sqrt(ground_triangles / 200)))
    meshes, size = [add_crate(scene) for _ in range(10)], 15 / math.sqrt(crates)
    for crate in range(crates):
        x, z, turn = chance.uniform(0, 50), chance.uniform(0, 50), chance.uniform(0, math.pi)
        scene.node(name=f"Crate {crate}", mesh=meshes[crate % 10], scale=[size] * 3,
                   translation=[x, math.sin(x / 2) * math.cos(z / 3) / 2 + size / 3, z],
                   rotation=[0, math.sin(turn), 0, math.cos(turn)])
    for lamp in range(lamps):  # without a range, so each reaches every texel
        scene.light(f"Lamp {lamp}", "spot" if lamp % 4 == 0 else "point", chance.uniform(100, 1000) / lamps,
                    (chance.uniform(0, 50), chance.uniform(1, 4), chance.uniform(0, 50)))
    if not lamps:
        scene.light("Sun", "directional", 3)
    return scene


def repeated_hills(copies):
    """One mesh of 5,000 triangles, at many nodes."""
    scene, row = Scene(), math.ceil(math.sqrt(copies))
    scene.add("materials", {})
    add_hills(scene, 0, 0, 5, 50)
    for copy in range(1, copies):
        scene.node(mesh=0, translation=[copy % row * 6, 0, copy // row * 6])
    scene.light("Sun", "directional", 3)
    return scene
