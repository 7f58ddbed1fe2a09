"""What a viewer sends as it is used: the camera that it was given, and lights dimmed or switched off."""
import io
import json
import math

import numpy
from PIL import Image

from scenes import FACING_DOWN
from support import QUICK, DaemonTest, floor_scene
from test_preview_api import MIXED, middle, preview

DOWN_AND_TURNED = [-0.5, 0.5, 0.5, 0.5]  # the picture's top points to -X


def scene_with_cameras():
    """The floor has a red patch off its middle, which shows how a picture is turned."""
    scene = floor_scene()
    scene.quad("Patch", [(0.2, 0.01, 0.5), (0.2, 0.01, 1), (1, 0.01, 1), (1, 0.01, 0.5)], color=(1, 0, 0))
    lenses = {"Plan": ("orthographic", {"xmag": 2, "ymag": 2}), "Drone": ("perspective", {"yfov": 1}),
              "Fisheye": ("perspective", {"yfov": 3.14}), "Telescope": ("perspective", {"yfov": 1e-5})}
    for name, (kind, lens) in lenses.items():
        camera = scene.add("cameras", {"type": kind, kind: {"znear": 0.1, "zfar": 100, **lens}})
        scene.node(name=name, camera=camera, translation=[0, 3, 0], rotation=DOWN_AND_TURNED)
    scene.node(name="Flat", translation=[0, 3, 0], rotation=FACING_DOWN, scale=[1, 0, 1])
    return scene.glb()


class CameraTest(DaemonTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.job = cls.daemon.bake(scene_with_cameras(), QUICK)

    def draw(self, camera):
        reply = preview(self.daemon, self.job, camera=camera).expect(200)
        return json.loads(reply.headers["Kiln-Camera"]), reply.body

    def test_each_camera_that_is_sent_back_draws_the_same_picture(self):
        nodes = [{"node": name} for name in ("Drone", "Fisheye", "Telescope", "Flat")]
        for asked in ({}, *nodes, {"position": [0, 3, 0], "target": [0, 0, 0]}):
            with self.subTest(asked):
                camera, picture = self.draw(asked)
                self.assertEqual(self.draw(camera), (camera, picture))
                self.assertAlmostEqual(camera["up"][1], 0, 5)  # each looks straight down

    def test_an_orthographic_camera_spans_its_height(self):
        camera, _ = self.draw({})
        self.assertEqual(camera["orthographic_height"], 4)
        numpy.testing.assert_allclose(camera["up"], [-1, 0, 0], atol=1e-6)
        for height, floor_pixels in ((4, 8), (8, 4)):
            _, picture = self.draw({**camera, "orthographic_height": height})
            lit = numpy.asarray(Image.open(io.BytesIO(picture)).convert("L")) > 0
            self.assertEqual(lit.sum(), floor_pixels ** 2)

    def test_a_camera_has_one_projection(self):
        reply = preview(self.daemon, self.job, camera={"fov": 40, "orthographic_height": 2})
        self.assert_refused(reply, 400, "bad_setting", "camera.orthographic_height")


def linear(reply):
    return [((byte / 255 + 0.055) / 1.055) ** 2.4 if byte else 0 for byte in middle(reply)]


class StrengthTest(DaemonTest):
    def test_lights_of_one_name_keep_their_own_strengths(self):
        scene = floor_scene()
        scene.light("Sun", "directional", math.pi / 4)
        lights = scene.document["extensions"]["KHR_lights_punctual"]["lights"]
        lights[0]["color"], lights[1]["color"] = [1, 0, 0], [0, 1, 0]
        settings = {**MIXED, "lights": {"Sun": {"intensity_scale": 0.5}}, "realtime": {"texels_per_unit": 2}}
        job = self.daemon.bake(scene.glb(), settings)
        baked = json.loads(self.daemon.file(job["id"], "manifest.json"))["lights"]
        numpy.testing.assert_allclose([light["intensity"] / math.pi for light in baked], [0.5, 0.125], 1e-6)
        changes = [({"shadows": True}, 1), ({"intensity_scale": 3}, 3), ({"enabled": False}, 0)]
        for relight, (change, factor) in ((relight, each) for relight in (False, True) for each in changes):
            with self.subTest(change, relight=relight):
                drawn = linear(preview(self.daemon, job, lights={"Sun": change}, relight=relight))
                numpy.testing.assert_allclose(drawn, [0.25 * factor, 0.0625 * factor, 0], atol=0.015)
