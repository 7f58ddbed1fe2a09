"""The second Bake, and light that is shown as it arrives."""
import math
import os
import time

import bpy

from blender_support import UV_MAP, AddOnTest, addon, ask_server, face_light, lamp, newest_job, shape


def uvs(obj):
    return [loop.uv[:] for loop in obj.data.uv_layers[UV_MAP].data]


class RebakeTest(AddOnTest):
    def setUp(self):
        super().setUp()
        bpy.context.scene.kiln_size, bpy.context.scene.kiln_preset = 64, "draft"
        self.sun = lamp("SUN", (0, 0, 9), energy=math.pi, angle=0)

    def test_the_second_bake_keeps_the_layout(self):
        ball = shape("uv_sphere", segments=8, ring_count=6, location=(0, 0, 3))
        self.bake()
        first, before = newest_job()["id"], (uvs(self.floor), uvs(ball))
        self.assertLess(face_light(self.floor)[0], 0.3)
        ball.location.x = 9
        self.assertRegex(self.bake(), "^Rebaked")
        self.assertEqual(newest_job()["base"], first)
        self.assertEqual((uvs(self.floor), uvs(ball)), before)
        self.assertAlmostEqual(face_light(self.floor)[0], 1, delta=0.03)
        bpy.ops.kiln.bake(afresh=True)
        self.assertNotIn("base", newest_job())

    def test_a_base_that_is_gone_gives_a_full_bake(self):
        self.bake()
        ask_server("DELETE", "/v1/jobs/" + newest_job()["id"])
        self.sun.data.energy *= 2
        self.assertIn("does not have the last bake", self.bake())
        self.assertAlmostEqual(face_light(self.floor)[0], 2, delta=0.02)

    def follow(self, run, until):
        """What the button's timer does, which Blender lacks without a window."""
        deadline = time.monotonic() + 300
        while not run.advance(bpy.context) and not until():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def start_endless_bake(self):
        """Returns once its first snapshot is shown."""
        server = addon.job.Server(os.environ["KILN_SERVER"], os.environ["TEST_TOKEN"])
        run = addon.runs.BakeRun(bpy.context, server, afresh=False, progressive=True)
        run.job.request["settings"].update(samples=1 << 20, light_cache=False)
        run.job.start()
        self.addCleanup(run.job.join)
        self.addCleanup(run.job.cancelled.set)
        self.follow(run, lambda: run.shown)
        self.assertTrue(run.job.is_alive(), run.job.error)
        return run

    def test_light_shows_before_the_end_and_can_be_kept(self):
        run = self.start_endless_bake()
        self.assertAlmostEqual(face_light(self.floor)[0], 1, delta=0.02)
        self.assertTrue(addon.preview.is_shown())
        run.job.keep.set()
        self.follow(run, lambda: False)
        self.assertEqual(run.deliver(bpy.context), "Baked")
        self.assertTrue(newest_job()["kept"])
        self.assertAlmostEqual(face_light(self.floor)[0], 1, delta=0.02)

    def test_a_cancelled_rebake_puts_the_last_light_back(self):
        self.bake()
        self.sun.data.energy *= 2
        run = self.start_endless_bake()
        self.assertAlmostEqual(face_light(self.floor)[0], 2, delta=0.04)
        self.assertTrue(run.take_back(bpy.context))
        self.assertAlmostEqual(face_light(self.floor)[0], 1, delta=0.02)
