"""/openapi.json, held against what the daemon takes and gives."""
import base64
import io
import json
import re
import subprocess

from jsonschema import Draft202012Validator
from PIL import Image

from farm_support import Nats
from openapi_support import Api, events_of, walk
from scenes import ies_file
from support import ENDLESS, PATIENCE, QUICK, ROOT, Daemon, DaemonTest, Reply, floor_scene, wait_until

EVERYTHING = {
    **QUICK, "directional": "specular", "axes": "unity", "ao": {}, "light_mode": "mixed",
    "environment": {"image": "sky.png"}, "objects": {"Fl*": {"scale": 1}}, "materials": {"*": {"opacity": 1}},
    "probes": {"positions": [[0, 1, 0], [1, 1, 0], [0, 2, 0], [0, 1, 1]]}, "realtime": {"texels_per_unit": 2},
    "probe_volume": {"spacing": 2, "bounds": [[-1, 0, -1], [1, 2, 1]]},
    "outputs": [{"platform": "webgl"}, {"encoding": "hdr", "mipmaps": True}],
    "lights": {"Spot": {"type": "spot", "position": [0, 1, 0], "range": 4, "cookie": "sky.png",
                        "ies": "a.ies", "falloff": "godot"},
               "Panel": {"type": "rectangle", "position": [0, 1, 0], "size": [1, 2], "mode": "baked",
                         "culling_mask": [0, 2]}},
}
# What EVERYTHING rules out.
THE_REST = {**QUICK, "light_mode": "mixed", "mixed_mode": "subtractive", "probes": {"positions": [[0, 1, 0]]},
            "lights": {"Sun": {"group": "day"}}, "outputs": [{"encoding": "hdr"}],
            "reflections": {"positions": [[0, 1, 0]], "size": 16, "boxes": [None]},
            "probe_volume": {"spacing": 4}, "unlit_scene": {"size": 64}, "target_error": 0.05}


def alternatives(schema):
    return schema.get("anyOf", [schema])


