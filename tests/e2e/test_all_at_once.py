"""Light groups, harmonics, reflections, a volume, an IES lamp and masks in one bake, however it is run."""
import signal
import unittest

from farm_support import Nats, Worker, hashes
from scenes import ies_file
from support import QUICK, Daemon, floor_scene, wait_until
from test_durability import traced

SETTINGS = {
    **QUICK, "bounces": 2, "directional": "sh", "environment": {"color": [0.1, 0.2, 0.3]},
    "lights": {"Sun": {"mode": "mixed"},
               "Lamp": {"type": "point", "position": [0, 1, 0], "ies": "a.ies", "group": "lamps"},
               "Rim": {"type": "point", "position": [-1, 1, 0], "culling_mask": [3], "group": "lamps"}},
    "objects": {"Roof": {"layers": [0, 3], "receive_shadows": False}},
    "probes": {"positions": [[0, 1, 0]]}, "reflections": {"positions": [[0, 1, 0]], "size": 16},
    "probe_volume": {"spacing": 2, "bounds": [[-1, 0.2, -1], [1, 2.2, 1]]},
    "outputs": [{"encoding": "rgbm"}],
}


def submit(daemon):
    scene = floor_scene()
    scene.quad("Roof", [(-1, 0.5, -1), (-1, 0.5, 0), (0, 0.5, 0), (0, 0.5, -1)])
    return daemon.submit(scene.glb(), SETTINGS, files={"a.ies": daemon.put(ies_file(3))})["id"]


class SameBytesTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        with Daemon("--threads", "1") as daemon:
            cls.expected = hashes(daemon.wait(submit(daemon)))

    def test_a_group_has_files_of_every_kind(self):
        self.assertLess({"lightmap-0.group1.exr", "shx-0.group1.exr", "shx-0.group1.0.ktx2",
                         "probes.group1.json", "reflection-0.group1.ktx2", "reflection-0.group1.0.ktx2",
                         "volume-0.group1.red.ktx2", "input-0.ies"}, set(self.expected))

    def test_on_three_threads(self):
        with Daemon("--threads", "3") as daemon:
            self.assertEqual(hashes(daemon.wait(submit(daemon))), self.expected)

    def test_on_a_farm(self):
        with Nats() as nats, Daemon("--nats", nats.url, "--threads", "0") as daemon, Worker(nats, daemon.url):
            self.assertEqual(hashes(daemon.wait(submit(daemon))), self.expected)

    def test_after_a_kill(self):
        """The kill nearly always comes in mid-bake. The files must be the same wherever it comes."""
        with Daemon("--threads", "1") as first:
            job = submit(first)
            wait_until(lambda: traced(first.data))
            first.stop(signal.SIGKILL)
            with Daemon("--threads", "1", data=first.data) as second:
                self.assertEqual(hashes(second.wait(job)), self.expected)
