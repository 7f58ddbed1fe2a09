"""Light groups as users get them: files, outputs, plans and previews."""
import json

from PIL import Image

from cli_support import CliTest, assignments
from openapi_support import Api
from support import QUICK, DaemonTest, floor_scene
from test_encode_jobs import DLDR, RGBM, download, encode
from test_preview_api import GREY, SMALL, middle, preview

ODD = '/Nätt "1".a'
GROUPED = {**QUICK, "directional": "dominant", "probes": {"positions": [[0, 1, 0]]},
           "environment": {"color": [0, 0, 1], "group": ODD},
           "lights": {"Sun": {"group": "day"},
                      "Lamp": {"type": "point", "position": [0, 9, 0], "intensity": 1e-3, "mode": "mixed"}}}


class GroupJobTest(DaemonTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.job = cls.daemon.bake(settings={**GROUPED, "outputs": [RGBM, DLDR]})
        cls.files = download(cls.daemon, cls.job)
        cls.manifest = json.loads(cls.files["manifest.json"])

    def test_files_are_named_by_number_and_listed_by_name(self):
        Api(self.daemon).check(self.manifest, "Manifest")
        self.assertEqual(self.manifest["groups"],
                         {name: {"number": number, "probes": f"probes.group{number}.json"}
                          for number, name in enumerate([ODD, "day", "default"])})
        day = self.manifest["lightmaps"][0]["groups"]["day"]
        self.assertEqual([day["color"], day["direction"], day["shadowmask"]],
                         ["lightmap-0.group1.exr", "direction-0.group1.png", "shadowmask-0.png"])
        textures = {entry["layer"]: entry["file"] for entry in day["encoded"] if entry["output"] == 1}
        self.assertEqual(textures, {"color": "lightmap-0.group1.1.ktx2", "shadowmask": "shadowmask-0.1.ktx2",
                                    "direction": "direction-0.group1.1.ktx2"})
        self.assertLess({*textures.values(), day["color"], "probes.group2.json"}, set(self.files))
        self.assertEqual([light.get("group") for light in self.manifest["lights"]], ["day", None])

    def test_outputs_that_are_added_equal_those_asked_from_the_start(self):
        bake = self.daemon.bake(settings={**GROUPED, "outputs": [RGBM]})
        self.assertEqual(self.daemon.wait(encode(self.daemon, bake, DLDR).json["id"])["state"], "done")
        files = download(self.daemon, bake)
        self.assertEqual(json.loads(files["manifest.json"]), self.manifest)
        self.assertEqual({**files, "manifest.json": None}, {**self.files, "manifest.json": None})

    def test_a_plan_lists_the_groups(self):
        body = {"scene": self.daemon.put(floor_scene().glb()), "settings": GROUPED}
        plan = self.daemon.request("POST", "/v1/plans", body).expect(200).json
        Api(self.daemon).check(plan, "Plan")
        self.assertEqual([group["name"] for group in plan["groups"]], list(self.manifest["groups"]))

    def test_a_preview_weighs_the_groups(self):
        red, green, blue = middle(preview(self.daemon, self.job, groups={"day": {"weight": 0}}))
        self.assertEqual((red, green), (0, 0))
        self.assertAlmostEqual(blue, GREY, delta=2)
        reply = preview(self.daemon, self.job, groups={"dusk": {"weight": 0}})
        self.assert_refused(reply, 400, "bad_setting", "groups.dusk")
        self.assertIn('"day" and "default"', reply.error["message"])
        reply = preview(self.daemon, self.job, groups={"day": {"weight": 0}}, relight=True)
        self.assert_refused(reply, 400, "bad_setting", "groups")


class GroupFolderTest(CliTest):
    def test_a_folder_is_drawn_by_groups_and_loses_them_with_the_next_bake(self):
        self.kiln("bake", "level.glb", "-o", "out", *assignments({**GROUPED, "outputs": [RGBM]}))
        weights = {f"groups.{ODD}.weight": 0, "groups.day.color": [0, 1, 0], "output": 0}
        self.kiln("preview", "out", "-o", "a.png", *assignments({**SMALL, **weights}))
        with Image.open(self.folder / "a.png") as picture:
            red, green, blue = picture.convert("RGB").getpixel((8, 8))
        self.assertEqual((red, blue), (0, 0))
        self.assertAlmostEqual(green, GREY, delta=3)
        self.kiln("bake", "level.glb", "-o", "out", *assignments(QUICK))
        self.assertEqual([name for name in self.files() if "group" in name], [])
