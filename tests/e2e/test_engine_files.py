"""What Unity and Godot need of a bake's files."""
import io
import json

import numpy as np
from PIL import Image

from cli_support import CliTest, assignments
from scenes import FLOAT, floor_scene
from support import QUICK, DaemonTest
from test_reflections import read_image, read_ktx2

HALVES = {"encoding": "hdr", "mipmaps": True}
OUTPUTS = [HALVES, {"encoding": "hdr", "container": "dds"}, {"encoding": "rgbm", "container": "png"},
           {"platform": "webgl"}, {"encoding": "hdr", "compression": "astc"}]
LAMP = {"type": "point", "position": [0.5, 0.4, 0.7], "intensity": 1, "group": "lamp"}
LOPSIDED = {**QUICK, "texels_per_unit": 9, "lights": {"Lamp": LAMP, "Sun": {"mode": "mixed"}},
            "axes": "unity"}


class UnityTexturesTest(CliTest):
    def bake(self, **settings):
        self.kiln("bake", "level.glb", "-o", "out", *assignments({**LOPSIDED, **settings}))
        return json.loads((self.out / "manifest.json").read_text())

    def picture(self, **request):
        view = {"width": 32, "height": 32, "camera.position": [0, 3, 0.1], "camera.target": [0, 0, 0],
                "exposure": 1}
        self.kiln("preview", "out", "-o", "picture.png", *assignments({**view, **request}))
        return np.asarray(Image.open(self.folder / "picture.png"), int)

    def test_pages_hold_the_bottom_row_first_and_say_so(self):
        manifest = self.bake(outputs=OUTPUTS, directional="specular")
        for page in manifest["lightmaps"][0], manifest["lightmaps"][0]["groups"]["lamp"]:
            master = read_image(self.out / page["color"])
            self.assertGreater(np.abs(master - master[::-1]).max(), 0.5)
            for entry in page["encoded"]:
                self.assertEqual(entry.get("bottom_row_first", False), entry["container"] != "png")
            files = {(entry["output"], entry["layer"]): self.out / entry["file"] for entry in page["encoded"]}
            texture, levels = read_ktx2(files[0, "color"])
            self.assertEqual(texture["keyValue"]["KTXorientation"], "ru")
            for level in levels[0], files[1, "color"].read_bytes()[-len(levels[0]):]:
                texels = np.frombuffer(level, "<f2").reshape(*master.shape[:2], 4)[..., :3]
                np.testing.assert_array_equal(texels, master[::-1])
            upright = np.asarray(Image.open(self.out / page["direction"]))
            self.assertEqual(files[1, "direction"].read_bytes()[-upright.size:], upright[::-1].tobytes())
            np.testing.assert_array_equal(Image.open(files[2, "direction"]), upright)

    def test_the_preview_turns_them_back(self):
        self.bake(outputs=OUTPUTS, directional="sh")
        master = self.picture()
        for output in range(len(OUTPUTS)):
            self.assertLess(np.abs(self.picture(output=output) - master).mean(), 2, OUTPUTS[output])

    def test_the_preview_reads_a_file_with_the_top_row_first_as_it_is(self):
        """The first release wrote such files for Unity."""
        self.bake(outputs=[HALVES], axes="gltf")
        old = (self.out / "lightmap-0.0.ktx2").read_bytes()
        manifest = self.bake(outputs=[HALVES])
        entry, = (entry for entry in manifest["lightmaps"][0]["encoded"] if entry["layer"] == "color")
        del entry["bottom_row_first"]
        self.write("out/lightmap-0.0.ktx2", old)
        self.write("out/manifest.json", manifest)
        np.testing.assert_array_equal(self.picture(output=0), self.picture())


class EngineJobsTest(DaemonTest):
    def test_outputs_that_are_added_later_follow_the_bakes_axes(self):
        whole = self.daemon.bake(settings={**LOPSIDED, "outputs": [HALVES]})["id"]
        plain = self.daemon.bake(settings=LOPSIDED)["id"]
        reply = self.daemon.request("POST", f"/v1/jobs/{plain}/encode", {"outputs": [HALVES]})
        added = self.daemon.wait(reply.expect(200, 201, 202).json["id"])["id"]
        self.assertEqual(*(self.daemon.file(job, "lightmap-0.0.ktx2") for job in (whole, added)))
        manifests = [json.loads(self.daemon.file(job, "manifest.json")) for job in (whole, added)]
        self.assertEqual(*(manifest["lightmaps"] for manifest in manifests))

    def warnings(self, texture_set):
        scene, png = floor_scene(), io.BytesIO()
        Image.new("RGB", (1, 1)).save(png, "PNG")
        uvs = scene.accessor([(0, 0), (0, 3), (3, 3), (3, 0)], "VEC2", FLOAT)
        scene.document["meshes"][0]["primitives"][0]["attributes"].update(TEXCOORD_0=uvs, TEXCOORD_1=uvs)
        texture = {"index": scene.texture(png.getvalue()), "texCoord": texture_set}
        scene.document["materials"][0].update(name="Tiles", occlusionTexture=texture)
        return self.daemon.bake(scene.glb(), {**QUICK, "uvs": "unwrap"})["warnings"]

    def test_a_texture_that_moves_to_a_third_set_is_named(self):
        warning, = self.warnings(1)
        self.assertEqual(warning["code"], "third_uv_set")
        self.assertIn('"Tiles"', warning["message"])
        self.assertEqual(self.warnings(0), [])
