"""The dock in the real editor, which inside_editor.gd drives with clicks."""
import json
import shutil

from godot_support import HERE, GodotTest, add_sheet
from support import Scene

DRIVER = '[plugin]\nname="Driver"\ndescription=""\nauthor=""\nversion="1"\nscript="inside_editor.gd"\n'
PLUGINS = """[editor_plugins]
enabled=PackedStringArray("res://addons/kiln/plugin.cfg", "res://addons/driver/plugin.cfg")
"""


def prop():
    scene = Scene()
    add_sheet(scene, "Sheet", 1, 0)
    return scene.glb()


class EditorTest(GodotTest):
    renderer = "gl_compatibility"

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.project = project = cls.new_project()
        (project.folder / "prop.glb").write_bytes(prop())
        project.run("--headless", "--import")
        project.make("fresh", "bare", "shaders")
        driver = project.folder / "addons/driver"
        driver.mkdir()
        shutil.copy(HERE / "inside_editor.gd", driver)
        (driver / "plugin.cfg").write_text(DRIVER)
        with open(project.folder / "project.godot", "a") as file:
            file.write(PLUGINS)
        project.run("--editor", "--rendering-method", cls.renderer)
        cls.report = json.loads((project.folder / "report.json").read_text())
        cls.pictures = project.draw(cls.renderer, "fresh", "bare", "shaders")

    def test_bake_adds_a_node_and_the_saved_scene_shows_its_light(self):
        self.assertEqual(self.report["first"]["message"], "Baked 2 meshes into res://fresh.lmbake.")
        self.assert_alike(self.pictures["fresh"], self.project.preview("fresh"), (0.2, 0, -0.3), (1, 1, 0))

    def test_the_second_bake_is_a_rebake_that_takes_the_place_of_the_first(self):
        self.assertEqual(self.report["second"]["message"], "Rebaked 2 meshes into res://fresh.lmbake.")
        self.assertNotEqual(self.report["second"]["file"], self.report["first"]["file"])
        self.assertEqual([job["state"] for job in self.project.jobs("fresh")].count("done"), 1)

    def test_progress_shows_and_cancel_stops_the_job(self):
        stage, share = self.report["progress"]
        self.assertRegex(stage, "^Baking: .")
        self.assertTrue(0 < share < 1, share)
        self.assertEqual(self.report["cancelled"]["message"], "Cancelled.")
        self.assertEqual(self.daemon.wait(self.project.jobs("fresh")[0]["id"])["state"], "cancelled")

    def test_a_cancel_an_error_and_a_save_leave_the_bake_alone(self):
        self.assertIn('did you mean "samples"', self.report["refused"]["message"])
        self.assertIn("chooses the setting uvs", self.report["fixed"]["message"])
        self.assertIn("must be a JSON object", self.report["malformed"]["message"])
        for step in ("cancelled", "refused", "fixed", "malformed", "saved"):
            self.assertEqual(self.report[step]["file"], self.report["second"]["file"], step)

    def test_settings_belong_to_their_scene(self):
        self.assertIn("samples", (self.project.folder / "fresh.tscn").read_text())
        self.assertEqual(self.report["other_settings"], "")

    def test_add_uv2(self):
        self.assertRegex(self.report["bare"]["message"], "(?s)No mesh can take.*Add UV2.*Floor, Arrays, Prop")
        self.assertEqual(self.report["unwrapped"]["message"], "Baked 3 meshes into res://bare.lmbake.")
        self.assertIn("meshes/light_baking=2", (self.project.folder / "prop.glb.import").read_text())
        self.assert_alike(self.pictures["bare"], self.project.preview("bare"), (2, 1, 0), (1.2, 0, -0.3))

    def test_godot_runs_the_shaders_of_materials_and_of_the_sky(self):
        self.assertEqual(self.report["shaders"]["message"], "Baked 2 meshes into res://shaders.lmbake.")
        wall, sky = [(-0.5, 1, 0), (0.5, 1, 0)], [(-3, 0, 1), (3, 0, -3)]
        self.assert_alike(self.pictures["shaders"], self.project.preview("shaders"), *wall, *sky)
