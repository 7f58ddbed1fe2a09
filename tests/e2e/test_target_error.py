"""`target_error`: the estimate is honest, the cap holds, and the bytes are the same however it is run."""
import json
import pathlib
import signal
import tempfile
import unittest

import numpy as np

from bumps_support import read_image
from farm_support import Nats, Worker, hashes
from support import Daemon, DaemonTest, Scene, floor_scene, wait_until
from test_durability import traced

SKY = {"atlas_size": 96, "bounces": 2, "stitch": False, "environment": {"color": [0.5, 0.6, 0.8]}}
TARGET = {**SKY, "target_error": 0.02, "samples": 4096}
EVERYTHING = {**TARGET, "atlas_size": 48, "directional": "sh", "ao": {},
              "lights": {"Sun": {"mode": "mixed", "angle": 10},
                         "Lamp": {"type": "point", "position": [0, 0.3, 0], "radius": 0.1, "group": "lamps"}}}


def porch():
    """A floor, half of it under a low roof."""
    scene = floor_scene()
    scene.quad("Roof", [(-1, 0.4, -1), (0, 0.4, -1), (0, 0.4, 1), (-1, 0.4, 1)])
    scene.quad("Wall", [(-1, 0, -1), (-1, 0.4, -1), (-1, 0.4, 1), (-1, 0, 1)])
    return scene.glb()


def cellar():
    """A floor under a lid with a slit, which one ray in a hundred finds."""
    scene = Scene()
    scene.quad("Floor", [(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)])
    scene.quad("Lid", [(-50, 1, -50), (-0.015, 1, -50), (-0.015, 1, 50), (-50, 1, 50)])
    scene.quad("Lid", [(0.015, 1, -50), (50, 1, -50), (50, 1, 50), (0.015, 1, 50)])
    return scene.glb()


class Baked:
    def __init__(self, daemon, scene, settings, **members):
        self.job = daemon.bake(scene, settings, **members)
        self.hashes = hashes(self.job)
        self.manifest = json.loads(daemon.file(self.job["id"], "manifest.json"))
        self.noise = self.manifest.get("noise")
        self.warnings = {warning["code"]: warning["message"] for warning in self.manifest["warnings"]}
        self.rays = self.job["stats"]["rays"]
        with tempfile.TemporaryDirectory() as folder:
            paths = [pathlib.Path(folder, name) for name in ("lightmap-0.exr", "validity-0.png")]
            for path in paths:
                path.write_bytes(daemon.file(self.job["id"], path.name))
            valid = np.pad(read_image(paths[1]) > 0, 1)
            inside = np.lib.stride_tricks.sliding_window_view(valid, (3, 3)).all((2, 3))
            self.light = read_image(paths[0])[inside][:, :3]

    def error_from(self, reference):
        """Over the texels inside charts."""
        scale = reference.light + 0.1 * reference.light.mean()
        return float(np.sqrt(np.mean(((self.light - reference.light) / scale) ** 2)))


