"""Runs Godot 4.6 of Debian sid on small projects, and compares its pictures with Kiln's previews."""
import math
import os
import pathlib
import shutil
import subprocess
import tempfile
import zipfile

import numpy as np
from PIL import Image

from scenes import FLOAT
from support import BUILD, ROOT, DaemonTest, clean_environment

HERE = pathlib.Path(__file__).resolve().parent
PATIENCE = 600  # seconds; only a guard against hangs
WIDTH, HEIGHT = 200, 150
CAMERA = {"position": [0, 6, 5], "target": [0, 0, 0], "fov": 50}
RENDERERS = {"forward_plus": "Forward+", "gl_compatibility": "Compatibility"}
PROJECT = f"""config_version=5
[display]
window/size/viewport_width={WIDTH}
window/size/viewport_height={HEIGHT}
[editor_plugins]
enabled=PackedStringArray("res://addons/kiln/plugin.cfg")
[rendering]
lights_and_shadows/directional_shadow/size=256
lights_and_shadows/positional_shadow/atlas_size=256
"""
XVFB = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x800x24"]


def read_picture(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB"), int)


def around(picture, point, reach=2):
    """The pixels round the place where CAMERA sees a point."""
    forward = -np.array(CAMERA["position"]) / np.linalg.norm(CAMERA["position"])
    offset = np.array(point) - CAMERA["position"]
    scale = HEIGHT / 2 / math.tan(math.radians(CAMERA["fov"] / 2)) / (offset @ forward)
    x, y = int(WIDTH / 2 + offset[0] * scale), int(HEIGHT / 2 - offset @ np.cross([1, 0, 0], forward) * scale)
    assert reach <= x < WIDTH - reach and reach <= y < HEIGHT - reach, point
    return picture[y - reach:y + reach + 1, x - reach:x + reach + 1]


def add_sheet(scene, name, reach, height):
    """Adds a level, grey square to a glTF scene. Godot makes up no normals."""
    scene.quad(name, [(x * reach, height, z * reach) for x, z in [(-1, -1), (-1, 1), (1, 1), (1, -1)]])
    attributes = scene.document["meshes"][-1]["primitives"][0]["attributes"]
    attributes["NORMAL"] = scene.accessor([(0, 1, 0)] * 4, "VEC3", FLOAT)
    scene.document["materials"][-1]["pbrMetallicRoughness"]["metallicFactor"] = 0


class Project:
    """A project with the add-on, as its zip installs it. `settings` is added to project.godot."""

    def __init__(self, home, daemon, settings=""):
        self.home, self.folder, self.daemon = home, home / "a project", daemon
        with zipfile.ZipFile(BUILD / "kiln_godot.zip") as archive:
            archive.extractall(self.folder)
        (self.folder / "project.godot").write_text(PROJECT + settings)

    def run(self, *arguments, status=0, folder=None, **variables):
        """Returns what Godot printed."""
        given = {"HOME": self.home, "KILN_SERVER": self.daemon.url, "KILN_TOKEN": self.daemon.token,
                 "MESA_SHADER_CACHE_DIR": BUILD / "godot-shaders"}
        command = [ROOT / "scripts/newer-debian", "run", "sid", "env",
                   *(f"{name}={value}" for name, value in (given | variables).items()),
                   *([] if "--headless" in arguments else XVFB), "timeout", str(PATIENCE),
                   "godot", "--audio-driver", "Dummy", "--path", folder or self.folder, *arguments]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                              env=clean_environment())
        # The unpacked Debian has no list of certificates.
        faults = [line for line in done.stdout.splitlines() if "ERROR:" in line and "X509" not in line]
        assert done.returncode == status and not faults, f"status {done.returncode}: {done.stdout}"
        return done.stdout

    def make(self, *scenes):
        """Each is a function of make_scenes.gd."""
        self.run("--headless", "--script", HERE / "make_scenes.gd", "--", *scenes)

    def bake(self, *arguments, **options):
        return self.run("--headless", "--editor", "--", "--kiln-bake", *arguments, **options)

    def draw(self, renderer, *scenes):
        """In a copy that lacks the add-on."""
        game = pathlib.Path(tempfile.mkdtemp(dir=self.home))
        shutil.copytree(self.folder, game, ignore=shutil.ignore_patterns("addons"), dirs_exist_ok=True)
        printed = self.run("--rendering-method", renderer, "--script", HERE / "draw.gd", "--", game, *scenes,
                           folder=game)
        assert f"- {RENDERERS[renderer]} -" in printed, printed
        return {scene: read_picture(game / f"{scene}.png") for scene in scenes}

    def jobs(self, scene):
        """The newest first."""
        return self.daemon.request("GET", f"/v1/jobs?name={scene}.lmbake").expect(200).json["jobs"]

    def preview(self, scene, **keys):
        job = next(job for job in self.jobs(scene) if job["state"] == "done")
        body = {"width": WIDTH, "height": HEIGHT, "camera": CAMERA, "exposure": 1, "tonemap": "none"} | keys
        file = self.home / f"{scene}.preview.png"
        file.write_bytes(self.daemon.request("POST", f"/v1/jobs/{job['id']}/preview", body).expect(200).body)
        return read_picture(file)


class GodotTest(DaemonTest):
    """Set KILN_PICTURES to a folder to keep each pair of pictures that is compared."""
    options = {"token": "a-token-for-the-tests-of-godot"}

    @classmethod
    def new_project(cls, settings=""):
        # Debian sid's programs see no other temporary folder.
        home = cls.enterClassContext(tempfile.TemporaryDirectory(prefix="kiln-godot-", dir="/tmp"))
        return Project(pathlib.Path(home), cls.daemon, settings)

    def assert_alike(self, got, expected, *points, whole=True):
        """To a median of 2 in 255, by each pixel's worst channel: over what is lit, and round each point."""
        difference = np.abs(got - expected).max(axis=2)
        if "KILN_PICTURES" in os.environ:
            folder = pathlib.Path(os.environ["KILN_PICTURES"])
            pair = Image.fromarray(np.vstack([got, expected]).astype(np.uint8))
            pair.save(folder / f"{len(os.listdir(folder)):02}-{self._testMethodName}.png")
        lit = expected.max(axis=2) > 16
        self.assertGreater(lit.mean(), 0.3, "too dark to tell")
        if whole:
            self.assertLessEqual(np.median(difference[lit]), 2)
        for point in points:
            self.assertLessEqual(np.median(around(difference, point)), 2, f"at {point}")
