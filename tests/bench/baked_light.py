"""The light in a bake's folder, at points on its surfaces."""
import sys

import numpy as np
import OpenImageIO as oiio

from harness import ROOT

sys.path.append(str(ROOT / "tests/e2e"))
from formats_support import Result  # noqa: E402

POINTS = 200_000


def node_matrix(node):
    if "matrix" in node:
        return np.reshape(node["matrix"], (4, 4)).T
    *axis, w = node.get("rotation", [0, 0, 0, 1])
    cross, matrix = np.cross(np.eye(3), axis), np.eye(4)
    matrix[:3, :3] = (np.eye(3) + 2 * w * cross + 2 * cross @ cross) * node.get("scale", [1, 1, 1])
    matrix[:3, 3] = node.get("translation", [0, 0, 0])
    return matrix


def world_matrices(document):
    nodes = document["nodes"]
    parents = {child: i for i, node in enumerate(nodes) for child in node.get("children", [])}

    def world(i):
        return (world(parents[i]) if i in parents else np.eye(4)) @ node_matrix(nodes[i])
    return [world(i) for i in range(len(nodes))]


def triangles(result, names):
    """The area, the page and the corners' page coordinates of the named nodes' lightmapped triangles."""
    worlds, rows = world_matrices(result.document), []
    for surface in result.manifest["surfaces"]:
        node, primitive, place = surface["node"], surface["primitive"], surface["scale_offset"]
        if names is not None and result.document["nodes"][node].get("name") not in names:
            continue
        a, b, c = (result.corners(node, "POSITION", primitive) @ worlds[node][:3, :3].T).transpose(1, 0, 2)
        rows.append((np.linalg.norm(np.cross(b - a, c - a), axis=1), np.full(len(a), surface["lightmap"]),
                     result.corners(node, "TEXCOORD_1", primitive) * place[:2] + place[2:]))
    return [np.concatenate(column) for column in zip(*rows)]


def bilinear(path, uvs):
    file = oiio.ImageInput.open(str(path))
    pixels = np.pad(file.read_image(oiio.FLOAT)[..., :3], [(1, 1), (1, 1), (0, 0)], "edge")
    file.close()
    places = uvs * (np.array(pixels.shape[1::-1]) - 2) + 0.5
    (x, y), (right, down) = places.astype(int).T, (places % 1).T[..., None]
    return ((pixels[y, x] * (1 - right) + pixels[y, x + 1] * right) * (1 - down)
            + (pixels[y + 1, x] * (1 - right) + pixels[y + 1, x + 1] * right) * down)


def light_at_points(folder, names=None, image="color"):
    """At points spread evenly by area: the same ones for any folder with the same triangles."""
    result, random = Result(folder), np.random.default_rng(1)
    areas, pages, corners = triangles(result, names)
    chosen = random.choice(len(areas), POINTS, p=areas / areas.sum())
    uvs = np.einsum("pc,pcx->px", random.dirichlet([1, 1, 1], POINTS), corners[chosen])
    light = np.zeros((POINTS, 3))
    for page, lightmap in enumerate(result.manifest["lightmaps"]):
        light[pages[chosen] == page] = bilinear(folder / lightmap[image], uvs[pages[chosen] == page])
    return light
