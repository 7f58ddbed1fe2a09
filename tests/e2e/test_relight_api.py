"""Relighting over the network and from the command line. Under an open sky a texel holds its colour."""
import base64
import json
import math

import numpy as np
from PIL import Image

from cli_support import CliTest, assignments
from scenes import Scene
from support import QUICK, DaemonTest

REALTIME = {**QUICK, "realtime": {"texels_per_unit": 4}}
PROBES = {"probes": {"positions": [[0.5, 1, 0]]}}
SPECULAR = {**REALTIME, **PROBES, "directional": "specular"}
SKY = [0.25, 0.5, 2]


def texels(page, name):
    data = base64.b64decode(page[name], validate=True)
    return np.frombuffer(data, np.uint8).reshape(page["height"], page["width"], 4)


def from_rgb9e5(page):
    words = texels(page, "irradiance").view("<u4")
    return (words >> np.array([0, 9, 18]) & 511) * 2.0 ** ((words >> 27).astype(int) - 24)


def middle(image):
    return image[image.shape[0] // 2, image.shape[1] // 2]


def slope_scene():
    """Its one surface faces (0.6, 0.8, 0)."""
    scene = Scene()
    scene.quad("Slope", [(-0.8, 0.6, -1), (-0.8, 0.6, 1), (0.8, -0.6, 1), (0.8, -0.6, -1)])
    scene.light("Sun", "directional", math.pi)
    return scene.glb()


class RelightTest(DaemonTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.job = cls.daemon.bake(settings={**REALTIME, **PROBES, "realtime": {"texels_per_unit": 20}})

    def ask(self, job=None, **keys):
        return self.daemon.request("POST", f"/v1/jobs/{(job or self.job)['id']}/relight", keys)

    def relight(self, job=None, sky=SKY, **keys):
        return self.ask(job, environment={"color": sky}, **keys).expect(200).json

    def test_both_protocols_give_the_light_without_its_direct_part(self):
        reply = self.relight()
        self.assertEqual(set(reply), {"encoding", "scene", "pages", "probes"})
        self.assertEqual(set(reply["pages"][0]), {"width", "height", "irradiance"})
        np.testing.assert_allclose(middle(from_rgb9e5(reply["pages"][0])), SKY, rtol=0.03)
        self.assertIn(reply["scene"], [file["name"] for file in self.job["files"]])
        with self.daemon.rpc() as rpc:
            self.assertEqual(rpc.call("jobs.relight", id=self.job["id"], environment={"color": SKY}), reply)
        self.assertEqual(from_rgb9e5(self.relight(sky=[0, 0, 0])["pages"][0]).max(), 0)

    def test_rgbm_is_linear_and_both_encodings_clip(self):
        reply = self.relight(encoding="rgbm")
        self.assertEqual(reply["decode"], {"multiplier": 5, "exponent": 1})
        texel = middle(texels(reply["pages"][0], "irradiance")) / 255
        np.testing.assert_allclose(5 * texel[3] * texel[:3], SKY, rtol=0.03)
        glare = [1e6, 0, 0]
        page = self.relight(sky=glare, encoding="rgbm")["pages"][0]
        self.assertEqual(list(middle(texels(page, "irradiance"))), [255, 0, 0, 255])
        self.assertEqual(list(middle(from_rgb9e5(self.relight(sky=glare)["pages"][0]))), [65408, 0, 0])

    def test_probes_follow_the_lights(self):
        reply = self.relight(sky=[0, 0, 0], lights={"Sun": {"color": [1, 0, 0]}})
        red, green, blue = reply["probes"][0]["sh"][0]
        self.assertEqual((red > 0.1, green, blue), (True, 0, 0))

    def test_directions_normals_and_surfaces_in_both_axes(self):
        replies = {}
        for axes, x in (("gltf", 0.6), ("unity", -0.6)):
            job = self.daemon.bake(slope_scene(), {**SPECULAR, "axes": axes})
            replies[axes] = self.relight(job, surfaces=True)
            page, normal = replies[axes]["pages"][0], np.array([x, 0.8, 0])
            np.testing.assert_allclose(middle(texels(page, "normal"))[:3] / 127.5 - 1, normal, atol=0.01)
            direction = middle(texels(page, "direction")) / 127.5 - 1
            np.testing.assert_allclose(direction, [*(normal * 2 / 3), 2 / 3], atol=0.06)
        plain, mirrored = (replies[axes]["surfaces"][0]["scale_offset"] for axes in ("gltf", "unity"))
        self.assertAlmostEqual(mirrored[3], 1 - plain[1] - plain[3], 6)
        plain, mirrored = (replies[axes]["probes"][0] for axes in ("gltf", "unity"))
        self.assertEqual(mirrored["sh"][3], [-value for value in plain["sh"][3]])
        self.assertEqual((len(mirrored["unity_sh"]), "unity_sh" in plain), (27, False))

    def test_refusals_name_the_cause(self):
        reply = self.ask(self.daemon.bake())
        self.assert_refused(reply, 409, "conflict", "realtime")
        self.assertIn("realtime.texels_per_unit=1", reply.error["message"])
        self.assertEqual(self.ask(encoding="dldr").error["field"], "encoding")
        self.assertIn("Nothing", self.ask(materials={"Nothing": {"albedo": [1, 1, 1]}}).error["message"])


class RelightCommandTest(CliTest):
    def bake(self, settings):
        job = self.kiln_json("bake", "level.glb", "-o", "out", "--data", "store", *assignments(settings))
        return job["id"]

    def test_the_folder_has_the_form_of_a_bake(self):
        job = self.bake(SPECULAR)
        self.kiln("relight", job, "-o", "relit", "--data", "store", "--set", "lights.Sun.color=[0, 1, 0]")
        files = self.files("relit")
        self.assertEqual(set(files), {"manifest.json", "scene.glb", "lightmap-0.exr", "direction-0.png",
                                      "normal-0.png", "probes.json"})
        self.assertEqual(files["scene.glb"], self.files()["realtime-scene.glb"])
        manifest = json.loads(files["manifest.json"])
        page, sun = manifest["lightmaps"][0], manifest["lights"][0]
        self.assertEqual((sun["color"], sun["baked_as"]), ([0, 1, 0], "realtime"))
        self.assertEqual(len(manifest["surfaces"]), 1)
        with Image.open(self.folder / "relit" / page["normal"]) as normals:
            self.assertEqual(normals.size, (page["width"], page["height"]))
            np.testing.assert_allclose(middle(np.asarray(normals)), [128, 255, 128, 255], atol=1)
        probe = json.loads(files[manifest["probes"]])["probes"][0]
        red, green, _ = probe["sh"][0]
        self.assertEqual((probe["position"], red, green > 0.1), ([0.5, 1, 0], 0, True))

    def test_a_plain_bake_is_refused_and_nothing_is_written(self):
        run = self.kiln("relight", self.bake(QUICK), "-o", "relit", "--data", "store", status=1)
        self.assertIn("without `realtime`", run.stderr)
        self.assertFalse((self.folder / "relit").exists())
