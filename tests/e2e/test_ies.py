"""IES profiles, from the files that a user has to the folder that a bake leaves."""
import base64
import math

from PIL import Image

from cli_support import assignments
from formats_support import FormatTest, add_view, require
from scenes import Scene, ies_file

EXTENSION = "EXT_lights_ies"
DOWN = [-math.sqrt(0.5), 0, 0, math.sqrt(0.5)]
HEIGHT = 20
UNIT = ies_file(math.pi * HEIGHT ** 2)  # each texel of the floor then holds 1


def dark_floor():
    scene = Scene()
    scene.quad("Floor", [(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)])
    return scene


def add_profile(scene, profile, **instance):
    if EXTENSION not in scene.document.setdefault("extensions", {}):
        require(scene, EXTENSION)
    profiles = scene.document["extensions"].setdefault(EXTENSION, {"lights": []})["lights"]
    scene.node(translation=[0, HEIGHT, 0], rotation=DOWN, scale=[3, 3, 3],
               extensions={EXTENSION: {"light": len(profiles), **instance}})
    profiles.append(profile)
    return scene


class ProfileTest(FormatTest):
    def test_the_extension_in_each_form_survives_in_the_baked_scene(self):
        scene, kind = dark_floor(), "application/x-ies-lm-63"
        self.write("maker/red lamp.ies", UNIT)
        add_profile(scene, {"uri": "maker/red%20lamp.ies"}, color=[7, 0, 0])
        add_profile(scene, {"uri": f"data:{kind};base64,{base64.b64encode(UNIT).decode()}"},
                    color=[0, 1, 0], multiplier=2)
        add_profile(scene, {"bufferView": add_view(scene, UNIT), "mimeType": kind}, color=[0, 0, 0.5])
        result = self.bake(scene)
        self.assert_light(result, (1, 2, 0.5))
        profiles = result.document["extensions"][EXTENSION]["lights"]
        self.assertEqual([(each["mimeType"], "uri" in each) for each in profiles], [(kind, False)] * 3)
        self.write("again.glb", (self.out / "scene.glb").read_bytes())
        self.assert_light(self.bake("again.glb", light_scale=0.5), (0.5, 1, 0.25))

    def test_a_folder_holds_the_files_that_its_mixed_lamps_need(self):
        scene = dark_floor()
        self.write("lamps/a.ies", UNIT)
        self.write("b.IES", UNIT)
        scene.node(translation=[0, HEIGHT, 0], rotation=DOWN,
                   extras={"kiln": {"type": "point", "ies": "lamps/a.ies", "color": [1, 0, 0]}})
        added = {"type": "point", "position": [0, HEIGHT, 0], "ies": "b.IES", "color": [0, 0.2, 0]}
        result = self.bake(scene, light_mode="mixed", lights={"Added": added})
        self.assertEqual(result.manifest["inputs"], {"b.IES": "input-0.ies", "lamps/a.ies": "input-1.ies"})
        view = {"width": 16, "height": 16, "exposure": 1,
                "camera": {"position": [0, 1, 0], "target": [0, 0, 0.1]}}
        self.kiln("preview", "out", "-o", "a.png", *assignments(view))
        with Image.open(self.folder / "a.png") as picture:
            for got, want in zip(picture.getpixel((8, 8)), (188, 89, 0)):
                self.assertAlmostEqual(got, want, delta=8)

    def test_a_bad_file_is_named_with_its_line(self):
        self.write("bad.ies", UNIT.replace(b"0 90", b"0 9O"))
        fault = 'line 5: "9O" stands where a vertical angle should'
        self.assertIn(f"IES profile 0: bad.ies: {fault}",
                      self.refusal(add_profile(dark_floor(), {"uri": "bad.ies"})))
        self.assertIn('"gone.ies" is missing', self.refusal(add_profile(dark_floor(), {"uri": "gone.ies"})))
        for kind, words in (("point", f'lights.L.ies names "bad.ies": {fault}'),
                            ("disc", "lights.L.ies is only for point and spot lights")):
            arguments = self.arguments(dark_floor(), {"lights": {"L": {"type": kind, "ies": "bad.ies"}}})
            self.assertIn(words, self.kiln("bake", *arguments, status=1).stderr)
