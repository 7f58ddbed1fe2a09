"""Previews whose bounce light follows the request."""
import numpy

from support import QUICK, DaemonTest, floor_scene
from test_preview_api import middle, preview

CEILING = {"position": [0, 0.5, 0], "target": [0, 1, 0], "up": [0, 0, 1], "fov": 30}
TILE = {"position": [0.5, 0.5, 0.5], "target": [0.5, 0.8, 0.5], "up": [0, 0, 1], "fov": 10}
AWAY = {"position": [0, 3, 0], "target": [0, 4, 0], "up": [0, 0, 1]}
SETTINGS = {**QUICK, "lights": {"Sun": {"shadows": False}}, "probes": {"positions": [[0.5, 0.7, 0.5]]}}


def roofed_scene():
    """A ceiling and a dynamic tile face the sunlit floor, so bounce alone lights them."""
    scene = floor_scene()
    square = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
    scene.quad("Ceiling", [(x, 1, z) for x, z in square])
    tile = scene.quad("Tile", [(0.5 + x / 10, 0.8, 0.5 + z / 10) for x, z in square])
    scene.document["nodes"][tile]["extras"] = {"kiln": {"static": False}}
    return scene.glb()


class RelitPreviewTest(DaemonTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        settings = {**SETTINGS, "samples": 64, "realtime": {"texels_per_unit": 4}}
        cls.jobs = [cls.daemon.bake(roofed_scene(), {**settings, **more})
                    for more in ({}, {"axes": "unity", "directional": "dominant"})]

    def relit(self, camera, job=0, **keys):
        return middle(preview(self.daemon, self.jobs[job], camera=camera, relight=True, **keys))

    def test_recolouring_a_light_changes_its_bounce(self):
        for job, camera in ((job, camera) for job in (0, 1) for camera in (CEILING, TILE)):
            baked = middle(preview(self.daemon, self.jobs[job], camera=camera))
            self.assertGreater(min(baked), 50)
            numpy.testing.assert_allclose(self.relit(camera, job), baked, atol=10)
            red = self.relit(camera, job, lights={"Sun": {"color": [1, 0, 0]}})
            numpy.testing.assert_allclose(red, [baked[0], 0, 0], atol=10)

    def test_materials_and_the_sky_are_drawn_changed(self):
        glowing = {"*": {"albedo": [0, 0, 0], "emission": [0, 1, 0]}}
        self.assertEqual(self.relit(CEILING, materials=glowing), (0, 255, 0))
        self.assertEqual(self.relit(AWAY, environment={"color": [0, 0, 1]}), (0, 0, 255))
        self.assertEqual(self.relit(AWAY), (0, 0, 0))

    def test_refusals_name_the_mend(self):
        plain = self.daemon.bake(roofed_scene(), SETTINGS)
        self.assert_refused(preview(self.daemon, plain, relight=True), 409, "conflict", "realtime")
        for field, keys in (("materials", {"materials": {"*": {"albedo": [1, 0, 0]}}}),
                            ("environment", {"environment": {"color": [1, 0, 0]}}),
                            ("output", {"output": 0, "relight": True})):
            error = preview(self.daemon, self.jobs[0], **keys).error
            self.assertEqual((error["code"], error["field"]), ("bad_setting", field))
