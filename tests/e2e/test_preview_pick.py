"""What a preview tells of the surface in its middle."""
import json
import urllib.parse

import numpy

from support import QUICK, DaemonTest, floor_scene

NAME = "Flöor\r\n%<b>"


class PickTest(DaemonTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        scene = floor_scene()
        scene.document["nodes"][0]["name"] = NAME
        scene.light("Lamp", "point", numpy.pi, (0, 2, 0))
        scene.quad("é" * 200, [(3, 1, 0), (3, 1, 1), (4, 1, 1), (4, 1, 0)])
        scene.document["nodes"][-1]["extras"] = {"kiln": {"static": False}}
        scene.document["materials"][-1].update(name="Veil", alphaMode="BLEND")
        settings = {**QUICK, "texels_per_unit": 8, "lights": {"Lamp": {"mode": "realtime"}}}
        cls.job = cls.daemon.bake(scene.glb(), settings)["id"]

    def look_down(self, x, z, **members):
        camera = {"position": [x, 3, z], "target": [x, 0, z]}
        request = {"camera": camera, "width": 1, "height": 1, **members}
        return self.daemon.request("POST", f"/v1/jobs/{self.job}/preview", request).expect(200).headers

    def pick(self, x, z):
        return json.loads(urllib.parse.unquote(self.look_down(x, z, pick=True)["Kiln-Surface"]))

    def test_a_lightmapped_surface(self):
        floor = self.pick(0, 0)
        self.assertEqual([floor[key] for key in ("node", "name", "primitive", "material", "lightmap")],
                         [0, NAME, 0, "material 0", 0])
        numpy.testing.assert_allclose([floor["position"], floor["normal"]], [[0, 0, 0], [0, 1, 0]], atol=1e-3)
        numpy.testing.assert_allclose([floor["stored_light"], floor["realtime_light"]], [[1] * 3, [0.25] * 3],
                                      rtol=0.01)
        self.assertAlmostEqual(floor["texels_per_unit"], 8, delta=0.5)
        self.assertAlmostEqual(numpy.abs(numpy.subtract(self.pick(0.5, 0)["texel"], floor["texel"])).sum(), 4,
                               delta=1)

    def test_a_blended_surface_that_moves(self):
        veil = self.pick(3.5, 0.25)
        self.assertEqual([veil[key] for key in ("node", "name", "material", "lightmap", "texel")],
                         [3, "é" * 128, "Veil", None, None])
        numpy.testing.assert_allclose(veil["position"], [3.5, 1, 0.25], atol=1e-3)

    def test_the_sky_is_null_and_nothing_is_told_unasked(self):
        self.assertIsNone(self.pick(-3, 0))
        self.assertNotIn("Kiln-Surface", self.look_down(0, 0))
