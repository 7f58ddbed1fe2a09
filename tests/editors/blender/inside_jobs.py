"""Talking to the server, Undo, and saved files."""
import json
import os
import pathlib
import threading

import bpy
import numpy

from blender_support import UV_MAP, AddOnTest, addon, face_light, seen_from_above, sky


class JobTest(AddOnTest):
    def test_a_refusal_changes_nothing(self):
        bpy.context.window_manager.kiln_token = "wrong"
        with self.assertRaisesRegex(RuntimeError, "enter it under Token"):
            bpy.ops.kiln.bake()
        self.assertNotIn(UV_MAP, self.floor.data.uv_layers)

    def test_cancel_reaches_the_server(self):
        def cancel_once_baking():
            while not (running := addon.operators.Session.job) or not running.status.startswith("Baking"):
                threading.Event().wait(0.01)
            running.cancelled.set()
        sky((1, 1, 1))
        bpy.context.scene.kiln_size, bpy.context.scene.kiln_preset = 768, "final"
        threading.Thread(target=cancel_once_baking, daemon=True).start()
        self.assertEqual(bpy.ops.kiln.bake(), {"CANCELLED"})
        server = addon.job.Server(os.environ["KILN_SERVER"], "\ufeff" + os.environ["TEST_TOKEN"] + "\r\n")
        newest = json.loads(server.request("GET", "/v1/jobs"))["jobs"][0]["id"]
        ended = json.loads(server.request("GET", f"/v1/jobs/{newest}?wait=30"))
        self.assertEqual(ended["state"], "cancelled")
        self.assertNotIn(UV_MAP, self.floor.data.uv_layers)

    def test_one_undo_step_and_a_file_with_the_lightmap_but_no_token(self):
        sky((1, 1, 1))
        bpy.ops.ed.undo_push()
        bpy.ops.kiln.bake("EXEC_DEFAULT", True)
        path = pathlib.Path(os.environ["TEST_FOLDER"], "baked.blend")
        bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=False, copy=True)
        self.assertNotIn(os.environ["TEST_TOKEN"].encode(), path.read_bytes())
        bpy.ops.ed.undo()
        self.assertNotIn(UV_MAP, bpy.data.objects["Plane"].data.uv_layers)
        self.assertIsNone(bpy.context.scene.kiln_lightmap)
        bpy.ops.wm.open_mainfile(filepath=str(path))
        self.assertAlmostEqual(face_light(bpy.data.objects["Plane"])[0], 1, delta=0.01)

    def test_a_file_of_the_first_release_shows_its_light_and_bakes_again(self):
        """Kiln 0.1's add-on saved it in Blender 3.4, with Show Lightmap on. Its sun gave each face 1."""
        bpy.ops.wm.open_mainfile(filepath=str(pathlib.Path(__file__).with_name("first_release.blend")))
        bpy.context.window_manager.kiln_token = os.environ["TEST_TOKEN"]
        bpy.data.lights["SUN"].energy *= 2
        points = [(-4, 0), (0, 0), (3, 0), (6, 0)]  # a tile, its linked duplicate, and an Array of it
        for presses in (0, 2):
            for _ in range(presses):
                bpy.ops.kiln.preview()
            numpy.testing.assert_allclose(seen_from_above(points), 0.5, atol=0.02)
        self.bake()
        numpy.testing.assert_allclose(seen_from_above(points), 1, atol=0.02)
        self.assertEqual(bpy.data.objects["Row"].modifiers.keys(), ["Array", "Kiln Lightmap"])
        self.assertEqual([each.name for each in bpy.data.images if each.packed_file], ["Scene lightmap"])
