"""A probe volume's files, as ktx-parse and nvddsinfo read them, and their way through the command."""
import json
import math
import subprocess

import numpy as np

from cli_support import CliTest, assignments
from support import PATIENCE, QUICK, ROOT

# VkFormat, and a texel's type and channels.
KINDS = {"red": (97, "<f2", 4), "green": (97, "<f2", 4), "blue": (97, "<f2", 4),
         "occlusion": (37, "u1", 4), "cells": (37, "u1", 4), "bricks": (16, "u1", 2)}
VOLUME = {"spacing": 1, "bounds": [[-0.5, -0.5, -1.5], [0.5, 1.5, 1.5]]}


def arguments(**volume):
    return ["level.glb", *assignments({**QUICK, "bounces": 0, "probe_volume": {**VOLUME, **volume}})]


class VolumeTest(CliTest):
    def bake(self, **volume):
        self.kiln("bake", *arguments(**volume), "-o", "out")
        return json.loads((self.out / "manifest.json").read_text())["probe_volume"]

    def read_ktx2(self, entry):
        """Each texture by z, y, x and channel."""
        files = [self.out / entry[key] for key in KINDS]
        headers = json.loads(subprocess.check_output(["node", ROOT / "tests/validator/read_ktx2.js", *files],
                                                     timeout=PATIENCE))
        textures = {}
        for (key, (code, kind, channels)), file, header in zip(KINDS.items(), files, headers, strict=True):
            self.assertEqual((header["vkFormat"], header["faceCount"], header["layerCount"]), (code, 1, 0))
            self.assertEqual(len(header["dataFormatDescriptor"][0]["samples"]), channels)
            (start, size), = header["levels"]
            textures[key] = np.frombuffer(file.read_bytes()[start:start + size], kind).reshape(
                header["pixelDepth"], header["pixelHeight"], header["pixelWidth"], channels)
        return textures

    def test_outside_readers_find_the_light_where_the_manifest_says(self):
        entry = self.bake()
        self.assertEqual((entry["origin"], entry["size"]), ([-0.5, -0.5, -1.5], [2, 3, 4]))
        self.assertEqual(entry["spacing"], 1)
        textures = self.read_ktx2(entry)
        expected = np.tile([0, 0.25, 0, 0.25], (4, 3, 2, 1))  # the sun, but for under the floor
        expected[1:3, 0] = 0
        np.testing.assert_allclose(textures["green"], expected, atol=0.001)
        x, y, z = 10 * textures["cells"][1, 0, 0, :3]
        seen = textures["bricks"][z:z + 10, y:y + 10, x:x + 10, 0]
        self.assertEqual([set(seen[:, row].flat) for row in (3, 5)], [{0b00110011}, {0b11001100}])

        entry = self.bake(container="dds")
        self.assertEqual(list(self.out.glob("*.ktx2")), [])
        for key, texels in textures.items():
            with self.subTest(key):
                self.check_dds(self.out / entry[key], texels)

    def check_dds(self, file, texels):
        said = subprocess.check_output(["nvddsinfo", file], encoding="utf-8", timeout=PATIENCE)
        depth, height, width, _ = texels.shape
        name = {8: "R16G16B16A16_FLOAT", 4: "Red mask: 0x000000FF", 2: "R8G8_UNORM"}[texels[0, 0, 0].nbytes]
        for words in f"Height: {height}\nWidth: {width}\nDepth: {depth}\n", "DDSCAPS2_VOLUME", name:
            self.assertIn(words, said)
        self.assertEqual("TEXTURE3D" in said, "DX10" in said)
        self.assertEqual(file.read_bytes()[148 if "DX10" in said else 128:], texels.tobytes())

    def test_a_plan_counts_it_and_a_folder_is_drawn_with_it(self):
        plan, entry = self.kiln_json("plan", *arguments()), self.bake()
        files = list(self.out.glob("volume-*"))
        self.assertEqual((plan["volume_size"], plan["volume_probes"], plan["volume_files"]),
                         (entry["size"], math.prod(entry["size"]), len(files)))
        size = sum(file.stat().st_size for file in files)
        self.assertTrue(size <= plan["volume_bytes"] < 3 * size)
        draw = "preview", "out", "-o", "a.png", *assignments({"width": 16, "height": 16, "view": "volume"})
        self.assertNotIn("no_volume", self.kiln(*draw).stderr)
        (self.out / entry["bricks"]).write_bytes((self.out / entry["cells"]).read_bytes())
        self.assertIn(f"{entry['bricks']} is damaged", self.kiln(*draw, status=1).stderr)
