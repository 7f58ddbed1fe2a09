"""three.js, through clients/three/kiln.js in Chromium, draws a bake as Kiln's preview does."""
import io
import itertools
import json
import pathlib
import subprocess
import tempfile

import numpy as np
from PIL import Image

from support import PATIENCE, ROOT, DaemonTest, Scene

SETTINGS = {"atlas_size": 64, "texels_per_unit": 14, "samples": 16, "environment": {"color": [0.1, 0.2, 0.4]},
            "objects": {"Mover": {"static": False}}, "probes": {"spacing": 1}}
VIEW = {"width": 240, "height": 160, "exposure": 1, "tonemap": "none",
        "camera": {"position": [0.5, 3.5, 5], "target": [0, 0.3, 0], "fov": 30}}
MIXED_SUN = {"Sun": {"mode": "mixed", "shadows": False}}
PICTURES = {
    "baked": ({}, VIEW),
    "moved": ({}, {**VIEW, "objects": {"Mover": {"translation": [1.2, 0.9, 0.6]}}}),
    "mixed": ({"mixed_mode": "baked_indirect", "light_scale": 0.5, "lights": MIXED_SUN}, VIEW),
    "subtractive": ({"mixed_mode": "subtractive", "lights": MIXED_SUN}, VIEW),
}
PYRAMID = [(-0.5, 0, -0.5), (-0.5, 0, 0.5), (0.5, 0, 0.5), (0.5, 0, -0.5), (0, 0.8, 0)]
PYRAMID_FACES = [0, 1, 4, 1, 2, 4, 2, 3, 4, 3, 0, 4, 0, 2, 1, 0, 3, 2]


def yard():
    """Two floor tiles and two pyramids that share meshes of one and two primitives, and a dynamic pyramid."""
    scene = Scene()
    tile = scene.quad("Tile", [(-2, 0, -1.5), (-2, 0, 1.5), (0, 0, 1.5), (0, 0, -1.5)], color=(0.7, 0.6, 0.5))
    scene.node(name="Tile", mesh=tile, translation=[2, 0, 0])
    corners = [PYRAMID[index] for index in PYRAMID_FACES]
    scene.mesh("Pyramid", corners[:6], range(6), color=(0.8, 0.2, 0.2))
    scene.mesh("Mover", corners, range(18), color=(0.8, 0.8, 0.8))
    nodes, meshes = scene.document["nodes"], scene.document["meshes"]
    indices = scene.accessor([[index] for index in range(6, 18)], "SCALAR", 5123)
    meshes[1]["primitives"].append({**meshes[2]["primitives"][0], "indices": indices})
    nodes[2]["translation"], nodes[3]["translation"] = [-1.2, 0, -0.6], [-0.9, 0.5, 0.7]
    scene.node(name="Twin", mesh=1, translation=[1, 0, -0.7], rotation=[0, 0.6, 0, 0.8])
    scene.light("Sun", "directional", 1.2)
    scene.light("Lamp", "point", 1.5, (-0.2, 1.3, 0.2))
    scene.document["extensionsUsed"].append("KHR_materials_specular")
    for material in scene.document["materials"]:  # the two differ in highlights, which are not baked
        material["pbrMetallicRoughness"]["metallicFactor"] = 0
        material["extensions"] = {"KHR_materials_specular": {"specularFactor": 0}}
    del scene.document["scene"], scene.document["scenes"]  # GLTFLoader alone would show nothing
    return scene


def with_linear_light(file):
    """Makes each probe's first coefficient its position, so that a blend tells where it was taken."""
    return {**file, "probes": [{**probe, "sh": [probe["position"]] * 9} for probe in file["probes"]]}


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), float)


class ThreeTest(DaemonTest):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory(prefix="kiln-test-")))

    def in_chromium(self, pictures=(), lookups=()):
        (self.folder / "request.json").write_text(json.dumps({"pictures": pictures, "lookups": lookups}))
        done = subprocess.run(["node", ROOT / "tests/validator/draw_three.mjs", "request.json"], text=True,
                              cwd=self.folder, capture_output=True, timeout=PATIENCE)
        self.assertEqual((done.returncode, done.stderr), (0, ""))
        return json.loads(done.stdout)

    def bake_into(self, name, settings):
        job = self.daemon.bake(yard().glb(), {**SETTINGS, **settings})
        self.assertEqual(job["state"], "done", job["error"])
        (self.folder / name).mkdir()
        for file in job["files"]:
            (self.folder / name / file["name"]).write_bytes(self.daemon.file(job["id"], file["name"]))
        return job["id"]

    def test_pictures_match_the_preview(self):
        jobs = {name: self.bake_into(name, settings) for name, (settings, _) in PICTURES.items()}
        self.assertTrue((self.folder / "baked/lightmap-1.exr").exists())
        self.in_chromium([{"folder": f"/{name}", "output": f"{name}.png", "preview": view}
                          for name, (_, view) in PICTURES.items()])
        for name, (_, view) in PICTURES.items():
            with self.subTest(name):
                reply = self.daemon.request("POST", f"/v1/jobs/{jobs[name]}/preview", view).expect(200)
                drawn, expected = pixels((self.folder / f"{name}.png").read_bytes()), pixels(reply.body)
                covered = drawn.any(axis=2)  # the preview also draws the sky
                self.assertGreater(covered.mean(), 0.3)
                errors = abs(drawn - expected).max(axis=2)[covered]
                self.assertLess(errors.mean(), 0.25)  # of 255
                self.assertLess((errors > 3).mean(), 0.005)

    def test_lookups_blend_at_the_nearest_point_of_the_probes(self):
        positions = np.random.default_rng(1).uniform(-1, 3, (200, 3))
        lookups, expected = [], []
        for dimensions in range(4):  # one probe, a line, a layer and a volume
            axes = [(0.5, 1, 2.5) if axis < dimensions else (2,) for axis in range(3)]
            self.bake_into(str(dimensions), {"probes": {"positions": list(itertools.product(*axes))}})
            file = json.loads((self.folder / str(dimensions) / "probes.json").read_text())
            lookups.append({"file": with_linear_light(file), "positions": positions.tolist()})
            expected.append(positions.clip(list(map(min, axes)), list(map(max, axes))))
        np.testing.assert_allclose(self.in_chromium(lookups=lookups), expected, atol=1e-5)
