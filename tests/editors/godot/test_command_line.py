"""Baking from a build script, and what goes wrong there."""
import json

from godot_support import GodotTest
from support import Daemon

PRESET = """[preset.0]
name="Game"
platform="Linux"
runnable=true
export_filter="all_resources"
include_filter=""
exclude_filter="addons/*"
[preset.0.options]
binary_format/embed_pck=false
"""
READ_PACK = """extends SceneTree
func _initialize():
    var scene = load("res://probes.tscn").instantiate()
    root.add_child(scene)
    var data = scene.get_node("LightmapGI").light_data
    print("users: ", data.get_user_count(), ", script: ", data.get_script())
    quit()
"""


class CommandLineTest(GodotTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.project = cls.new_project()
        scenes = ("fresh", "overlapping", "probes", "shaders")
        cls.project.make(*scenes, "bumps")
        cls.printed = cls.project.bake("nowhere.tscn", *(f"{scene}.tscn" for scene in scenes), status=1)

    def stored(self):
        return {name: (self.project.folder / name).read_bytes() for name in ("probes.tscn", "probes.lmbake")}

    def test_a_scene_that_fails_does_not_stop_the_rest(self):
        self.assertIn("error: res://nowhere.tscn: the project has no such", self.printed)
        self.assertIn("error: res://fresh.tscn: it has no LightmapGI", self.printed)
        self.assertRegex(self.printed, 'error: res://overlapping.tscn: .*"Floor".*\n.*Unwrap UV2')
        self.assertIn("Baked 2 meshes into res://probes.lmbake", self.printed)

    def test_shaders_are_guessed_with_a_warning(self):
        self.assertRegex(self.printed, "warning: res://shaders.tscn: The material .* guessed")
        self.assertRegex(self.printed, "warning: res://shaders.tscn: The sky is a shader")
        red, green, blue = self.project.preview("shaders", view="albedo")[60, 100]
        self.assertLessEqual(abs(red - 204) + abs(green - 77) + abs(blue - 26), 3)

    def test_rebakes_and_a_base_that_is_pinned_gone_or_refused(self):
        settings = '--settings={"samples": 5, "lights": {"B*": {"intensity": 7}}}'
        printed = self.project.bake("bumps.tscn", "bumps.tscn", settings)
        self.assertRegex(printed, "(?s)Baked 2.*Rebaked 2")
        [job] = self.project.jobs("bumps")
        manifest = json.loads(self.daemon.file(job["id"], "manifest.json"))
        self.assertEqual((manifest["settings"]["samples"], manifest["lights"][0]["intensity"]), (5, 7))
        self.daemon.request("POST", f"/v1/jobs/{job['id']}/change", {"pinned": True}).expect(200)
        self.assertIn("Baked 2", self.project.bake("--afresh", "bumps.tscn"))
        self.assertEqual(len(self.project.jobs("bumps")), 2)
        with Daemon() as other:
            self.assertIn("Baked 2", self.project.bake(f"--server={other.url}", "bumps.tscn"))

    def test_baking_a_copy_of_a_scene_leaves_the_original_alone(self):
        before = self.stored()
        text = before["probes.tscn"].decode().split("\n", 1)[1]
        (self.project.folder / "copy.tscn").write_text("[gd_scene format=3]\n" + text)
        self.assertIn("into res://copy.lmbake", self.project.bake("copy.tscn", '--settings={"seed": 1}'))
        self.assertEqual(self.stored(), before)

    def test_errors_name_their_cause_and_change_nothing(self):
        before = self.stored()
        with Daemon() as gone:
            pass
        for words, arguments, options in [
                ("needs a valid token", [], {"KILN_TOKEN": "wrong"}),
                (f"Nothing answers at {gone.url}", [f"--server={gone.url}"], {}),
                ("unknown option --fresh", ["--fresh"], {"status": 2})]:
            with self.subTest(words):
                self.assertIn(words, self.project.bake("probes.tscn", *arguments, **{"status": 1} | options))
        self.assertEqual(self.stored(), before)

    def test_an_exported_game_has_the_bake(self):
        game = self.project.home / "game"
        game.mkdir()
        (self.project.folder / "export_presets.cfg").write_text(PRESET)
        self.project.run("--headless", "--export-pack", "Game", game / "game.pck")
        (game / "read.gd").write_text(READ_PACK)
        printed = self.project.run("--headless", "--main-pack", "game.pck", "--script", game / "read.gd",
                                   folder=game)
        self.assertIn("users: 2, script: <null>", printed)
