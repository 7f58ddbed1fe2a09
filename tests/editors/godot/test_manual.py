"""Runs the script and the shader that docs/godot.md gives for a project without the add-on."""
import re

from godot_support import CAMERA, RENDERERS, GodotTest, add_sheet
from support import ROOT, Scene

SETTINGS = {"atlas_size": 64, "texels_per_unit": 7, "samples": 16, "environment": {"color": [0.05, 0.1, 0.2]},
            "lights": {"Mixed": {"mode": "mixed", "shadows": False}}}


def yard():
    """Two pages, far from the origin. The lamp makes the floor brighter than 1."""
    scene = Scene()
    add_sheet(scene, "Floor", 4, 0)
    add_sheet(scene, "Shelf", 1, 1.5)
    scene.light("Lamp", "point", 5, (-2.5, 1, 0))
    scene.light("Mixed", "directional", 0.5)
    scene.document["scenes"][0]["nodes"] = []
    scene.node(translation=[50, 0, 0], children=[0, 1, 2, 3])
    return scene


class ManualTest(GodotTest):
    def test_both_renderers(self):
        project = self.new_project()
        for language, file in [("gdscript", "manual.gd"), ("glsl", "manual.glsl")]:
            [code] = re.findall(f"(?s)```{language}\n(.*?)```", (ROOT / "docs/godot.md").read_text())
            (project.folder / file).write_text(code)
        job = self.daemon.bake(yard().glb(), SETTINGS, name="yard.lmbake")
        self.assertIn("lightmap-1.exr", [file["name"] for file in job["files"]])
        (project.folder / "bake").mkdir()
        for file in job["files"]:
            (project.folder / "bake" / file["name"]).write_bytes(self.daemon.file(job["id"], file["name"]))
        project.run("--headless", "--import")
        project.make("by_script", "by_shader")
        camera = CAMERA | {"position": [50, 6, 5], "target": [50, 0, 0]}
        lit = project.preview("yard", camera=camera)
        baked = project.preview("yard", camera=camera, lights={"Mixed": {"intensity": 0}})
        for renderer in RENDERERS:
            with self.subTest(renderer):
                pictures = project.draw(renderer, "by_script", "by_shader")
                self.assert_alike(pictures["by_script"], lit, (-2.5, 0, 0), (3, 0, 0), (0, 1.5, 0))
                self.assert_alike(pictures["by_shader"], baked, (-2.5, 0, 0), (3, 0, 0))
