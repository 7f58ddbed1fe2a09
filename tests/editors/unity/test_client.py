"""The package's client, against a real daemon."""
import json
import socket

from support import Daemon, wait_until
from unity_support import TOKEN, Refusal, UnityTest, call, light, png, quad, scene

LEVEL = scene(light("Directional"))


class Client(UnityTest):
    def manifest(self, baked):
        return json.loads(self.daemon.file(baked["Job"], "manifest.json"))

    def test_second_bake_is_a_rebake(self):
        first = self.bake(LEVEL)
        edited = scene(light("Directional"), renderers=[quad("Roof", (1, 1, 1), 0.5), quad()])
        second = self.bake(edited, first["Job"])
        self.assertIn("base", self.manifest(second))
        self.assertEqual(second["Objects"]["Floor"], first["Objects"]["Floor"])
        self.assert_near([second.floor(1, 1)[0], second.floor(-1, 1)[0]], [0, 1])

    def test_bake_starts_afresh_when_the_server_has_lost_the_last(self):
        job = self.bake(LEVEL)["Job"]
        self.daemon.request("DELETE", f"/v1/jobs/{job}").expect(204)
        self.assertNotIn("base", self.manifest(self.bake(LEVEL, job)))

    def test_cancel_stops_the_job_on_the_server(self):
        endless = scene(Name="Endless", Sky={"Top": (1, 1, 1)}, renderers=[quad(), quad("Roof", (0, 1, 0))],
                        lighting={"Samples": 1 << 20, "Resolution": 30, "Bounces": 8})
        self.write_settings({"light_cache": False})
        outcome = call("Core.Cancel", self.daemon.url, TOKEN, endless, str(self.folder))
        self.assertRegex(outcome, r"cancelled at \w")
        job, = json.loads(self.daemon.request("GET", "/v1/jobs?name=Endless").body)["jobs"]
        wait_until(lambda: self.daemon.job(job["id"])["state"] != "running")
        self.assertEqual(self.daemon.job(job["id"])["state"], "cancelled")

    def test_names_stay_text(self):
        name = 'Flör "*" \\ 2020-01-01T00:00:00 床'
        self.assertEqual(list(self.bake(scene(renderers=[quad(name)], Name="Ebene ü"))["Objects"]), [name])

    def test_settings_file_overrules_unitys_and_names_files(self):
        (self.folder / "sky.png").write_bytes(png([[[0, 255, 0]] * 2]))
        self.write_settings({"preset": "draft", "environment": {"image": "sky.png"},
                             "lights": {"Light": {"color": [0.5, 0, 0]}}})
        baked = self.bake(LEVEL)
        self.assertEqual(self.manifest(baked)["settings"]["samples"], 32)
        self.assert_near(baked.floor(), [0.5, 1, 0], rtol=0.04)

    def test_bad_settings_file_is_named(self):
        for text, message in (('{"samples": ', "Level.kiln.json is not a JSON object"),
                              ("[1]", "Level.kiln.json is not a JSON object"),
                              ('{"axes": "gltf"}', '"axes" cannot be changed'),
                              ('{"directional": "sh"}', "Unity reads only"),
                              ('{"environment": {"image": "gone.hdr"}}', "gone.hdr, which does not exist"),
                              ('{"sampels": 4}', 'did you mean "samples"')):
            (self.folder / "Level.kiln.json").write_text(text)
            with self.subTest(text), self.assertRaisesRegex(Refusal, message):
                self.bake(LEVEL)

    def test_scene_over_the_servers_limit_gets_its_reason(self):
        land = {"Name": "Land", "Size": (9, 1, 9), "Heights": [[0] * 257] * 257}
        with Daemon(config={"limits": {"blob_bytes": 100000}}) as small:
            with self.assertRaisesRegex(Refusal, "blob_bytes"):
                self.bake(scene(Terrains=[land]), address=small.url)

    def test_wrong_token_or_address_says_what_to_do(self):
        with socket.socket() as unanswered:
            unanswered.bind(("127.0.0.1", 0))
            silent = f"127.0.0.1:{unanswered.getsockname()[1]}"
            for keys, message in (({"token": "wrong"}, "Give the server's token"),
                                  ({"token": "two\nlines"}, "line break"),
                                  ({"address": silent}, f"No Kiln server answers at http://{silent}"),
                                  ({"address": f"ftp://{silent}"}, "is not a server")):
                with self.subTest(keys), self.assertRaisesRegex(Refusal, message):
                    self.bake(LEVEL, **keys)
