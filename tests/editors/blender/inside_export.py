"""Export, which writes the folder for an engine."""
import json
import os
import pathlib
import tempfile
from hashlib import sha256
from unittest import mock

import bpy

from blender_support import UV_MAP, AddOnTest, addon, link, newest_job, shape, sky


class ExportTest(AddOnTest):
    def setUp(self):
        super().setUp()
        sky((1, 1, 1))
        self.folder = pathlib.Path(tempfile.mkdtemp(), "my light é")
        scene = self.scene = bpy.context.scene
        scene.kiln_size, scene.kiln_preset, scene.kiln_folder = 32, "draft", str(self.folder)
        scene.kiln_axes, scene.kiln_platform, scene.kiln_unlit = "gltf", "none", False

    def export(self):
        self.assertEqual(bpy.ops.kiln.export(), {"FINISHED"})
        return json.loads((self.folder / "manifest.json").read_text())

    def contents(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir()}

    def test_the_folder_is_the_bake_for_the_chosen_engine(self):
        self.bake()
        baked = newest_job()["id"]
        self.scene.kiln_axes, self.scene.kiln_platform, self.scene.kiln_quality = "unity", "android", "low"
        manifest = self.export()
        self.assertEqual((newest_job()["base"], manifest["settings"]["axes"]), (baked, "unity"))
        encoded = manifest["lightmaps"][0]["encoded"][0]
        self.assertEqual((encoded["encoding"], encoded["compression"]), ("dldr", "etc1"))
        self.assertEqual(self.contents()["lightmap-0.exr"], self.scene.kiln_lightmap.packed_file.data)
        files = {file["name"]: file["sha256"] for file in newest_job()["files"]}
        self.assertEqual({name: sha256(data).hexdigest() for name, data in self.contents().items()}, files)

    def test_instances_of_a_librarys_collection_get_lightmaps(self):
        kit, path = bpy.data.collections.new("Library Kit"), str(self.folder.with_name("kit.blend"))
        kit.objects.link(shape("cube", size=1, location=(0, 0, 1)))
        bpy.data.libraries.write(path, {kit})
        bpy.data.batch_remove([kit, *kit.objects])
        with bpy.data.libraries.load(path, link=True) as (_, linked):
            linked.collections = ["Library Kit"]
        self.addCleanup(bpy.data.libraries.remove, linked.collections[0].library)
        for x in (-2, 2):
            link("Crate", None, instance_type="COLLECTION", instance_collection=linked.collections[0],
                 location=(x, 0, 0))
        self.assertIn("comes from a library", self.bake())
        manifest = self.export()
        self.assertEqual(len(manifest["lightmaps"]), 1)
        self.assertEqual(len({tuple(each["scale_offset"]) for each in manifest["surfaces"]}), 3)

    def test_only_the_last_exports_files_are_replaced(self):
        self.scene.kiln_platform, self.scene.kiln_unlit = "standalone", True
        texture = self.export()["lightmaps"][0]["encoded"][0]["file"]
        self.assertLess({texture, "unlit.glb"}, self.contents().keys())
        self.assertNotIn(UV_MAP, self.floor.data.uv_layers)
        mine = {"lightmap-0.exr.meta": b"guid", "lightmap-7.exr": b"mine", "notes.txt": b"notes"}
        for name, data in mine.items():
            (self.folder / name).write_bytes(data)
        os.utime(self.folder / "scene.glb", (1, 1))
        self.scene.kiln_platform, self.scene.kiln_unlit = "none", False
        self.export()
        self.assertFalse({texture, "unlit.glb"} & self.contents().keys())
        self.assertLessEqual(mine.items(), self.contents().items())
        self.assertEqual((self.folder / "scene.glb").stat().st_mtime, 1)

    def test_a_file_of_the_users_is_never_replaced(self):
        self.folder.mkdir()
        for name, verdict in (("manifest.json", "Cannot export"), ("coverage-0.png", "The export failed")):
            (self.folder / name).write_bytes(b'{"name": "mine"}')
            with self.assertRaisesRegex(RuntimeError, f"{verdict}.*{name}, which Kiln did not write"):
                bpy.ops.kiln.export()
            self.assertEqual(self.contents(), {name: b'{"name": "mine"}'})
            (self.folder / name).unlink()

    def test_a_failed_write_leaves_the_last_export(self):
        self.export()
        before, rename = self.contents(), pathlib.Path.rename

        def refuse_new_manifest(source, target):
            if source.name == "manifest.json" and target.parent == self.folder:
                raise OSError(28, "No space left on device")
            return rename(source, target)
        with mock.patch.object(pathlib.Path, "rename", refuse_new_manifest):
            with self.assertRaisesRegex(addon.job.BakeError, "No space left"):
                addon.folder.Folder(str(self.folder)).write(dict.fromkeys(before, b"new"))
        self.assertEqual(self.contents(), before)

    def test_a_folder_must_be_named(self):
        self.scene.kiln_folder = ""
        with self.assertRaisesRegex(RuntimeError, "choose a Folder"):
            bpy.ops.kiln.export()
