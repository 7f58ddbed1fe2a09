"""Reflection probes' files, as ktx-parse, OpenImageIO and Pillow read them."""
import json
import struct
import subprocess

import numpy as np
import OpenImageIO as oiio
from PIL import Image

from cli_support import CliTest, assignments
from support import PATIENCE, QUICK, ROOT, Daemon

SIZE = 16
PROBE = {"positions": [[0, 1000, 0]], "size": SIZE}  # so high that it sees only the sky
HALVES, BC6H = {"encoding": "hdr"}, {"encoding": "hdr", "compression": "bc6h"}


def color_toward(directions):
    return 0.5 + 0.4 * directions / np.linalg.norm(directions, axis=-1, keepdims=True)


def expected_panorama(height):
    """+Y is at the top, +X in the middle, and +Z to the right of that."""
    down, across = np.meshgrid((np.arange(height) + 0.5) * np.pi / height,
                               (np.arange(2 * height) + 0.5) * np.pi / height - np.pi, indexing="ij")
    radius = np.sin(down)
    return color_toward(np.stack([radius * np.cos(across), np.cos(down), radius * np.sin(across)], -1))


def expected_faces(x_sign=1):
    """By the table of cube faces in the Vulkan and OpenGL specifications."""
    t, s = np.meshgrid(*[(np.arange(SIZE) + 0.5) * 2 / SIZE - 1] * 2, indexing="ij")
    one = np.ones_like(s)
    faces = [(one, -t, -s), (-one, -t, s), (s, one, t), (s, -one, -t), (s, -t, one), (-s, -t, -one)]
    return color_toward(np.array([np.stack(face, -1) for face in faces]) * (x_sign, 1, 1))


def read_image(path):
    file = oiio.ImageInput.open(str(path))
    pixels = file.read_image(oiio.FLOAT)
    file.close()
    return pixels[..., :3]


def read_ktx2(path):
    """The header, and each level's bytes."""
    command = ["node", ROOT / "tests/validator/read_ktx2.js", path]
    texture, = json.loads(subprocess.check_output(command, timeout=PATIENCE))
    return texture, [path.read_bytes()[start:start + size] for start, size in texture["levels"]]


def as_faces(level):
    return np.frombuffer(level, "<f2").reshape(6, SIZE, SIZE, 4)[..., :3]


class ReflectionTest(CliTest):
    def arguments(self, **settings):
        sky = oiio.ImageBuf(oiio.ImageSpec(256, 128, 3, oiio.FLOAT))
        sky.set_pixels(oiio.ROI(), expected_panorama(128).astype(np.float32))
        sky.write(str(self.folder / "sky.exr"))
        usual = {**QUICK, "environment.image": "sky.exr", "reflections": PROBE}
        return ["level.glb", *assignments({**usual, **settings})]

    def entry(self):
        return json.loads((self.out / "manifest.json").read_text())["reflections"][0]

    def test_faces_and_panorama_look_the_right_way(self):
        for axes, x_sign in ("gltf", 1), ("unity", -1):
            with self.subTest(axes):
                self.kiln("bake", *self.arguments(axes=axes), "-o", "out")
                texture, levels = read_ktx2(self.out / self.entry()["cube"])
                keys = "vkFormat", "faceCount", "pixelWidth", "pixelDepth", "layerCount"
                self.assertEqual([texture[key] for key in keys], [97, 6, SIZE, 0, 0])
                self.assertEqual(list(map(len, levels)), [6 * 8 * side ** 2 for side in (16, 8, 4, 2, 1)])
                self.assertEqual(len(self.entry()["roughness"]), len(levels))
                np.testing.assert_allclose(as_faces(levels[0]), expected_faces(x_sign), atol=0.005)
                panorama = read_image(self.out / self.entry()["panorama"])
                np.testing.assert_allclose(panorama, expected_panorama(2 * SIZE), atol=0.03)

    def check_dds(self, dds, ktx2):
        """A DDS has the same images, face by face."""
        _, levels = read_ktx2(ktx2)
        file = dds.read_bytes()
        self.assertEqual(struct.unpack_from("<I", file, 112), (0xFE00,))
        self.assertEqual(struct.unpack_from("<3I", file, 132), (3, 4, 1))
        self.assertEqual(file[148:], b"".join(level[len(level) // 6 * face:len(level) // 6 * (face + 1)]
                                              for face in range(6) for level in levels))

    def test_outputs_are_encoded_in_the_bake_and_after_it(self):
        daemon = Daemon()
        self.addCleanup(daemon.close)
        self.environment["KILN_SERVER"] = daemon.url
        arguments = self.arguments(outputs=[BC6H, {**BC6H, "container": "dds"}])
        plan = self.kiln_json("plan", *arguments)
        job = self.kiln_json("bake", *arguments, "-o", "out")["id"]
        self.kiln("encode", job, "-o", "out", *assignments({"outputs": [{**HALVES, "container": "dds"}]}))
        entry = self.entry()
        cube, files = self.out / entry["cube"], [self.out / item["file"] for item in entry["encoded"]]
        self.assertEqual([file.name for file in files],
                         ["reflection-0.0.ktx2", "reflection-0.1.dds", "reflection-0.2.dds"])
        self.check_dds(files[1], files[0])
        self.check_dds(files[2], cube)
        with Image.open(files[1]) as first_face:
            decoded = np.asarray(first_face.convert("RGB")) / 255
        np.testing.assert_allclose(decoded, expected_faces()[0], atol=0.05)
        size = cube.stat().st_size + (self.out / entry["panorama"]).stat().st_size
        self.assertEqual(plan["reflections"], 1)
        self.assertTrue(size <= plan["reflection_bytes"] < 2 * size)

    def test_the_limit_counts_groups_and_holds_in_a_preview(self):
        grouped = self.arguments(**{"environment.group": "sky", "lights.Sun.group": "sky"})
        self.kiln("bake", *grouped, "-o", "out")
        manifest = json.loads((self.out / "manifest.json").read_text())
        draw = "preview", "out", "-o", "a.png", *assignments({"width": 16, "height": 16})
        with Daemon(config={"limits": {"reflection_texels": 2 * 6 * SIZE ** 2}}) as daemon:
            self.environment["KILN_SERVER"] = daemon.url
            self.kiln("plan", *grouped)
            self.kiln(*draw)
            for verb in ["plan"], ["bake", "-o", "other"]:
                self.assertIn("4608 texels with their light groups",
                              self.kiln(*verb, *grouped, "--set=lights.Sun.group=sun", status=1).stderr)
            self.write("out/manifest.json", {**manifest, "reflections": manifest["reflections"] * 2})
            self.assertRegex(self.kiln(*draw, status=1).stderr, "6144 texels.*limits.reflection_texels")

    def test_a_folder_is_drawn_with_its_cubes_and_loses_them_with_the_setting(self):
        self.kiln("bake", *self.arguments(), "-o", "out")
        draw = "preview", "out", "-o", "a.png", *assignments({"width": 16, "height": 16})
        self.kiln(*draw)
        cube = self.out / "reflection-0.ktx2"
        cube.write_bytes(cube.read_bytes()[:-1])
        self.assertIn("reflection-0.ktx2", self.kiln(*draw, status=1).stderr)
        self.kiln("bake", *self.arguments(reflections=False), "-o", "out")
        self.assertEqual(list(self.out.glob("reflection*")), [])
