"""Adding outputs to a finished bake."""
import contextlib
import hashlib
import json
import signal
import sqlite3

from cli_support import CliTest, assignments
from support import ENDLESS, QUICK, Daemon, DaemonTest

RGBM = {"encoding": "rgbm", "compression": "dxt5", "mipmaps": True}
DLDR = {"encoding": "dldr", "compression": "etc1"}
HDR = {"platform": "standalone", "quality": "high"}
PVRTC = {"encoding": "dldr", "compression": "pvrtc"}


def encode(daemon, job, *outputs, status=201, headers=None):
    path = f"/v1/jobs/{job['id']}/encode"
    return daemon.request("POST", path, {"outputs": list(outputs)}, headers).expect(status)


def download(daemon, job):
    """The job's files as it lists them now, each checked against its hash."""
    files = {}
    for file in daemon.job(job["id"])["files"]:
        files[file["name"]] = daemon.file(job["id"], file["name"])
        assert hashlib.sha256(files[file["name"]]).hexdigest() == file["sha256"], file
    assert "manifest.json" in files, daemon.job(job["id"])
    return files


class EncodeTest(DaemonTest):
    def direct(self, *outputs, **settings):
        return download(self.daemon, self.daemon.bake(settings={**QUICK, **settings, "outputs": outputs}))

    def test_equals_a_bake_that_asked_from_the_start(self):
        settings = {"directional": "dominant", "exposure": 50}
        bake = self.daemon.bake(settings={**QUICK, **settings, "outputs": [RGBM]}, name="hall")
        job = self.daemon.wait(encode(self.daemon, bake, DLDR, HDR).json["id"])
        self.assertEqual((job["state"], job["kind"], job["parent"], job["name"]),
                         ("done", "encode", bake["id"], "hall"))
        self.assertEqual(set(job["stats"]["seconds_by_stage"]), {"encode", "amend"})
        expected = self.direct(RGBM, DLDR, HDR, **settings)
        self.assertEqual(download(self.daemon, job), expected)
        self.assertEqual(download(self.daemon, bake), expected)
        self.assertIn("clipped", [warning["code"] for warning in job["warnings"]])
        self.assertEqual(self.daemon.job(bake["id"])["warnings"],
                         json.loads(expected["manifest.json"])["warnings"])

    def test_jobs_of_one_bake_take_turns(self):
        bake, blocker = self.daemon.bake(), self.daemon.submit(settings=ENDLESS, priority=9)
        jobs = [encode(self.daemon, bake, output).json for output in (HDR, RGBM, DLDR, HDR)]
        for cancelled in (jobs[2], jobs[0], blocker):
            self.daemon.request("POST", f"/v1/jobs/{cancelled['id']}/cancel").expect(200)
        self.assertEqual([self.daemon.wait(job["id"])["state"] for job in jobs], ["cancelled", "done"] * 2)
        self.assertEqual(download(self.daemon, bake), self.direct(RGBM, HDR))

    def test_a_retry_adds_nothing(self):
        bake, key = self.daemon.bake(), {"Idempotency-Key": "once"}
        job = self.daemon.wait(encode(self.daemon, bake, RGBM, headers=key).json["id"])
        self.assertEqual(encode(self.daemon, bake, RGBM, headers=key, status=200).json["id"], job["id"])
        encode(self.daemon, bake, DLDR, headers=key, status=409)

    def test_rpc_with_settings_on_an_encoded_job(self):
        first = self.daemon.wait(encode(self.daemon, self.daemon.bake(), RGBM).json["id"])
        with self.daemon.rpc() as rpc:
            self.daemon.wait(rpc.call("jobs.encode", id=first["id"], settings={"outputs": [DLDR]})["id"])
        self.assertEqual(download(self.daemon, first), self.direct(RGBM, DLDR))

    def test_refusals(self):
        bake = self.daemon.bake(settings={**QUICK, "directional": "specular"})  # twice as wide as it is high
        running = self.daemon.submit(settings=ENDLESS)
        self.assertIn("wait until", encode(self.daemon, running, RGBM, status=409).error["message"])
        self.daemon.request("POST", f"/v1/jobs/{running['id']}/cancel").expect(200)
        self.assertIn("cancelled", encode(self.daemon, running, RGBM, status=409).error["message"])
        encode(self.daemon, {"id": "absent"}, RGBM, status=404)
        self.assertIn("square_pages", encode(self.daemon, bake, PVRTC, status=400).error["message"])
        for body, code, field in [({}, "bad_setting", "outputs"),
                                  ({"outputs": []}, "bad_setting", "outputs"),
                                  ({"outputs": RGBM}, "bad_request", "outputs"),
                                  ({"outputs": [RGBM], "settings": {}}, "bad_request", "settings"),
                                  ({"settings": {"outputs": [HDR], "samples": 9}}, "bad_setting", "samples")]:
            reply = self.daemon.request("POST", f"/v1/jobs/{bake['id']}/encode", body)
            self.assert_refused(reply, 400, code, field)


class EncodeStoreTest(CliTest):
    def test_deleting_either_job_leaves_the_other_whole(self):
        with Daemon() as daemon:
            for deleted in (0, 1):
                bake = daemon.bake()
                jobs = [bake, daemon.wait(encode(daemon, bake, RGBM).json["id"])]
                expected = download(daemon, bake)
                daemon.request("DELETE", f"/v1/jobs/{jobs[deleted]['id']}").expect(204)
                self.assertEqual(download(daemon, jobs[1 - deleted]), expected)
                daemon.request("DELETE", f"/v1/jobs/{jobs[1 - deleted]['id']}").expect(204)

    def test_outlives_a_crash_and_its_parent_without_the_stages(self):
        data = self.folder / "data"
        with Daemon(data=data) as daemon:
            bake = daemon.bake()
        with contextlib.closing(sqlite3.connect(data / "kiln.db")) as store:  # another build can use none
            store.executescript("PRAGMA foreign_keys = ON; DELETE FROM job_stages;")
        with Daemon("--threads", "0", data=data) as daemon:
            job = encode(daemon, bake, RGBM).json
            daemon.request("DELETE", f"/v1/jobs/{bake['id']}").expect(204)
            daemon.stop(signal.SIGKILL)
        with Daemon(data=data) as daemon:
            self.assertEqual(download(daemon, daemon.wait(job["id"])),
                             download(daemon, daemon.bake(settings={**QUICK, "outputs": [RGBM]})))

    def test_command(self):
        job = self.kiln_json("bake", "level.glb", "-o", "out", "--data", "store", *assignments(QUICK))["id"]
        self.write("android.json", {"outputs": [DLDR]})
        self.assertIn(job, self.kiln("encode", job, "--data", "store", "--settings", "android.json").stderr)
        self.kiln("encode", job, "-o", "out", "--data", "store", *assignments({"outputs": [RGBM]}))
        self.kiln("fetch", job, "-o", "again", "--data", "store")
        self.kiln("bake", "level.glb", "-o", "direct", *assignments({**QUICK, "outputs": [DLDR, RGBM]}))
        self.assertEqual(self.files(), self.files("direct"))
        self.assertEqual(self.files("again"), self.files("direct"))
        self.assertIn("outputs", self.kiln("encode", job, "--data", "store", status=1).stderr)
