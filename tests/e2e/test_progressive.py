"""Progressive bakes: their snapshots, and keeping one."""
import contextlib
import io
import json
import signal
import sqlite3
import unittest

from PIL import Image

from cli_support import CliTest, assignments
from farm_support import Nats, Worker, hashes
from support import Daemon, DaemonTest, floor_scene, wait_until

SMALL = {"atlas_size": 48, "environment": {"color": [0.2, 0.3, 0.4]}}
# Its direct light would take hours, so it stays at the first snapshot.
STUCK = {**SMALL, "atlas_size": 96, "samples": 1 << 20, "light_cache": False, "lights": {"Sun": {"angle": 5}}}
EXTRAS = {"probes": {"positions": [[0, 1, 0]]}, "realtime": {"texels_per_unit": 2},
          "outputs": [{"encoding": "rgbm"}], "unlit_scene": {"size": 64}}


def shaded_floor():
    scene = floor_scene()
    scene.quad("Roof", [(-1, 0.5, -1), (-1, 0.5, 0), (0, 0.5, 0), (0, 0.5, -1)])
    return scene.glb()


SCENE = shaded_floor()


def start(daemon, settings=STUCK, snapshot=1, **members):
    """The id of a progressive job that has come to that snapshot."""
    job = daemon.submit(SCENE, settings, progressive=True, **members)["id"]
    wait_until(lambda: daemon.job(job)["snapshot"] >= snapshot)
    return job


def keep(daemon, job):
    daemon.request("POST", f"/v1/jobs/{job}/keep").expect(200)
    return daemon.wait(job)


def preview(daemon, job):
    return daemon.request("POST", f"/v1/jobs/{job}/preview", {"width": 24, "height": 24})


def snapshot_files(daemon, job):
    files = daemon.request("GET", f"/v1/jobs/{job}/snapshot").expect(200).json["files"]
    return {file["name"]: daemon.request("GET", "/v1/blobs/" + file["sha256"]).expect(200).body
            for file in files}


def manifest_of(daemon, job):
    return json.loads(daemon.file(job, "manifest.json"))


def but_manifest(job):
    return {name: sha256 for name, sha256 in hashes(job).items() if name != "manifest.json"}


def stored_blobs(daemon):
    with contextlib.closing(sqlite3.connect(f"file:{daemon.data}/kiln.db?mode=ro", uri=True)) as store:
        return {row[0] for row in store.execute("SELECT id FROM blobs")}


