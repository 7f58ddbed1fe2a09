"""Drives the Unity package under Mono. Scenes are its SceneData as JSON, and so in Unity's own terms."""
import atexit
import base64
import functools
import io
import json
import pathlib
import subprocess
import tempfile
import threading
import unittest

import numpy as np
import OpenImageIO as oiio
from PIL import Image

from support import BUILD, PATIENCE, Daemon, clean_environment

TOKEN = "the-token-of-the-unity-tests"
LAYERS = "Color", "Direction", "Shadowmask"
DOWN = {"Forward": (0, -1, 0), "Up": (0, 0, 1)}
CORNERS = np.array([(0, 0), (0, 1), (1, 1), (1, 0)])  # clockwise from above, which Unity takes for the front


class Refusal(Exception):
    """A KilnException: a message for the user."""


def encode(value):
    """A tuple is a Float3."""
    if isinstance(value, tuple):
        return dict(zip("xyz", map(float, value)))
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list):
        return [encode(item) for item in value]
    return base64.b64encode(value).decode() if isinstance(value, bytes) else value


@functools.cache
def driver():
    """One process for all tests, which ends with its input."""
    process = subprocess.Popen(["mono", "--debug", BUILD / "unity/Driver.exe"], stdin=subprocess.PIPE,
                               stdout=subprocess.PIPE, text=True, env=clean_environment())
    atexit.register(process.communicate, timeout=PATIENCE)
    return process


def call(name, *arguments):
    kind, method = name.split(".")
    request = {"type": kind, "method": method, "arguments": encode(list(arguments))}
    print(json.dumps(request), file=driver().stdin, flush=True)
    guard = threading.Timer(PATIENCE, driver().kill)
    guard.start()
    reply = json.loads(driver().stdout.readline() or '{"fault": "The driver hung or crashed."}')
    guard.cancel()
    if "refusal" in reply:
        raise Refusal(reply["refusal"])
    if "fault" in reply:
        raise AssertionError(reply["fault"])
    return reply["result"]


def linear(srgb):
    return ((np.array(srgb) + 0.055) / 1.055) ** 2.4


def png(rows):
    file = io.BytesIO()
    Image.fromarray(np.array(rows, np.uint8)).save(file, "PNG")
    return file.getvalue()


def lightmap_uv(uv):
    """Lopsided, so that no mistake of a sign or an axis cancels out."""
    return np.array(uv) * (0.6, 0.7) + (0.1, 0.25)


def quad(name="Floor", at=(0, 0, 0), half=2, down=False, material=None, **keys):
    """A level square without normals. Its u runs along x, and its v along z."""
    mesh = {"Name": "Quad", "Positions": [(2 * u - 1, 0, 2 * v - 1) for u, v in CORNERS],
            "Uv": CORNERS.ravel().tolist(), "Uv2": lightmap_uv(CORNERS).ravel().tolist(),
            "Submeshes": [[0, 2, 1, 0, 3, 2] if down else [0, 1, 2, 0, 2, 3]]}
    matrix = [half, 0, 0, 0, 0, half, 0, 0, 0, 0, half, 0, *at, 1]
    return {"Name": name, "Mesh": mesh, "LocalToWorld": matrix, "Materials": [material or {}], **keys}


def light(kind, name="Light", **keys):
    return {"Name": name, "Kind": kind, **DOWN, **keys}


def scene(*lights, renderers=None, lighting=None, **keys):
    lighting = {"Resolution": 8, "MaxSize": 128, "Samples": 16, "Bounces": 0, **(lighting or {})}
    renderers = [quad()] if renderers is None else renderers
    return {"Name": "Level", "Lights": list(lights), "Renderers": renderers, "Lighting": lighting, **keys}


def read_image(path):
    """Bottom row first, as Unity holds an imported texture."""
    if path.suffix == ".png":
        return np.asarray(Image.open(path), float)[::-1] / 255
    return oiio.ImageInput.open(str(path)).read_image(oiio.FLOAT)[::-1]  # ImageBuf would cache by name


class Baked(dict):
    """A BakeResult with its images."""

    def __init__(self, result, folder):
        super().__init__(result)
        self.images = [{layer: read_image(folder / page[layer]) for layer in LAYERS if page[layer]}
                       for page in self["Pages"]]

    def sample(self, name, uv, layer="Color"):
        """As Unity's shaders do: bilinearly, at uv * scale + offset."""
        placement = self["Objects"][name]
        image, rectangle = self.images[placement["Page"]][layer], placement["ScaleOffset"]
        place = (np.array(uv) * rectangle[:2] + rectangle[2:]) * image.shape[1::-1] - 0.5
        (column, row), (s, t) = np.floor(place).astype(int), place % 1
        return np.einsum("r,c,rcv->v", [1 - t, t], [1 - s, s], image[row:row + 2, column:column + 2])

    def floor(self, x=0, z=0, layer="Color", name="Floor"):
        """At a place on a quad of the default size, from its centre."""
        return self.sample(name, lightmap_uv((x / 4 + 0.5, z / 4 + 0.5)), layer)


class UnityTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.daemon = Daemon(token=TOKEN)
        cls.addClassCleanup(cls.daemon.close)

    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory(prefix="kiln-unity-")))

    def bake(self, data, last="", address=None, token=TOKEN):
        result = call("Core.Bake", address or self.daemon.url, token, data, str(self.folder), last)
        return Baked(result, self.folder)

    def write_settings(self, settings):
        (self.folder / "Level.kiln.json").write_text(json.dumps(settings))

    def assert_near(self, actual, expected, rtol=0.02, atol=0.003):
        np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol)
