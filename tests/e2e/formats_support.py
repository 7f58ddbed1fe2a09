"""Bakes scene files with the kiln command, validates scene.glb, and reads the result back."""
import json
import struct
import subprocess

import numpy as np
import OpenImageIO as oiio

from cli_support import CliTest, assignments
from support import PATIENCE, ROOT, Scene

TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
KINDS = [None, "SCALAR", "VEC2", "VEC3", "VEC4"]
CORNERS = [(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)]
UVS = [(0, 0), (0, 1), (1, 1), (1, 0)]


def validator_errors(*paths):
    """For each file, the errors that Khronos's validator finds. `make test` installs it."""
    script = ROOT / "tests/validator/validate.js"
    return json.loads(subprocess.check_output(["node", script, *paths], timeout=PATIENCE))


def add_view(scene, data, **members):
    view = {"buffer": 0, "byteOffset": len(scene.binary), "byteLength": len(data), **members}
    scene.binary += data + bytes(-len(data) % 4)
    return scene.add("bufferViews", view)


def add_array(scene, rows, component=5126, **members):
    """An accessor with a view of its own."""
    rows = np.array(rows, TYPES[component]).reshape(len(rows), -1)
    return scene.add("accessors", {"bufferView": add_view(scene, rows.tobytes()), "componentType": component,
                                   "count": len(rows), "type": KINDS[rows.shape[1]], **members})


def require(scene, *names):
    for key in "extensionsUsed", "extensionsRequired":
        scene.document.setdefault(key, []).extend(names)


def first_primitive(scene, mesh=0):
    return scene.document["meshes"][mesh]["primitives"][0]


def glowing_scene(image, texture=None, **reference):
    """A floor under a low ceiling that emits `image`, a glTF image."""
    scene = Scene()
    scene.quad("Floor", [(x / 4, y, z / 4) for x, y, z in CORNERS], color=(0, 0, 0))
    scene.quad("Ceiling", [(x, 0.02, z) for x, _, z in reversed(CORNERS)], color=(0, 0, 0),
               emission=(1, 1, 1))
    first_primitive(scene, 1)["attributes"]["TEXCOORD_0"] = add_array(scene, UVS)
    scene.add("images", image)
    scene.add("textures", texture or {"source": 0})
    scene.document["materials"][1]["emissiveTexture"] = {"index": 0, **reference}
    return scene


class Result:
    def __init__(self, folder):
        self.folder = folder
        self.manifest = json.loads((folder / "manifest.json").read_bytes())
        self.warnings = [warning["code"] for warning in self.manifest["warnings"]]
        self.nodes = [surface["node"] for surface in self.manifest["surfaces"]]
        file = (folder / "scene.glb").read_bytes()
        end = 20 + struct.unpack_from("<I", file, 12)[0]
        self.document, self.binary = json.loads(file[20:end]), file[end + 8:]

    def primitive(self, node, index=0):
        return self.document["meshes"][self.document["nodes"][node]["mesh"]]["primitives"][index]

    def array(self, index):
        accessor = self.document["accessors"][index]
        view = self.document["bufferViews"][accessor["bufferView"]]
        kind, width = np.dtype(TYPES[accessor["componentType"]]), KINDS.index(accessor["type"])
        return np.ndarray((accessor["count"], width), kind, self.binary,
                          view.get("byteOffset", 0) + accessor.get("byteOffset", 0),
                          (view.get("byteStride", width * kind.itemsize), kind.itemsize))

    def corners(self, node, attribute="POSITION", index=0):
        """The attribute at each corner of each triangle."""
        primitive = self.primitive(node, index)
        return self.array(primitive["attributes"][attribute])[self.array(primitive["indices"]).reshape(-1, 3)]

    def upward_area(self, node):
        a, b, c = self.corners(node).astype(float).transpose(1, 0, 2)
        return np.cross(b - a, c - a)[:, 1].sum() / 2

    def light(self, node=0):
        """The mean of the lightmap at the centres of the node's triangles."""
        surface = self.manifest["surfaces"][self.nodes.index(node)]
        page = self.folder / self.manifest["lightmaps"][surface["lightmap"]]["color"]
        file = oiio.ImageInput.open(str(page))  # ImageBuf would give an earlier bake's pixels from its cache
        pixels = file.read_image(oiio.FLOAT)
        file.close()
        uvs = self.corners(node, "TEXCOORD_1", surface["primitive"]).mean(axis=1)
        x, y = ((uvs * surface["scale_offset"][:2] + surface["scale_offset"][2:]) * pixels.shape[1::-1]).T
        return pixels[y.astype(int), x.astype(int)].mean(axis=0)


class FormatTest(CliTest):
    def arguments(self, scene, settings):
        """`scene` is a Scene, or the name of a file."""
        if isinstance(scene, Scene):
            self.write("level.glb", scene.glb())
        name = "level.glb" if isinstance(scene, Scene) else scene
        return [name, "-o", "out", *assignments({"atlas_size": 32, "samples": 16, **settings})]

    def bake(self, scene, input_errors=(), **settings):
        """The input has just the validator's errors that are given, and scene.glb must have no others."""
        arguments = self.arguments(scene, settings)
        self.kiln("bake", *arguments)
        before, after = validator_errors(self.folder / arguments[0], self.out / "scene.glb")
        self.assertEqual({error["code"] for error in before}, set(input_errors), before)
        known = {(error["code"], error.get("pointer")) for error in before}
        self.assertEqual([error for error in after if (error["code"], error.get("pointer")) not in known], [])
        return Result(self.out)

    def refusal(self, scene):
        return self.kiln("bake", *self.arguments(scene, {}), status=1).stderr

    def assert_light(self, result, expected, node=0):
        np.testing.assert_allclose(result.light(node), np.broadcast_to(expected, 3), atol=0.05)
