"""Draws bakes with a web engine in Chromium, beside Kiln's preview of them."""
import base64
import io
import json
import os
import pathlib
import subprocess
import tempfile

import numpy as np
from PIL import Image

from support import PATIENCE, DaemonTest, Scene

HERE = pathlib.Path(__file__).parent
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


def pixels(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), float)


class PageError(Exception):
    """A function in the page threw, or logged an error."""


class WebTest(DaemonTest):
    """Tests that share a daemon and a page, which has the import map `imports` and runs the file `module`.

    The page finds the project's /clients/, npm's /node_modules/, and each bake under /bakes/NAME.
    Set KILN_PICTURES to a folder to keep each pair of pictures that is compared.
    """
    module = ""
    imports = {}

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.folder = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="kiln-test-")))
        cls.jobs = {}
        command = ["node", HERE / "browser.mjs", cls.folder, cls.module, json.dumps({"imports": cls.imports})]
        cls.browser = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        cls.addClassCleanup(cls.close_browser)

    @classmethod
    def close_browser(cls):
        cls.browser.communicate(timeout=PATIENCE)
        if cls.browser.returncode:
            raise PageError("the page failed; see the output above")

    def call(self, function, *arguments):
        """The result of one of the module's functions."""
        print(json.dumps([function, *arguments]), file=self.browser.stdin, flush=True)
        reply = json.loads(self.browser.stdout.readline() or '{"error": "Chromium has ended"}')
        if "error" in reply:
            raise PageError(reply["error"])
        return reply["result"]

    def bake(self, name, settings, scene=None):
        """Bakes `scene`, or else the yard, once for each name. Returns the folder's URL in the page."""
        if name not in self.jobs:
            job = self.daemon.bake((scene or yard()).glb(), settings if scene else {**SETTINGS, **settings})
            self.assertEqual(job["state"], "done", job["error"])
            self.save(name, job["id"], job["files"])
        return f"/bakes/{name}"

    def save(self, name, job, files):
        """Puts the files of a job or of its snapshot where the page finds them."""
        (self.folder / name).mkdir()
        for file in files:
            blob = self.daemon.request("GET", "/v1/blobs/" + file["sha256"]).expect(200)
            (self.folder / name / file["name"]).write_bytes(blob.body)
        self.jobs[name] = job

    def draw(self, name, view, **options):
        """The pixels of the module's draw(folder, view, options), which returns a PNG in base64."""
        return pixels(base64.b64decode(self.call("draw", f"/bakes/{name}", view, options)))

    def preview(self, name, view):
        reply = self.daemon.request("POST", f"/v1/jobs/{self.jobs[name]}/preview", view)
        return pixels(reply.expect(200).body)

    def assert_like_preview(self, name, view=VIEW, mean=0.25, outliers=0.005, **options):
        """Bounds the mean error, of 255, and the share that is off by over 3, of the pixels drawn."""
        drawn, expected = self.draw(name, view, **options), self.preview(name, view)
        if folder := os.environ.get("KILN_PICTURES"):
            pair = Image.fromarray(np.hstack([drawn, expected]).astype(np.uint8))
            pair.save(pathlib.Path(folder, f"{type(self).__name__}-{name}.png"))
        covered = drawn.any(axis=2)  # the preview also draws the sky
        self.assertGreater(covered.mean(), 0.3)
        errors = abs(drawn - expected).max(axis=2)[covered]
        self.assertLess(errors.mean(), mean)
        self.assertLess((errors > 3).mean(), outliers)
