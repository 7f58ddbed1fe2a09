"""A store that a release wrote (see write_store.py) opens with all that it holds in working order."""
import contextlib
import json
import pathlib
import sqlite3

import numpy as np

from test_durability import StoreTest, query
from test_encode_jobs import DLDR, download, encode
from test_preview_api import GREY, middle, preview
from test_relight_api import SKY, from_rgb9e5
from write_store import RGBM

DUMP = pathlib.Path(__file__).with_name("stores") / "release-0.1.0.sql"


class ReleasedStore(StoreTest):
    def setUp(self):
        super().setUp()
        self.data.mkdir()
        with contextlib.closing(sqlite3.connect(self.data / "kiln.db")) as store:
            store.executescript(DUMP.read_text())
        statuses = [json.loads(status) for status, in query(self.data, "SELECT status FROM jobs")]
        added = {"owner": None, "pinned": False, "time_limit": None, "queue_position": None}
        self.stored = {job["name"]: {**job, **added} for job in statuses}

    def assert_lit(self, daemon, job, **keys):
        np.testing.assert_allclose(middle(preview(daemon, job, **keys)), [GREY] * 3, atol=6)

    def assert_relights(self, daemon, job):
        changes = {"environment": {"color": SKY}}
        relit = daemon.request("POST", f"/v1/jobs/{job['id']}/relight", changes).expect(200).json
        texels = from_rgb9e5(relit["pages"][0])
        np.testing.assert_allclose(texels[len(texels) // 2, len(texels[0]) // 2], SKY, rtol=0.03)
        self.assertTrue(relit["probes"])
        self.assert_lit(daemon, job, relight=True)

    def test_its_unfinished_jobs_finish(self):
        stored_tasks = "SELECT count(*) FROM tasks JOIN job_stages USING (stage) JOIN jobs ON job = jobs.key"
        [(count,)] = query(self.data, f"{stored_tasks} WHERE id = '{self.stored['stopped']['id']}'")
        self.assertGreater(count, 1)
        daemon = self.daemon()
        jobs = {name: daemon.wait(self.stored[name]["id"]) for name in ("stopped", "queued", "addition")}
        for job in jobs.values():
            self.assert_whole(daemon, job)
            self.assert_lit(daemon, job)
        self.assert_relights(daemon, jobs["queued"])
        files = download(daemon, self.stored["reuser"])
        self.assertEqual(files, download(daemon, jobs["addition"]))
        [output] = json.loads(files["manifest.json"])["settings"]["outputs"]
        self.assertEqual({key: output[key] for key in RGBM}, RGBM)

    def test_its_finished_bake_is_served_drawn_relit_inspected_and_added_to(self):
        daemon, job = self.daemon(), self.stored["original"]
        self.assert_whole(daemon, job)
        self.assert_lit(daemon, job)
        self.assert_relights(daemon, job)
        report = daemon.request("POST", f"/v1/jobs/{job['id']}/inspect", {"places": 50}).expect(200).json
        self.assertTrue(report["passed"])
        before = download(daemon, job)
        self.assert_whole(daemon, daemon.wait(encode(daemon, job, DLDR).json["id"]))
        after = download(daemon, job)
        self.assertLess(set(before), set(after))
        self.assertEqual([name for name in before if before[name] != after[name]], ["manifest.json"])
        self.assert_relights(daemon, job)

    def test_its_finished_bake_gives_its_layout(self):
        daemon, old = self.daemon(), self.stored["original"]
        manifest = json.loads(daemon.file(old["id"], "manifest.json"))
        settings = {key: manifest["settings"][key] for key in ("atlas_size", "samples")}
        job = daemon.bake(settings=settings, base=old["id"])
        kept = json.loads(daemon.file(job["id"], "manifest.json"))
        labels = {"name": "Floor", "material": "material 0", "texels_per_unit": 7.5}
        self.assertEqual(kept["surfaces"], [{**surface, **labels} for surface in manifest["surfaces"]])
        self.assertEqual(kept["texels_per_unit"], manifest["texels_per_unit"])
        self.assertNotIn("new_layout", [warning["code"] for warning in kept["warnings"]])

    def test_a_job_outlives_the_one_whose_tasks_it_reused(self):
        daemon, reuser = self.daemon("--threads", "0"), self.stored["reuser"]
        self.assertGreater(reuser["stats"]["tasks_reused"], 0)
        for name in ("original", "addition", "queued", "stopped"):
            daemon.request("DELETE", f"/v1/jobs/{self.stored[name]['id']}").expect(204)
        self.assert_whole(daemon, reuser)
        self.assert_lit(daemon, reuser)
        self.assert_relights(daemon, reuser)
        daemon.request("DELETE", f"/v1/jobs/{reuser['id']}").expect(204)
        self.assertEqual(daemon.stop(), 0)
        self.assertEqual(query(self.data, "PRAGMA foreign_key_check"), [])
        self.assertEqual(query(self.data, "SELECT count(*) FROM tasks"), [(0,)])
        self.assertEqual(query(self.data, "SELECT id FROM blobs WHERE kept_until IS NULL"), [])