class ProgressiveTest(DaemonTest):
    arguments = ("--threads", "2")

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.sketch = cls.daemon.bake(SCENE, {**STUCK, "samples": 1})
        unstitched = cls.daemon.bake(SCENE, {**STUCK, "samples": 1, "stitch": False})
        cls.first_page = cls.daemon.file(unstitched["id"], "lightmap-0.exr")
        cls.first_picture = preview(cls.daemon, unstitched["id"]).expect(200).body

    def refuse_to_keep(self, job, reason):
        reply = self.daemon.request("POST", f"/v1/jobs/{job}/keep")
        self.assert_refused(reply, 409, "conflict")
        self.assertIn(reason, reply.error["message"])

    def test_a_bake_left_to_end_is_as_without_snapshots_and_leaves_none_behind(self):
        settings = {**SMALL, **EXTRAS, "atlas_size": 24, "preset": "final"}
        with Daemon() as plain, Daemon() as daemon:
            expected, job = plain.bake(SCENE, settings), daemon.bake(SCENE, settings, progressive=True)
            self.assertEqual(hashes(job), hashes(expected))
            self.assertEqual((job["snapshot"], job["kept"]), (3, False))
            self.assertEqual(job["stats"]["rays"], expected["stats"]["rays"])
            self.assertNotIn("snapshot", expected)
            self.assertEqual(preview(daemon, job["id"]).expect(200).body, preview(plain, expected["id"]).body)
            wait_until(lambda: stored_blobs(daemon) == stored_blobs(plain))
            self.assertEqual(keep(daemon, job["id"]), job)

    def test_a_plan_takes_the_same_request(self):
        body = {"scene": self.daemon.put(SCENE), "settings": SMALL}
        plain, asked = (self.daemon.request("POST", "/v1/plans", each).expect(200).json["pages"]
                        for each in (body, {**body, "progressive": True}))
        self.assertEqual(asked, plain)

    def test_quick_bakes_make_fewer_snapshots(self):
        counts = [self.daemon.bake(SCENE, {"atlas_size": 16, "preset": preset}, progressive=True)["snapshot"]
                  for preset in ("draft", "normal")]
        self.assertEqual(counts, [1, 2])

    def test_a_snapshot_is_announced_drawn_and_kept(self):
        job = self.daemon.submit(SCENE, STUCK, progressive=True)
        self.assertEqual(job["snapshot"], 0)
        job = job["id"]
        with self.daemon.rpc() as rpc:
            rpc.start("jobs.watch", id=job)
            while not (update := rpc.receive().get("params", {})).get("snapshot"):
                pass
        self.assertEqual((update["state"], update["snapshot"], update["files"]), ("running", 1, []))
        self.assertEqual(preview(self.daemon, job).expect(200).body, self.first_picture)
        self.assert_refused(self.daemon.request("POST", f"/v1/jobs/{job}/inspect", {}), 409, "conflict")

        kept = keep(self.daemon, job)
        self.assertEqual((kept["state"], kept["snapshot"], kept["kept"]), ("done", 1, True))
        self.assertEqual(but_manifest(kept), but_manifest(self.sketch))
        made = {"number": 1, "asked_samples": 1 << 20, "direct_samples": 1, "gather_samples": 1}
        self.assertEqual(manifest_of(self.daemon, job),
                         {**manifest_of(self.daemon, self.sketch["id"]), "snapshot": made})
        self.daemon.request("POST", f"/v1/jobs/{job}/inspect", {"places": 2}).expect(200)

    def test_a_snapshots_files_can_be_read_until_the_job_ends(self):
        def refuse(job, reason):
            reply = self.daemon.request("GET", f"/v1/jobs/{job}/snapshot")
            self.assert_refused(reply, 409, "conflict")
            self.assertIn(reason, reply.error["message"])
        job = start(self.daemon)
        files = snapshot_files(self.daemon, job)
        self.assertEqual(files["lightmap-0.exr"], self.first_page)
        self.assertEqual(files["scene.glb"], self.daemon.file(self.sketch["id"], "scene.glb"))
        self.assertEqual(json.loads(files["manifest.json"])["snapshot"]["number"], 1)
        plain = self.daemon.submit(SCENE, STUCK)["id"]
        refuse(plain, "not submitted as `progressive`")
        for each in (plain, job):
            self.daemon.request("POST", f"/v1/jobs/{each}/cancel").expect(200)
            refuse(each, "it has ended")
        unknown = self.daemon.request("GET", "/v1/jobs/0123456789abcdef/snapshot")
        self.assert_refused(unknown, 404, "not_found")

    def test_a_later_snapshot_has_the_bakes_own_direct_light(self):
        settings = {**SMALL, "samples": 1 << 20, "bounces": 0, "denoise": False, "ao": {}, "atlas_size": 96}
        kept = keep(self.daemon, start(self.daemon, settings, snapshot=2))
        manifest, samples = manifest_of(self.daemon, kept["id"]), 2 * 4 ** (kept["snapshot"] - 2)
        self.assertEqual(manifest["snapshot"], {"number": kept["snapshot"], "asked_samples": 1 << 20,
                                                "direct_samples": 1 << 20, "gather_samples": samples})
        self.assertEqual((manifest["settings"]["samples"], manifest["settings"]["denoise"]), (samples, True))

    def test_a_kept_bake_gives_its_layout_and_none_of_its_light(self):
        kept = keep(self.daemon, start(self.daemon))
        job = self.daemon.bake(SCENE, {**STUCK, "samples": 2}, base=kept["id"])
        reasons = {warning["code"]: warning["message"] for warning in job["warnings"]}
        self.assertIn("kept from a snapshot", reasons["full_bake"])
        self.assertEqual(hashes(job)["scene.glb"], hashes(kept)["scene.glb"])

    def test_a_rebake_has_snapshots_only_where_it_traces_everything(self):
        settings = {**SMALL, "atlas_size": 24}
        base = self.daemon.bake(SCENE, settings, progressive=True)["id"]
        for members, count in ({}, 0), ({"retrace": True}, 2):
            job = self.daemon.bake(SCENE, settings, base=base, progressive=True, **members)
            self.assertEqual((job["snapshot"], job["warnings"]), (count, []))
            self.assertEqual(hashes(job), hashes(self.daemon.bake(SCENE, settings, base=base, **members)))

    def test_a_snapshot_is_drawn_under_the_uploaded_sky(self):
        sky = io.BytesIO()
        Image.new("RGB", (4, 2), "blue").save(sky, "PNG")
        job = start(self.daemon, {**STUCK, "stitch": False, "environment": {"image": "sky.png"}},
                    files={"sky.png": self.daemon.put(sky.getvalue())})
        picture = preview(self.daemon, job).expect(200).body
        keep(self.daemon, job)
        self.assertEqual(preview(self.daemon, job).expect(200).body, picture)

    def test_only_a_snapshot_can_be_kept(self):
        self.assert_refused(self.daemon.request("POST", "/v1/jobs/absent/keep"), 404, "not_found")
        body = {"scene": self.daemon.put(SCENE), "progressive": "yes"}
        self.assert_refused(self.daemon.request("POST", "/v1/jobs", body), 400, "bad_request", "progressive")
        job = start(self.daemon, priority=1)
        plain = self.daemon.submit(SCENE, STUCK)["id"]
        waiting = self.daemon.submit(SCENE, {**STUCK, "seed": 1}, progressive=True)["id"]
        self.refuse_to_keep(plain, "not submitted as `progressive`")
        self.refuse_to_keep(waiting, "no snapshot yet")
        self.assertIn("until its `snapshot` is 1", preview(self.daemon, waiting).expect(409).error["message"])
        for each in (plain, waiting, job):
            self.daemon.request("POST", f"/v1/jobs/{each}/cancel").expect(200)
        self.refuse_to_keep(job, "cancelled")
        preview(self.daemon, job).expect(409)

    def test_a_snapshot_and_its_keeping_outlast_a_crash(self):
        with Daemon() as first:
            job = start(first)
            picture = preview(first, job).expect(200).body
            first.stop(signal.SIGKILL)
            with Daemon("--threads", "0", data=first.data) as idle:
                self.assertEqual(idle.job(job)["snapshot"], 1)
                self.assertEqual(preview(idle, job).expect(200).body, picture)
                self.assertTrue(idle.request("POST", f"/v1/jobs/{job}/keep").expect(200).json["kept"])
                idle.stop(signal.SIGKILL)
            with Daemon(data=first.data) as last:
                kept = last.wait(job)
                self.assertEqual(but_manifest(kept), but_manifest(self.sketch))
                self.assertGreater(kept["stats"]["tasks_reused"], 4)  # the tracing
                last.request("DELETE", f"/v1/jobs/{job}").expect(204)
                self.assertEqual(stored_blobs(last), {last.put(SCENE)})

    def test_a_scratch_store_keeps_a_snapshot_with_all_that_was_asked(self):
        settings = {**STUCK, **EXTRAS, "samples": 1 << 16, "stitch": False}  # so it is not traced again
        with Daemon("--scratch") as daemon:
            job = start(daemon, settings)
            preview(daemon, job).expect(200)
            kept = keep(daemon, job)
            self.assertNotIn("setback", daemon.log)
            self.assertEqual(set(hashes(kept)), set(hashes(daemon.bake(SCENE, {**settings, "samples": 1}))))
            daemon.request("POST", f"/v1/jobs/{job}/relight", {}).expect(200)

    def test_a_scratch_store_makes_a_hasty_snapshot_again_to_keep_it(self):
        with Daemon("--scratch") as daemon:
            self.assertEqual(but_manifest(keep(daemon, start(daemon))), but_manifest(self.sketch))

    def test_a_farm_makes_and_keeps_snapshots(self):
        with Nats() as nats, Daemon("--nats", nats.url, "--threads", "0") as daemon, Worker(nats, daemon.url):
            job = start(daemon)
            self.assertEqual(preview(daemon, job).expect(200).body, self.first_picture)
            self.assertEqual(snapshot_files(daemon, job)["lightmap-0.exr"], self.first_page)
            self.assertEqual(but_manifest(keep(daemon, job)), but_manifest(self.sketch))


class KeepCommandTest(CliTest):
    def test_a_waiting_bake_downloads_what_is_kept(self):
        daemon = self.enterContext(Daemon())
        self.environment["KILN_SERVER"] = daemon.url
        bake = self.start("bake", "level.glb", "-o", "out", "--progressive", *assignments(STUCK))
        wait_until(lambda: any(job["snapshot"] for job in daemon.request("GET", "/v1/jobs").json["jobs"]))
        self.assertEqual(self.kiln_json("keep", "level.glb")["state"], "done")
        self.finish(bake)
        self.assertEqual(json.loads(self.files()["manifest.json"])["snapshot"]["number"], 1)


if __name__ == "__main__":
    unittest.main()