class DocumentTest(DaemonTest):
    arguments = ("--threads", "0")

    def setUp(self):
        self.api = Api(self.daemon)

    def test_it_is_valid_openapi(self):
        path = self.daemon.folder / "openapi.json"
        path.write_bytes(self.daemon.request("GET", "/openapi.json").body)
        result = subprocess.run([ROOT / "tests/validator/node_modules/.bin/validate-api", path],
                                capture_output=True, text=True, timeout=PATIENCE)
        self.assertEqual((result.returncode, json.loads(result.stdout)), (0, {"valid": True}))
        in_paths = [each["schema"] for each in walk(self.api.document["paths"]) if "schema" in each]
        Draft202012Validator.check_schema({"$defs": self.api.schemas, "anyOf": in_paths})

    def test_every_method_is_described(self):
        table = set(re.findall(r'method="(.+?)"', " ".join(self.daemon.metrics())))
        self.assertEqual(set(self.api.operations), table - {"auth"})
        for name, (_, path, operation) in self.api.operations.items():
            in_path = [entry["name"] for entry in operation["parameters"] if entry["in"] == "path"]
            self.assertEqual(in_path, re.findall("{(.+?)}", path))
            for status, response in operation["responses"].items():
                self.assertTrue(status in ("204", "304") or "content" in response, f"{name} needs a .schema")
        named = set(re.findall(r"#/components/schemas/(\w+)", str(self.api.document)))
        self.assertEqual(named, set(self.api.schemas))

    def test_no_key_is_left_vague(self):
        del self.api.document["paths"]["/openapi.json"]
        for schema in walk(self.api.document):
            kinds = schema.get("type") if isinstance(schema.get("type"), list) else [schema.get("type")]
            self.assertTrue("object" not in kinds or "additionalProperties" in schema, schema)
            self.assertTrue("array" not in kinds or schema.get("items"), schema)
            for name, member in schema.get("properties", {}).items():
                self.assertTrue(member.get("description") and {"type", "anyOf", "$ref"} & set(member), name)
                if "default" in member:
                    self.api.check(member["default"], member)

    def test_a_setting_has_what_a_form_needs(self):
        keys = self.api.schemas["Settings"]["properties"]
        self.assertEqual(keys["samples"], {"type": ["integer", "null"], "minimum": 1, "maximum": 1048576,
                                           "default": 256,
                                           "description": "paths a texel; fewer in the open, more in gaps",
                                           "x-preset-defaults": {"draft": 32, "final": 1024}})
        light = self.api.schemas["LightSettings"]["properties"]
        self.assertEqual(light["radius"]["x-not-for-types"], ["directional", "rectangle"])
        self.assertEqual([light[key].get("x-holds") for key in ("color", "cookie", "position")],
                         ["color", "file", None])
        self.assertEqual(keys["axes"]["enum"], ["gltf", "unity", None])

    def test_a_key_of_a_question_may_stand_beside_its_settings(self):
        for method, name in (("jobs.preview", "PreviewSettings"), ("jobs.relight", "RelightSettings"),
                             ("jobs.inspect", "InspectionSettings")):
            body = self.api.operations[method][2]["requestBody"]["content"]["application/json"]["schema"]
            self.assertLessEqual(set(self.api.schemas[name]["properties"]), set(body["properties"]))

    def trials(self, schema):
        """Values of each kind, then those at and past each bound, in each place within the schema."""
        yield from (None, False, 1.5, "x", [], {})
        for choice in alternatives(schema):
            if "$ref" in choice:
                choice = self.api.schemas[choice["$ref"].rsplit("/", 1)[1]]
            yield from choice.get("enum", ())
            if "minimum" in choice:
                yield from (choice["minimum"], choice["minimum"] - 1)
                yield from (choice["maximum"], choice["maximum"] + 1)
            for name, member in choice.get("properties", {}).items():
                yield from ({name: value} for value in self.trials(member))
            if choice.get("additionalProperties"):
                yield from ({"A*": value} for value in self.trials(choice["additionalProperties"]))
            if "items" in choice:
                yield from ([value] * choice.get("minItems", 1) for value in self.trials(choice["items"]))

    def test_the_schema_and_the_daemon_agree_on_settings(self):
        """Only the daemon has rules between keys. Sound settings get as far as the missing scene."""
        validator, accepted = self.api.validator("Settings"), 0
        with self.daemon.rpc() as rpc:
            for settings in [{"sampels": 1}, *self.trials(self.api.schemas["Settings"])]:
                if not isinstance(settings, dict):
                    continue
                rpc.start("jobs.submit", scene="0" * 64, settings=settings)
                error = rpc.receive()["error"]["data"]
                if validator.is_valid(settings):
                    self.assertNotRegex(error["message"], "must be|unknown setting", settings)
                    accepted += error["code"] == "not_found"
                else:
                    self.assertEqual(error["code"], "bad_setting", settings)
        self.assertGreater(accepted, 250)

    def test_a_farm_fits_its_schema(self):
        with Nats() as nats, Daemon("--threads", "0", "--nats", nats.url) as daemon:
            self.assertIsNotNone(Api(daemon).call("workers.list").json["farm"])

    def test_a_stream_that_cannot_go_on_fits_its_schema(self):
        with Daemon("--threads", "0") as daemon:
            connection = daemon.http()
            self.addCleanup(connection.close)
            connection.request("GET", f"/v1/jobs/{daemon.submit()['id']}/events")
            response = connection.getresponse()
            daemon.stop()
            reply = Reply(response)
        self.api.check_reply(reply, self.api.operations["jobs.watch"][2]["responses"]["200"])
        self.assertEqual(events_of(reply.body)[-1]["event"], "error")