class TargetTest(DaemonTest):
    arguments = ("--threads", "2")

    def bake(self, settings, scene=None, **members):
        return Baked(self.daemon, scene or porch(), settings, **members)

    def test_the_estimate_is_near_the_error_and_under_the_target(self):
        reference = self.bake({**SKY, "samples": 4096, "denoise": False})
        self.assertIsNone(reference.noise)
        for target, denoise in (0.04, False), (0.015, False), (0.01, True):
            with self.subTest(target=target, denoise=denoise):
                baked = self.bake({**TARGET, "target_error": target, "denoise": denoise})
                estimate = baked.noise["estimated_error"]
                self.assertTrue(target / 2 < estimate <= baked.noise["worst_region"] <= target, baked.noise)
                ratio = baked.error_from(reference) / estimate
                self.assertTrue(1 / 1.5 < ratio < 1.5, ratio)
                self.assertEqual((baked.noise["capped"], baked.warnings.get("target_missed")), (0, None))
                self.assertLess(baked.rays, reference.rays / 4)

    def test_a_cap_that_is_not_reached_changes_nothing(self):
        first, second = (self.bake({**TARGET, "samples": cap}) for cap in (4096, 1 << 20))
        self.assertEqual(first.hashes["lightmap-0.exr"], second.hashes["lightmap-0.exr"])
        self.assertEqual(second.manifest["settings"]["samples"], 1 << 20)

    def test_the_cap_holds_and_is_reported(self):
        for cap in 2, 64:
            plain = {**SKY, "bounces": 0, "samples": cap}
            baked = self.bake({**plain, "target_error": 0.0001, "objects": {"Lid": {"scale": 0}}}, cellar())
            self.assertEqual(baked.noise["capped"], 1)
            self.assertIn(f"stopped at {cap} samples", baked.warnings["target_missed"])
        self.assertLess(baked.rays, 1.5 * cap * baked.job["stats"]["texels"])

    def test_light_that_few_rays_find_is_not_lost(self):
        settings = {**TARGET, "bounces": 0, "target_error": 0.1, "objects": {"Lid": {"scale": 0}}}
        # The form factor of an endless strip, averaged from x = -1 to 1, is its width / (2 sqrt 2).
        expected = 0.5 * 0.03 / 8 ** 0.5
        # One bake's mean varies by 2%.
        means = [self.bake({**settings, "seed": seed}, cellar()).light[:, 0].mean() for seed in range(8)]
        self.assertAlmostEqual(np.mean(means) / expected, 1, delta=0.025)

    def test_even_light_and_none_need_no_more_than_the_start(self):
        for scale in 1, 0:
            settings = {"atlas_size": 32, "target_error": 0.01, "light_scale": scale}
            baked = self.bake(settings, floor_scene().glb())
            self.assertEqual(baked.noise, {"estimated_error": 0, "worst_region": 0, "capped": 0})
            np.testing.assert_allclose(baked.light, scale, atol=1e-3)

    def test_a_target_out_of_range_is_refused(self):
        body = {"scene": self.daemon.put(porch()), "settings": {"target_error": 5}}
        self.assert_refused(self.daemon.request("POST", "/v1/jobs", body), 400, "bad_setting", "target_error")

    def test_a_plan_counts_the_memory_of_the_halves(self):
        def memory(settings):
            body = {"scene": self.daemon.put(porch()), "settings": settings}
            return self.daemon.request("POST", "/v1/plans", body).expect(200).json["peak_memory_bytes"]
        self.assertGreater(memory(TARGET), memory(SKY))

    def test_a_rebake_refines_only_the_regions_that_an_edit_reaches(self):
        scene = Scene()
        for x in 0, 100:
            scene.quad(f"Floor {x}", [(x - 1, 0, -1), (x - 1, 0, 1), (x + 1, 0, 1), (x + 1, 0, -1)])
            scene.quad(f"Roof {x}", [(x - 1, 0.4, -1), (x, 0.4, -1), (x, 0.4, 1), (x - 1, 0.4, 1)])

        def bake(intensity, **members):
            lamp = {"type": "point", "position": [100, 0.2, 0], "range": 2, "intensity": intensity}
            a_page_each = {"atlas_size": 64, "texels_per_unit": 20, "objects": {"Roof *": {"scale": 0}}}
            return self.bake({**TARGET, **a_page_each, "lights": {"Lamp": lamp}}, scene.glb(), **members)

        base = bake(0.1)
        same, edited = (bake(intensity, base=base.job["id"]) for intensity in (0.1, 0.2))
        self.assertEqual((same.noise, same.rays), (base.noise, 0))
        self.assertNotIn("full_bake", edited.warnings)
        pages = "lightmap-0.exr", "lightmap-1.exr"
        self.assertEqual({edited.hashes[name] == base.hashes[name] for name in pages}, {True, False})
        ratio = edited.noise["estimated_error"] / bake(0.2).noise["estimated_error"]
        self.assertAlmostEqual(ratio, 1, delta=0.2)
        selection = bake(0.3, base=base.job["id"], only=["Floor 100"])
        self.assertIn("`target_error`", selection.warnings["full_bake"])

    def test_a_kept_snapshot_claims_no_target(self):
        endless = {**SKY, "target_error": 0.0001, "samples": 1 << 20, "light_cache": False}
        job = self.daemon.submit(porch(), endless, progressive=True)["id"]
        wait_until(lambda: self.daemon.job(job)["snapshot"] >= 1)
        self.daemon.request("POST", f"/v1/jobs/{job}/keep").expect(200)
        self.assertEqual(self.daemon.wait(job)["state"], "done")
        manifest = json.loads(self.daemon.file(job, "manifest.json"))
        self.assertEqual((manifest["settings"]["target_error"], manifest.get("noise")), (None, None))


class SameBytesTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        with Daemon("--threads", "1") as daemon:
            cls.expected = hashes(daemon.bake(porch(), EVERYTHING))

    def test_on_three_threads_and_with_snapshots(self):
        with Daemon("--threads", "3") as daemon:
            self.assertEqual(hashes(daemon.bake(porch(), EVERYTHING, progressive=True)), self.expected)

    def test_on_a_farm(self):
        with Nats() as nats, Daemon("--nats", nats.url, "--threads", "0") as daemon, Worker(nats, daemon.url):
            self.assertEqual(hashes(daemon.bake(porch(), EVERYTHING)), self.expected)

    def test_after_a_kill(self):
        with Daemon("--threads", "1") as first:
            job = first.submit(porch(), EVERYTHING)["id"]
            wait_until(lambda: traced(first.data))
            first.stop(signal.SIGKILL)
            with Daemon("--threads", "1", data=first.data) as second:
                self.assertEqual(hashes(second.wait(job)), self.expected)


if __name__ == "__main__":
    unittest.main()
