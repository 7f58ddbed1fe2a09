"""Previews of a bake's folder, with no job."""
import json
import urllib.parse

from PIL import Image

from cli_support import CliTest, assignments
from support import QUICK, Daemon, floor_scene
from test_preview_api import ABOVE, GREY, MIXED, SMALL, middle, plain_png

UPWARDS = {**SMALL, "camera": {"position": [0, 1, 0], "target": [0, 2, 0.1]}}


class FolderTest(CliTest):
    def bake(self, settings):
        self.kiln("bake", "level.glb", "-o", "out", *assignments(settings))
        return json.loads((self.out / "manifest.json").read_text())

    def draw(self, keys):
        facts = self.kiln_json("preview", "out", "-o", "a.png", *assignments(keys))
        with Image.open(self.folder / "a.png") as picture:
            return picture.convert("RGB").getpixel((8, 8)), facts

    def refusal(self, folder="out"):
        return self.kiln("preview", folder, "-o", "a.png", status=1).stderr

    def test_the_reported_exposure_gives_the_same_picture(self):
        self.bake(QUICK)
        self.assertAlmostEqual(self.draw(SMALL)[0][0], GREY, delta=2)
        color, facts = self.draw({**SMALL, "exposure": "auto"})
        self.assertAlmostEqual(facts["exposure"], 0.22 / 0.5, delta=0.01)
        self.assertEqual(self.draw({**SMALL, "exposure": facts["exposure"]}), (color, facts))
        said = self.kiln("preview", "out/", "-o", "a.png", *assignments({**SMALL, "exposure": 0.25})).stderr
        self.assertIn("exposure=0.25", said)

    def test_a_folder_holds_its_panorama_and_older_ones_are_drawn_without(self):
        self.write("Blå.PNG", plain_png("blue"))
        manifest = self.bake({**QUICK, "environment.image": "Blå.PNG"})
        self.assertEqual(manifest.pop("inputs"), {"Blå.PNG": "input-0.png"})
        self.assertEqual(self.draw(UPWARDS)[0], (0, 0, 255))
        self.write("out/manifest.json", manifest)
        color, facts = self.draw(UPWARDS)
        self.assertEqual((color, facts["warnings"][0]["code"]), ((255, 255, 255), "missing_input"))
        self.assertIn("Blå.PNG", facts["warnings"][0]["message"])
        self.write("out/Blå.PNG", plain_png("red"))
        self.assertEqual(self.draw(UPWARDS)[0], (255, 0, 0))

    def test_a_folder_holds_the_cookies_of_nodes(self):
        scene = floor_scene()
        sun = next(node for node in scene.document["nodes"] if node["name"] == "Sun")
        sun["extras"] = {"kiln": {"cookie": "masks/red.png"}}
        self.write("level.glb", scene.glb())
        self.write("masks/red.png", plain_png("red"))
        self.bake(MIXED)
        self.assertEqual(self.draw(SMALL)[0][1:], (0, 0))
        (self.out / "input-0.png").unlink()
        color, facts = self.draw(SMALL)
        self.assertAlmostEqual(color[1], GREY, delta=6)
        self.assertIn("masks/red.png", facts["warnings"][0]["message"])

    def test_validity_shows_the_stored_record_or_else_the_coverage(self):
        manifest = self.bake(QUICK)
        page, view = manifest["lightmaps"][0], {**SMALL, "view": "validity"}
        (red, green, _), facts = self.draw(view)
        self.assertEqual((green > 2 * red, facts.get("warnings")), (True, None))
        Image.new("1", (page["width"], page["height"])).save(self.out / page["validity"])
        (red, green, _), _ = self.draw(view)
        self.assertGreater(red, 2 * green)
        del page["validity"]
        self.write("out/manifest.json", manifest)
        (red, green, _), facts = self.draw(view)
        self.assertEqual((green > 2 * red, facts["warnings"][0]["code"]), (True, "no_validity"))

    def test_faults_of_the_folder_are_named(self):
        self.assertIn("no manifest.json", self.refusal("outt"))
        manifest = self.bake(QUICK)
        self.write("out/manifest.json", {**manifest, "format": 2})
        self.assertIn("format 1", self.refusal())
        self.write("out/manifest.json", b"{")
        self.assertIn("manifest.json: ", self.refusal())
        self.write("out/manifest.json", {**manifest, "surfaces": [{"node": 99}]})
        self.assertIn("manifest.json is damaged", self.refusal())
        self.write("out/manifest.json", manifest)
        (self.out / "lightmap-0.exr").unlink()
        self.assertIn('no file "lightmap-0.exr"', self.refusal())
        self.write("notes.txt", b"not for the server")
        (self.out / "lightmap-0.exr").symlink_to("../notes.txt")
        self.assertIn("lies outside", self.refusal())

    def test_over_http(self):
        self.write("sky.png", plain_png("black"))
        self.bake({**QUICK, "environment.image": "sky.png"})
        with Daemon() as daemon:
            bake = {name: daemon.put(content) for name, content in self.files().items()}
            reply = daemon.request("POST", "/v1/previews", {"bake": bake, **SMALL})
            self.assertAlmostEqual(middle(reply)[0], GREY, delta=2)
            self.assertEqual(json.loads(reply.headers["Kiln-Camera"]), ABOVE)
            warnings = json.loads(urllib.parse.unquote(reply.headers["Kiln-Warnings"]))
            self.assertEqual([warning["code"] for warning in warnings], ["missing_input"])
            for wrong, status in [({"scene.glb": "x"}, 400), ({"scene.glb": "0" * 64}, 404),
                                  ({"manifest.json": bake["scene.glb"]}, 422)]:
                daemon.request("POST", "/v1/previews", {"bake": {**bake, **wrong}}).expect(status)
            self.assertEqual(daemon.request("GET", "/v1/jobs").json["jobs"], [])
