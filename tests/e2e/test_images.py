"""Panoramas that OpenImageIO wrote light a floor, and OpenImageIO reads the lightmap back."""
import json

import numpy as np
import OpenImageIO as oiio

from support import DaemonTest, Scene

SKY = (1.0, 0.2158605, 0.0512695)  # sRGB 255, 128 and 64


class ImageTest(DaemonTest):
    def panorama(self, name, above=SKY, kind="half", compression=None, tile=0):
        """The bytes of a file with `above` in its top rows, to well below the horizon, and black beneath."""
        pixels = np.zeros((75, 150, len(above)), np.float32)
        pixels[:60] = above
        spec = oiio.ImageSpec(150, 75, len(above), kind)
        spec.tile_width = spec.tile_height = tile
        if compression:
            spec.attribute("compression", compression)
        path = self.daemon.folder / name
        output = oiio.ImageOutput.create(str(path))
        self.assertTrue(output.open(str(path), spec) and output.write_image(pixels) and output.close())
        return path.read_bytes()

    def bake(self, panorama):
        scene = Scene()
        scene.quad("Floor", [(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)])
        settings = {"atlas_size": 16, "samples": 64, "environment": {"image": "sky"}}
        return self.daemon.bake(scene.glb(), settings, files={"sky": self.daemon.put(panorama)})

    def assert_lights_floor(self, panorama, color=SKY):
        job = self.bake(panorama)
        self.assertEqual(job["state"], "done", job["error"])
        page = json.loads(self.daemon.file(job["id"], "manifest.json"))["lightmaps"][0]
        path = self.daemon.folder / f"{job['id']}.exr"
        path.write_bytes(self.daemon.file(job["id"], page["color"]))
        lightmap = oiio.ImageBuf(str(path))
        self.assertEqual((lightmap.spec().channelnames, lightmap.spec().format), (("R", "G", "B"), oiio.HALF))
        texels = lightmap.get_pixels(oiio.FLOAT).reshape(-1, 3)
        np.testing.assert_allclose(texels[texels[:, 0] > 0].mean(axis=0), color, rtol=0.04)

    def test_exr_in_each_compression_and_layout(self):
        for i, compression in enumerate(["none", "rle", "zips", "zip", "piz", "pxr24", "b44"]):
            with self.subTest(compression):
                self.assert_lights_floor(self.panorama("sky.exr", SKY, "float" if i % 3 == 1 else "half",
                                                       compression, tile=32 * (i % 2)))

    def test_exr_in_grey_and_with_alpha(self):
        self.assert_lights_floor(self.panorama("sky.exr", (0.5,)), (0.5, 0.5, 0.5))
        self.assert_lights_floor(self.panorama("sky.exr", (*SKY, 1)))

    def test_radiance_png_and_jpeg(self):
        self.assert_lights_floor(self.panorama("sky.hdr", (1, 0.5, 0.25), "float"), (1, 0.5, 0.25))
        for name in "sky.png", "sky.jpg":
            self.assert_lights_floor(self.panorama(name, (1, 128 / 255, 64 / 255), "uint8"))

    def test_a_panorama_that_cannot_be_read_fails_the_job_with_the_mend(self):
        jpeg = self.panorama("sky.jpg", kind="uint8")
        for file, says in [(self.panorama("sky.exr", compression="dwaa"), "ZIP or PIZ"),
                           (jpeg[:-100], "cut off"), (b"GIF89a", "convert it")]:
            job = self.bake(file)
            self.assertEqual(job["state"], "failed")
            self.assertIn(says, job["error"]["message"])
