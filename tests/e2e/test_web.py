"""The web page, in Chromium. tests/validator/web_tour.mjs uses it once, and these tests judge what it saw."""
import json
import math
import re
import subprocess
import zipfile

import numpy
import OpenImageIO
from PIL import Image

from support import ENDLESS, PATIENCE, QUICK, ROOT, DaemonTest, floor_scene

NAME = "<b>Sun</b> & 'moon' ☀"
SETTINGS = {**QUICK, "light_mode": "mixed", "directional": "dominant",
            "environment": {"color": [1, 0.5, 0.25]}}


def write_scene(folder):
    """A floor under a mixed sun, with a buffer that needs escaping and a texture that is missing."""
    scene = floor_scene()
    scene.document["nodes"][1]["name"] = NAME
    texture = scene.add("textures", {"source": scene.add("images", {"uri": "<i>lost.png"})})
    scene.document["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = {"index": texture}
    (folder / "floor.gltf").write_bytes(scene.gltf("data/the%20floor.bin"))
    (folder / "the floor.bin").write_bytes(scene.binary)
    return ["floor.gltf", "the floor.bin"]


def write_images(folder):
    """Gives each image's samples. The EXR has a smooth chunk, one that cannot shrink, and a short one."""
    random = numpy.random.default_rng(1)
    halves = numpy.arange(37 * 9 * 3, dtype=numpy.uint16).reshape(37, 9, 3) * 7
    halves[16:32] = random.integers(0, 0x7c00, (16, 9, 3)) | random.integers(0, 2, (16, 9, 3)) << 15
    picture = OpenImageIO.ImageBuf(OpenImageIO.ImageSpec(9, 37, 3, "half"))
    picture.set_pixels(picture.roi, halves.view(numpy.float16))
    picture.write(str(folder / "light.exr"))
    mask = (random.integers(0, 3, (40, 30, 4)).cumsum(0).cumsum(1) % 256).astype(numpy.uint8)
    mask[30:, :, 3] = 0
    Image.fromarray(mask).save(folder / "mask.png", optimize=True)
    bits = random.integers(0, 2, (20, 13)).astype(bool)
    Image.fromarray(bits).save(folder / "bits.png", optimize=True)
    return {"light.exr": halves, "mask.png": mask, "bits.png": bits * 255}


def offset(picture):
    return numpy.subtract(picture["camera"]["position"], picture["camera"]["target"])


class WebTest(DaemonTest):
    arguments = ("--threads", "1")
    options = {"token": "word"}

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.folder = cls.daemon.folder
        cls.images = write_images(cls.folder)
        plan = {"token": "word", "name": NAME, "settings": SETTINGS, "endless": ENDLESS,
                "files": write_scene(cls.folder), "images": list(cls.images)}
        tour = ["node", ROOT / "tests/validator/web_tour.mjs", cls.daemon.url, cls.folder, json.dumps(plan)]
        cls.seen = json.loads(subprocess.check_output(tour, timeout=3 * PATIENCE))

    def test_the_page_is_public_and_keeps_to_its_policy(self):
        anonymous = {"Authorization": ""}
        page = self.daemon.request("GET", "/", headers=anonymous).expect(200)
        self.assertEqual(page.body, (ROOT / "clients/web/index.html").read_bytes())
        self.assertIn("default-src 'none'", page.headers["Content-Security-Policy"])
        missing = self.daemon.request("GET", "/web/none", headers=anonymous)
        self.assert_refused(missing, 404, "not_found", "name")
        self.assertEqual(self.seen["violations"], [])

    def test_refusals_and_failures_are_explained(self):
        self.assertIn("refused that token", self.seen["wrongToken"])
        self.assertIn('did you mean "samples"', self.seen["refusal"])
        self.assertIn("bad_scene", self.seen["failure"])

    def test_jobs_are_submitted_and_cancelled(self):
        jobs = self.daemon.request("GET", "/v1/jobs").json["jobs"]
        self.assertEqual([(job["name"], job["state"]) for job in jobs],
                         [(NAME, "done"), ("Endless", "cancelled"), ("Damaged", "failed")])
        settings = json.loads(self.daemon.file(self.seen["job"], "manifest.json"))["settings"]
        self.assertEqual((settings["preset"], settings["samples"]), ("draft", QUICK["samples"]))
        self.assertEqual(self.seen["worker"], "1 thread · Baking Endless")

    def test_names_stay_text(self):
        self.assertEqual(self.seen["names"], [NAME, NAME])
        self.assertIn("<i>lost.png", " ".join(self.seen["warnings"]))

    def test_the_preview_orbits(self):
        first, orbited = (offset(self.seen[step]) for step in ("reset", "orbited"))
        self.assertNotIn("camera", self.seen["reset"]["sent"])
        quarter_turn = [-first[2], first[1], first[0]]
        self.assertLess(math.dist(orbited, quarter_turn), 0.02 * numpy.linalg.norm(first))

    def test_the_preview_has_exposure_and_every_view(self):
        self.assertLess(self.seen["darker"]["color"][0], self.seen["reset"]["color"][0])
        charts = self.seen["charts"]
        self.assertEqual((charts["status"], charts["sent"]["view"]), (200, "charts"))
        views = re.search(r'WORDS\(("lit",.*?)\)', (ROOT / "protocol/preview_request.c").read_text(), re.S)
        self.assertEqual(self.seen["views"], json.loads(f"[{views[1]}]"))

    def test_the_lights_relight_the_preview(self):
        relit, restored = self.seen["relit"], self.seen["restored"]
        sun = relit["sent"]["lights"][NAME]
        self.assertEqual((relit["status"], relit["sent"]["relight"], sun["color"]), (200, True, [0, 0, 1]))
        numpy.testing.assert_allclose([sun["intensity_scale"], sun["direction"][1]], [2, -0.5], rtol=1e-5)
        self.assertLess(relit["color"][1], restored["color"][1] - 20)
        self.assertEqual(restored["sent"].keys() & {"relight", "lights"}, set())

    def test_a_lightmap_is_shown_with_pan_zoom_and_exposure(self):
        middle, panned, zoomed, fitted = (re.findall(r"[\d.]+", text) for text in self.seen["texels"])
        numpy.testing.assert_allclose([float(value) for value in middle[2:]], [1, 0.5, 0.25], rtol=0.02)
        self.assertAlmostEqual(int(middle[0]) - int(panned[0]), QUICK["atlas_size"] / 4, delta=1)
        self.assertEqual((zoomed, fitted), (panned, middle))
        numpy.testing.assert_allclose(self.seen["quarterLight"], [137, 99, 71, 255], atol=2)
        self.assertEqual(self.seen["mask"], [255] * 4)

    def test_images_are_decoded_exactly(self):
        for name, samples in self.images.items():
            decoded = list(map(int, self.seen["samples"][name].split()))
            self.assertEqual(decoded, samples.ravel().tolist(), name)

    def test_downloads_hold_the_files(self):
        job = self.daemon.job(self.seen["job"])
        files = {file["name"]: self.daemon.file(job["id"], file["name"]) for file in job["files"]}
        self.assertEqual((self.folder / "one.exr").read_bytes(), files["lightmap-0.exr"])
        with zipfile.ZipFile(self.folder / "all.zip") as archive:
            self.assertEqual({name: archive.read(name) for name in archive.namelist()}, files)
