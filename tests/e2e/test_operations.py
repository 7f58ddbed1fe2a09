"""/metrics and /openapi.json, held against what the daemon does."""
import re

import jsonschema

from support import QUICK, Daemon, DaemonTest, floor_scene


class MetricsTest(DaemonTest):
    options = {"token": "word"}

    def test_the_figures_follow_the_work(self):
        first, second = self.daemon.bake(), self.daemon.bake()
        self.daemon.bake(b"not a scene")
        self.daemon.request("GET", "/metrics", headers={"Authorization": ""}).expect(401)
        figures = self.daemon.metrics()
        for name, value in {
            'kiln_jobs{state="done"}': 2, 'kiln_jobs{state="failed"}': 1, 'kiln_jobs{state="running"}': 0,
            'kiln_tasks_total{how="reused"}': second["stats"]["tasks_reused"],
            'kiln_tasks_total{how="baked"}': first["stats"]["tasks_baked"] + second["stats"]["tasks_baked"],
            "kiln_rays_total": first["stats"]["rays"], 'kiln_requests_total{method="jobs.submit"}': 3,
            'kiln_http_replies_total{status="4xx"}': 1, "kiln_accepted_connections_total": 11,
            "kiln_request_memory_bytes": 0,
        }.items():
            self.assertEqual(figures[name], value, name)
        for name in ("kiln_store_bytes", "kiln_connections", "kiln_workers", "process_resident_memory_bytes"):
            self.assertGreater(figures[name], 0, name)

    def test_the_text_is_prometheus(self):
        with Daemon("--threads", "0") as daemon:
            reply = daemon.request("GET", "/metrics")
        self.assertIn("text/plain; version=0.0.4", reply.headers["Content-Type"])
        family = r'# HELP (\w+) .+\n# TYPE \1 (counter|gauge)\n(\1(\{\w+="[\w.]+"\})? \d+\n)+'
        self.assertRegex(reply.body.decode(), rf"\A(?:{family})+\Z")


def closed(schema):
    """The schema, with undescribed keys forbidden, so that a new key cannot go unlisted."""
    return {**schema, "additionalProperties": False}


class OpenApiTest(DaemonTest):
    def setUp(self):
        self.document = self.daemon.request("GET", "/openapi.json").expect(200).json
        self.operations = {operation["operationId"]: (verb.upper(), path, operation)
                           for path, verbs in self.document["paths"].items()
                           for verb, operation in verbs.items()}

    def validate(self, value, content):
        schemas = {name: closed(schema) for name, schema in self.document["components"]["schemas"].items()}
        schema = content["application/json"]["schema"]
        jsonschema.validate(value, {**schema, "components": {"schemas": schemas}})

    def call(self, method, body=None, **segments):
        verb, path, operation = self.operations[method]
        if isinstance(body, dict):
            self.validate(body, operation["requestBody"]["content"])
        reply = self.daemon.request(verb, path.format(**segments), body)
        response = operation["responses"]["default" if reply.status >= 400 else str(reply.status)]
        if "application/json" in response.get("content", {}):
            self.validate(reply.json, response["content"])
        return reply

    def test_every_method_is_described(self):
        table = set(re.findall(r'method="(.+?)"', " ".join(self.daemon.metrics())))
        self.assertEqual(set(self.operations), table - {"auth"})
        for name, (_, path, operation) in self.operations.items():
            in_path = [entry["name"] for entry in operation["parameters"] if entry["in"] == "path"]
            self.assertEqual(in_path, re.findall("{(.+?)}", path))
            for status, response in operation["responses"].items():
                self.assertTrue(status in ("204", "304") or "content" in response, f"{name} needs a .schema")
        named = set(re.findall(r"#/components/schemas/(\w+)", str(self.document)))
        self.assertEqual(named, set(self.document["components"]["schemas"]))

    def test_relit_light_fits_its_schema(self):
        job = self.daemon.bake(settings={**QUICK, "realtime": {"texels_per_unit": 2}, "axes": "unity",
                                         "directional": "specular", "probes": {"positions": [[0, 1, 0]]}})
        for encoding in ("rgb9e5", "rgbm", "exr"):
            self.call("jobs.relight", {"encoding": encoding, "surfaces": True}, id=job["id"]).expect(200)

    def test_real_replies_fit_their_schemas(self):
        body = {"scene": self.call("blobs.put", floor_scene().glb()).json["id"], "settings": QUICK}
        self.call("plans.create", body).expect(200)
        job = self.call("jobs.submit", body).expect(201).json["id"]
        self.daemon.wait(job)
        self.daemon.bake(b"not a scene")
        self.call("jobs.encode", {"outputs": [{"platform": "webgl"}]}, id=job).expect(201)
        for name, (verb, path, _) in self.operations.items():
            if verb == "GET" and "{" not in path:
                self.call(name).expect(200)
        for name in ("jobs.get", "jobs.cancel", "jobs.delete"):
            self.call(name, id=job).expect(200, 204)
        self.call("jobs.get", id=job).expect(404)
