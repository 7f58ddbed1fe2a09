"""three.js, in Chromium, draws a bake as Kiln's preview does."""
import itertools
import json

import numpy as np

from web_support import PICTURES, WebTest


def with_linear_light(file):
    """Makes each probe's first coefficient its position, so that a blend tells where it was taken."""
    return {**file, "probes": [{**probe, "sh": [probe["position"]] * 9} for probe in file["probes"]]}


class ThreeTest(WebTest):
    module = "three_page.js"
    imports = {"three": "/node_modules/three/build/three.module.js",
               "three/addons/": "/node_modules/three/examples/jsm/"}

    def test_pictures_match_the_preview(self):
        for name, (settings, view) in PICTURES.items():
            with self.subTest(name):
                self.bake(name, settings)
                self.assert_like_preview(name, view)
        self.assertTrue((self.folder / "baked/lightmap-1.exr").exists())

    def test_lookups_blend_at_the_nearest_point_of_the_probes(self):
        positions = np.random.default_rng(1).uniform(-1, 3, (200, 3))
        for dimensions in range(4):  # one probe, a line, a layer and a volume
            axes = [(0.5, 1, 2.5) if axis < dimensions else (2,) for axis in range(3)]
            self.bake(str(dimensions), {"probes": {"positions": list(itertools.product(*axes))}})
            file = json.loads((self.folder / str(dimensions) / "probes.json").read_text())
            np.testing.assert_allclose(self.call("lookUp", with_linear_light(file), positions.tolist()),
                                       positions.clip(list(map(min, axes)), list(map(max, axes))), atol=1e-5)
