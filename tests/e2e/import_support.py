"""Bakes imported scenes, and takes apart the scene.glb that comes back."""
import json
import struct

import numpy
import OpenImageIO

from cli_support import CliTest, assignments
from support import QUICK

OBJ = """mtllib Café.mtl
o Café
v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0.5 -1
vt 0 0\nvt 0 0.25\nvt 1 0.25\nvt 1 0
usemtl paint
f 1/1 2/2 3/3 4/4
"""
MTL = "newmtl paint\nKd 0.5 0.25 0.125\nKe 4 2 1\nd 0.75\n"


class ImportCase(CliTest):
    def bake(self, scene, *arguments):
        """Returns what was printed, and keeps the parts of scene.glb."""
        printed = self.kiln("bake", scene, "-o", "out", "-q", *assignments(QUICK), *arguments).stderr
        glb = self.files()["scene.glb"]
        end = 20 + struct.unpack_from("<I", glb, 12)[0]
        self.document, self.binary = json.loads(glb[20:end]), glb[end + 8:]
        return printed

    def named(self, kind, name):
        return next(item for item in self.document[kind] if item.get("name") == name)

    def picture(self, name, pixel):
        self.write(name, b"")
        image = OpenImageIO.ImageBuf(numpy.full((2, 2, len(pixel)), pixel, numpy.uint8))
        self.assertTrue(image.write(str(self.folder / name)))
        return (self.folder / name).read_bytes()

    def first_image(self):
        view = self.document["bufferViews"][self.document["images"][0]["bufferView"]]
        return self.binary[view.get("byteOffset", 0):][:view["byteLength"]]

    def attribute(self, name, width):
        accessor = self.document["accessors"][self.document["meshes"][0]["primitives"][0]["attributes"][name]]
        start = self.document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0)
        numbers = numpy.frombuffer(self.binary, "<f4", accessor["count"] * width, start)
        return numbers.reshape(-1, width).tolist()

    def write_obj(self, mtl=MTL, folder=".", encoding="utf-8", newline="\n"):
        self.write(f"{folder}/a.obj", OBJ.replace("\n", newline).encode(encoding))
        self.write(f"{folder}/Café.mtl", mtl.replace("\n", newline).encode(encoding))