class RepliesTest(DaemonTest):
    def bake(self, body):
        job = self.api.call("jobs.submit", body).expect(201).json["id"]
        return events_of(self.api.call("jobs.watch", id=job).expect(200).body)[-1]["data"]

    def read_json_files(self, job):
        self.assertEqual(job["state"], "done", job["error"])
        for name, schema in (("manifest.json", "Manifest"), ("probes.json", "Probes")):
            self.files.append(self.api.call("jobs.file", id=job["id"], name=name).expect(200).json)
            self.api.check(self.files[-1], schema)

    def ask_of_a_bake(self, job, inputs):
        uploaded = {"bake": {file["name"]: file["sha256"] for file in job["files"]}, "inputs": inputs}
        picture = {"width": 8, "settings": {"height": 8}, "camera": {"position": [0, 3, 1]}}
        self.api.call("jobs.preview", picture, id=job["id"]).expect(200)
        self.api.call("previews.create", {**picture, **uploaded}).expect(200)
        self.api.call("jobs.inspect", {"places": 10}, id=job["id"]).expect(200)
        self.api.call("inspections.create", {"places": 10, **uploaded}).expect(200)
        for encoding in ("rgb9e5", "rgbm", "exr"):
            changes = {"encoding": encoding, "surfaces": True, "lights": {"Sun": {"intensity": 2}}}
            relit = self.api.call("jobs.relight", changes, id=job["id"]).expect(200).json
        folder = {file["name"]: base64.b64decode(file["data"]) for file in relit["files"]}
        for name, schema in (("manifest.json", "Manifest"), ("probes.json", "Probes")):
            self.files.append(json.loads(folder[name]))
            self.api.check(self.files[-1], schema)

    def inspect_a_wrong_bake(self, job):
        """Its manifest claims four times the light that it holds."""
        files = {file["name"]: file["sha256"] for file in job["files"]}
        manifest = json.loads(self.daemon.file(job["id"], "manifest.json"))
        manifest["settings"]["exposure"] = 4
        files["manifest.json"] = self.daemon.put(json.dumps(manifest).encode())
        report = self.api.call("inspections.create", {"bake": files, "places": 5}).expect(200).json
        self.assertTrue(report["surfaces"])

    def keep_a_snapshot(self, scene):
        settings = {**ENDLESS, "atlas_size": 128, "probes": THE_REST["probes"]}
        body = {"scene": scene, "settings": settings, "progressive": True}
        job = self.api.call("jobs.submit", body).expect(201).json["id"]
        wait_until(lambda: self.api.call("jobs.get", id=job).json["snapshot"])
        self.api.call("jobs.snapshot", id=job).expect(200)
        self.api.call("jobs.keep", id=job).expect(200)
        self.read_json_files(self.daemon.wait(job))

    def manage(self, job):
        self.api.call("jobs.encode", {"outputs": [{"platform": "ios"}]}, id=job).expect(201)
        for name, (verb, path, _) in self.api.operations.items():
            if verb == "GET" and "{" not in path:
                self.api.call(name).expect(200)
        self.api.call("web.file", name=re.search(r'web/([\w.]+)', self.api.call("web.page").body.decode())[1])
        self.api.call("jobs.change", {"pinned": True}, id=job).expect(200)
        self.api.call("jobs.delete_many", {"ids": [job, "absent"], "dry_run": True}).expect(200)
        for name in ("jobs.get", "jobs.request", "jobs.log", "jobs.cancel", "jobs.delete"):
            self.api.call(name, id=job).expect(200, 204)
        self.api.call("jobs.get", id=job).expect(404)

    def test_every_method_and_file_fits_its_schema(self):
        self.api, self.files = Api(self.daemon), []
        level = floor_scene()
        level.node(name="UCX_Floor", mesh=0)
        scene, sky = self.api.call("blobs.put", level.glb()).json["id"], io.BytesIO()
        self.api.call("blobs.get", id=scene)
        Image.new("RGB", (4, 2), "white").save(sky, "PNG")
        inputs = {"sky.png": self.daemon.put(sky.getvalue()), "a.ies": self.daemon.put(ies_file(1))}
        body = {"scene": scene, "files": inputs, "settings": EVERYTHING}
        self.api.call("plans.create", body).expect(200)
        full, rest = self.bake(body), self.bake({"scene": scene, "settings": THE_REST})
        self.assertEqual(self.bake({"scene": inputs["sky.png"]})["state"], "failed")
        self.read_json_files(full)
        self.read_json_files(rest)
        for kind in "sh", "mono_sh", "rnm":
            self.read_json_files(self.bake({"scene": scene, "settings": {**THE_REST, "directional": kind}}))
        folder = {"files": {file["name"]: file["sha256"] for file in rest["files"]}}
        for base in ({"base": rest["id"], "only": ["Floor"]}, {"base": folder, "retrace": True}):
            rebake = self.bake({"scene": scene, "settings": THE_REST, **base})
            self.read_json_files(rebake)
            self.api.call("jobs.request", id=rebake["id"]).expect(200)
        self.ask_of_a_bake(full, inputs)
        self.inspect_a_wrong_bake(rest)
        self.keep_a_snapshot(scene)
        self.manage(full["id"])
        self.assertEqual(set(self.api.operations) - self.api.succeeded, set(), "call each method here")

        seen = {key for each in walk(self.files) for key in each}
        for name in ("Manifest", "Lightmap", "EncodedImage", "Light", "LightProfile", "Probes", "Probe",
                     "Reflection", "ProbeVolume"):
            self.assertLessEqual(set(self.api.schemas[name]["properties"]), seen, "bake with its feature")
        with self.assertRaisesRegex(AssertionError, "'extra' was unexpected"):
            self.api.check({**full, "stats": {**full["stats"], "extra": 1}}, "Job")
