"""The example scene is what its script writes, and is built as it says."""
import collections
import json
import pathlib
import struct
import subprocess
import sys
import tempfile
import unittest

import numpy as np

from support import ROOT

SCENE = ROOT / "examples/courtyard.glb"


def solids(glb):
    """Yields the name and the triangles' corners of each primitive that has no cut-outs."""
    length, = struct.unpack_from("<I", glb, 12)
    document, binary = json.loads(glb[20:20 + length]), glb[28 + length:]

    def read(accessor, dtype):
        view = document["bufferViews"][document["accessors"][accessor]["bufferView"]]
        return np.frombuffer(binary[view["byteOffset"]:][:view["byteLength"]], dtype)

    for mesh in document["meshes"]:
        for primitive in mesh["primitives"]:
            if "alphaMode" not in document["materials"][primitive["material"]]:
                positions = read(primitive["attributes"]["POSITION"], "<f4").reshape(-1, 3)
                yield mesh["name"], positions[read(primitive["indices"], "<u2").reshape(-1, 3)]


class ExampleTest(unittest.TestCase):
    def test_the_script_writes_the_committed_scene(self):
        with tempfile.TemporaryDirectory() as folder:
            path = pathlib.Path(folder, "courtyard.glb")
            subprocess.run([sys.executable, ROOT / "examples/make_courtyard.py", path], check=True)
            self.assertTrue(path.read_bytes() == SCENE.read_bytes(), "run examples/make_courtyard.py")

    def test_solids_are_closed_and_face_outwards(self):
        found = dict.fromkeys(["Column", "Arch", "Fountain"], False)
        for name, triangles in solids(SCENE.read_bytes()):
            edges = collections.Counter((tuple(corners[i - 1]), tuple(corners[i]))
                                        for corners in triangles.tolist() for i in range(3))
            self.assertTrue(all(edges[b, a] == count for (a, b), count in edges.items()), name)
            self.assertGreater(np.linalg.det(triangles).sum(), 0, name)  # six times the volume
            found[name] = True
        self.assertTrue(all(found.values()))
