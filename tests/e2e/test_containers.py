"""Kiln's KTX2, DDS and PNG files, as ktx-parse and Pillow read them."""
import json
import math
import subprocess

import numpy as np
from PIL import Image

from cli_support import CliTest, assignments
from support import PATIENCE, QUICK, ROOT

ALPHA, LINEAR, EXPONENT, SIGNED, FLOAT = 15, 0x10, 0x20, 0x40, 0x80
ALPHA_BLOCK = (0, 64, ALPHA | LINEAR)
RGBA = (0, 1, 2, ALPHA)
# VkFormat, type size, block side, block bytes, colour model, and samples as (first bit, bits, channel).
FORMATS = {
    ("hdr", "none"): (97, 2, 1, 8, 1, [(16 * i, 16, c | SIGNED | FLOAT) for i, c in enumerate(RGBA)]),
    ("rgb9e5", "none"): (123, 4, 1, 4, 1,
                         [s for c in range(3) for s in ((9 * c, 9, c), (27, 5, c | EXPONENT))]),
    ("rgbm", "none"): (43, 1, 1, 4, 1, [(8 * i, 8, c) for i, c in enumerate((0, 1, 2, ALPHA | LINEAR))]),
    ("dldr", "dxt1"): (132, 1, 4, 8, 128, [(0, 64, 0)]),
    ("rgbm", "dxt5"): (138, 1, 4, 16, 130, [ALPHA_BLOCK, (64, 64, 0)]),
    ("hdr", "bc6h"): (143, 1, 4, 16, 133, [(0, 128, FLOAT)]),
    ("dldr", "etc1"): (148, 1, 4, 8, 161, [(0, 64, 2)]),
    ("rgbm", "etc2"): (152, 1, 4, 16, 161, [ALPHA_BLOCK, (64, 64, 2)]),
    ("dldr", "pvrtc"): (1000054005, 1, 4, 8, 164, [(0, 64, 0)]),
    ("rgbm", "astc"): (166, 1, 6, 16, 162, [(0, 128, 0)]),
    ("hdr", "astc"): (1000066004, 1, 6, 16, 162, [(0, 128, SIGNED | FLOAT)]),
}


class ContainerTest(CliTest):
    def bake(self, outputs):
        """Returns the first page's entry, and its file for each output."""
        self.kiln("bake", "level.glb", "-o", "out", *assignments({**QUICK, "outputs": outputs}))
        page = json.loads((self.out / "manifest.json").read_text())["lightmaps"][0]
        return page, [self.out / item["file"] for item in page["encoded"]]

    def check_levels(self, levels, side, block_side, block_bytes, fewest_blocks):
        blocks = [max(math.ceil((side >> i) / block_side), fewest_blocks) for i in range(side.bit_length())]
        self.assertEqual([size for _, size in levels], [count * count * block_bytes for count in blocks])
        self.assertEqual([start for start, _ in levels[:-1]], [start + size for start, size in levels[1:]])
        self.assertEqual({offset % block_bytes for offset, _ in levels}, {0})

    def test_ktx2(self):
        page, files = self.bake([{"encoding": e, "compression": c, "mipmaps": True} for e, c in FORMATS])
        textures = json.loads(subprocess.check_output(["node", ROOT / "tests/validator/read_ktx2.js", *files],
                                                      timeout=PATIENCE))
        for (pairing, expected), texture in zip(FORMATS.items(), textures, strict=True):
            with self.subTest(pairing):
                block = texture["dataFormatDescriptor"][0]
                samples = [(s["bitOffset"], s["bitLength"] + 1, s["channelType"]) for s in block["samples"]]
                side, size = block["texelBlockDimension"][0] + 1, block["bytesPlane"][0]
                found = texture["vkFormat"], texture["typeSize"], side, size, block["colorModel"], samples
                self.assertEqual(found, expected)
                self.assertEqual(block["transferFunction"], 2 if pairing[0] in ("rgbm", "dldr") else 1)
                self.assertEqual((texture["pixelWidth"], texture["pixelHeight"]), (page["width"],) * 2)
                self.assertEqual(texture["keyValue"], {"KTXorientation": "rd", "KTXwriter": "Kiln"})
                fewest_blocks = 2 if "pvrtc" in pairing else 1
                self.check_levels(texture["levels"], page["width"], side, size, fewest_blocks)

    def test_dds_agrees_with_png(self):
        # Pillow reads no sRGB form of DXT, so those are for a gamma project.
        for encoding, compression, color_space, mean_error in [
                ("rgbm", "none", "linear", 0), ("rgbm", "none", "gamma", 0), ("dldr", "dxt1", "gamma", 4)]:
            with self.subTest(compression=compression, color_space=color_space):
                common = {"encoding": encoding, "color_space": color_space}
                _, files = self.bake([
                    {**common, "compression": "none", "container": "png"},
                    {**common, "compression": compression, "container": "dds", "mipmaps": True}])
                png, dds = (self.read(file) for file in files)
                self.assertGreater(png[..., :3].mean(), 20)
                self.assertLessEqual(np.abs(png - dds).mean(), mean_error)

    def test_dds_holds_dxt5_and_bc6h(self):
        _, files = self.bake([
            {"encoding": "dldr", "compression": "none", "container": "png", "color_space": "gamma"},
            {"encoding": "rgbm", "compression": "dxt5", "container": "dds", "color_space": "gamma"},
            {"encoding": "hdr", "compression": "bc6h", "container": "dds"}])
        dldr, rgbm, bc6h = (self.read(file) / 255 for file in files)
        gamma = 2 * dldr[..., :3]
        self.assertLess(np.abs(5 * rgbm[..., :3] * rgbm[..., 3:] - gamma).mean(), 0.03)
        self.assertLess(np.abs(bc6h[..., :3] - np.minimum(gamma ** 2.2, 1)).mean(), 0.03)

    @staticmethod
    def read(path):
        with Image.open(path) as image:
            return np.asarray(image.convert("RGBA"), float)
