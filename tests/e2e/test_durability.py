"""Nothing is lost: what a daemon and its store promise, whatever happens to them."""
import contextlib
import hashlib
import pathlib
import re
import signal
import sqlite3
import subprocess

from cli_support import CliTest, assignments
from support import KILND, PATIENCE, QUICK, ROOT, Daemon, clean_environment, floor_scene, wait_until

TILES = {"atlas_size": 256, "samples": 4, "bounces": 2, "denoise": False}
TRACING = ("survey", "bounce", "gather", "probes")
ONE_SECOND = 1 / 86400  # in days


def query(data, sql):
    with contextlib.closing(sqlite3.connect(f"file:{data}/kiln.db?mode=ro", uri=True)) as store:
        return store.execute(sql).fetchall()


def traced(data):
    """The stored tasks that trace. Their seconds tell one run of a task from another."""
    return set(query(data, "SELECT stages.id, number, seconds FROM stage_tasks "
                           "JOIN stages ON stage = stages.key JOIN tasks ON task = tasks.key "
                           f"WHERE name IN {TRACING}"))


def size(data):
    return sum(file.stat().st_size for file in data.iterdir())


class StoreTest(CliTest):
    def setUp(self):
        super().setUp()
        self.data = self.folder / "data"

    def daemon(self, *arguments, **options):
        return self.enterContext(Daemon("--threads", "1", *arguments, **{"data": self.data, **options}))

    def assert_whole(self, daemon, job):
        self.assertEqual(job["state"], "done", job["error"])
        self.assertEqual(daemon.job(job["id"]), job)
        for file in job["files"]:
            self.assertEqual(hashlib.sha256(daemon.file(job["id"], file["name"])).hexdigest(), file["sha256"])


class RestartTest(StoreTest):
    def kill_in_mid_bake(self):
        """Returns the job's id. A bake that gets to its end first is tried again, with more to do."""
        for doublings in range(8):
            daemon, settings = self.daemon(), {**TILES, "samples": 4 << doublings}
            earlier = traced(self.data)
            job = daemon.submit(settings=settings)["id"]
            wait_until(lambda: traced(self.data) - earlier)
            daemon.stop(signal.SIGKILL)
            if query(self.data, "SELECT 1 FROM jobs WHERE state = 'running'"):
                return job, settings
            self.data = self.folder / f"data{doublings}"
        self.fail("every bake ended before the kill")

    def test_after_a_kill_only_unfinished_tasks_are_baked(self):
        job_id, settings = self.kill_in_mid_bake()
        [(finished,)] = query(self.data, "SELECT count(*) FROM tasks")
        job, calm = self.daemon().wait(job_id), self.daemon(data=None).bake(settings=settings)
        self.assertEqual((job["state"], job["files"]), ("done", calm["files"]))
        self.assertEqual((job["stats"]["tasks_reused"], job["stats"]["tasks_baked"]),
                         (finished, calm["stats"]["tasks_baked"] - finished))

    def test_a_client_waits_through_a_kill(self):
        first = self.daemon("--threads", "0", "--log-level", "debug")
        client = self.start("bake", "level.glb", "-o", "out", "--server", first.url, *assignments(QUICK))
        self.assertIn("queued", next(line for line in client.stderr if "queued" in line))
        first.stop(signal.SIGKILL)
        second = self.daemon("--listen", f"127.0.0.1:{first.port}")
        self.finish(client)
        [job] = second.request("GET", "/v1/jobs").json["jobs"]
        self.assertEqual(self.files()["lightmap-0.exr"], second.file(job["id"], "lightmap-0.exr"))


class ReuseTest(StoreTest):
    def test_what_was_traced_is_not_traced_again(self):
        daemon, settings = self.daemon(), {**QUICK, "probes": {"positions": [[0, 1, 0]]}}
        first = daemon.bake(settings=settings)
        tasks, again = traced(self.data), daemon.bake(settings=settings)
        self.assertEqual((again["files"], again["stats"]["tasks_baked"]), (first["files"], 0))
        for change in ({"denoise": False}, {"stitch": False}, {"outputs": [{"platform": "android"}]},
                       {"outputs": [{"encoding": "rgbm", "compression": "dxt5"}]}):
            with self.subTest(change):
                job = daemon.bake(settings={**settings, **change}, name="another name")
                self.assert_whole(daemon, job)
                self.assertEqual(traced(self.data), tasks)
                self.assertGreaterEqual(job["stats"]["tasks_reused"], len(tasks))

    def test_a_moved_lamp_keeps_the_texels_and_the_places_of_the_probes(self):
        def bake(daemon, lamp_x):
            scene = floor_scene()
            scene.light("Lamp", "point", 4, (lamp_x, 1, 0))
            return daemon.bake(scene.glb(), {**TILES, "samples": 1, "probes": {"spacing": 2}})

        def count(stage):
            return query(self.data, "SELECT count(DISTINCT task) FROM stage_tasks "
                                    f"JOIN stages ON stage = stages.key WHERE name = '{stage}'")[0][0]

        daemon = self.daemon()
        first, moved = bake(daemon, 0), bake(daemon, 0.5)
        self.assert_whole(daemon, moved)
        self.assertEqual(moved["files"], bake(self.daemon(data=None), 0.5)["files"])
        self.assertNotEqual(*(daemon.file(job["id"], "lightmap-0.exr") for job in (first, moved)))
        # Of the three stages that show as "survey", one serves both bakes.
        tiles = first["stats"]["tiles"]
        self.assertGreater(tiles, 1)
        self.assertEqual([count(stage) for stage in ("place", "survey", "gather")], [1, 5 * tiles, 2 * tiles])


class SpaceTest(StoreTest):
    def test_deleting_gives_space_back_and_spares_what_others_need(self):
        daemon = self.daemon()
        empty = size(self.data)
        first, twin = daemon.bake(settings=TILES), daemon.bake(settings=TILES)
        daemon.request("DELETE", f"/v1/jobs/{first['id']}").expect(204)
        self.assert_whole(daemon, twin)
        self.assertGreater(size(self.data), 2 * empty)
        daemon.request("DELETE", f"/v1/jobs/{twin['id']}").expect(204)
        self.assertLessEqual(size(self.data), empty + 65536)

    def test_retention_takes_old_jobs_and_leaves_unfinished_ones(self):
        daemon = self.daemon()
        empty, old = size(self.data), daemon.bake(settings=TILES)
        daemon.stop()
        with Daemon("--threads", "0", data=self.data, config={"retention_days": 1}) as patient:
            waiting, cancelled = patient.submit(settings={**QUICK, "texels_per_unit": 4}), patient.submit()
            self.assert_whole(patient, old)
        daemon = self.daemon("--threads", "0", config={"retention_days": ONE_SECOND})
        daemon.request("POST", f"/v1/jobs/{cancelled['id']}/cancel").expect(200)
        for job in (old, cancelled):
            wait_until(lambda: daemon.request("GET", f"/v1/jobs/{job['id']}").status == 404)
        wait_until(lambda: size(self.data) <= empty + 65536)
        self.assertEqual(daemon.job(waiting["id"])["state"], "queued")

    def test_retention_spares_a_bake_that_is_being_added_to(self):
        daemon = self.daemon()
        parent, newer = daemon.bake(), daemon.bake()
        daemon.stop()
        with Daemon("--threads", "0", data=self.data) as idle:
            body = {"outputs": [{"platform": "android"}]}
            idle.request("POST", f"/v1/jobs/{parent['id']}/encode", body).expect(201)
        daemon = self.daemon("--threads", "0", config={"retention_days": ONE_SECOND})
        wait_until(lambda: daemon.request("GET", f"/v1/jobs/{newer['id']}").status == 404)
        self.assert_whole(daemon, parent)

    def test_the_queue_is_bounded_and_a_retry_still_finds_its_job(self):
        daemon = self.daemon("--threads", "0", config={"limits": {"queued_jobs": 2}})
        body, key = {"scene": daemon.put(floor_scene().glb())}, {"Idempotency-Key": "nightly"}
        job = daemon.request("POST", "/v1/jobs", body, key).expect(201).json
        with daemon.rpc() as rpc:
            for _ in range(5):
                rpc.start("jobs.submit", **body)
            self.assertEqual(sum("result" in rpc.receive() for _ in range(5)), 1)
        error = daemon.request("POST", "/v1/jobs", body).expect(429).error
        self.assertEqual((error["code"], error["field"]), ("queue_full", "limits.queued_jobs"))
        self.assertEqual(daemon.request("POST", "/v1/jobs", body, key).expect(200).json, job)
        daemon.request("POST", f"/v1/jobs/{job['id']}/cancel").expect(200)
        daemon.request("POST", "/v1/jobs", body).expect(201)


class FullDiskTest(StoreTest):
    DISK_BYTES = 12 << 20

    def small_disk(self):
        """A launcher under which the data folder is a small tmpfs."""
        self.data.mkdir()
        script = f'mount -t tmpfs -o size={self.DISK_BYTES} tmpfs "$0" && echo mounted && exec cat'
        holder = self.start("--map-root-user", "--mount", "sh", "-c", script, self.data, program="unshare",
                            stdin=subprocess.PIPE)
        if not holder.stdout.readline():
            self.skipTest("no tmpfs may be mounted here")
        return ["nsenter", f"--target={holder.pid}", "--user", "--mount", "--preserve-credentials"]

    def test_a_small_disk(self):
        self.assert_filling_harms_nothing_and_deleting_mends_it(self.small_disk())

    def test_a_limit_on_file_size(self):
        self.assert_filling_harms_nothing_and_deleting_mends_it(["prlimit", f"--fsize={self.DISK_BYTES}"])

    def assert_filling_harms_nothing_and_deleting_mends_it(self, launcher):
        daemon = self.daemon(launcher=launcher)
        kept = daemon.bake()
        upload = daemon.request("POST", "/v1/blobs", bytes(3 * self.DISK_BYTES))
        self.assertEqual(upload.expect(507).error["code"], "disk_full")
        self.assertEqual(daemon.bake(settings={**QUICK, "seed": 1})["state"], "done")

        jobs = []
        while not jobs or jobs[-1]["state"] == "done":
            jobs.append(daemon.bake(settings={**TILES, "samples": 1, "atlas_size": 256 + 4 * len(jobs)}))
        self.assertEqual(jobs[-1]["error"]["code"], "disk_full")
        daemon.stop(signal.SIGKILL)
        daemon = self.daemon(launcher=launcher)
        for job in [kept, *jobs[:-1]]:
            self.assert_whole(daemon, job)
        for job in jobs:
            daemon.request("DELETE", f"/v1/jobs/{job['id']}").expect(204)
        self.assert_whole(daemon, daemon.bake(settings={**QUICK, "atlas_size": 128}))
        self.assert_whole(daemon, kept)


class FolderTest(StoreTest):
    def refusal(self):
        result = subprocess.run([KILND, "--listen", "127.0.0.1:0", "--data", self.data], text=True,
                                capture_output=True, timeout=PATIENCE, env=clean_environment())
        self.assertEqual(result.returncode, 1, result.stderr)
        return result.stderr

    def test_a_second_daemon_is_refused(self):
        daemon = self.daemon()
        self.assertIn("in use by another kilnd", self.refusal())
        self.assert_whole(daemon, daemon.bake())

    def test_a_newer_store_is_refused_untouched(self):
        self.daemon().stop()
        with contextlib.closing(sqlite3.connect(self.data / "kiln.db")) as store:
            store.execute("PRAGMA user_version = 1000")
        before = (self.data / "kiln.db").read_bytes()
        self.assertIn("a newer Kiln wrote this store", self.refusal())
        self.assertEqual((self.data / "kiln.db").read_bytes(), before)

    def test_the_documented_backup_restores_while_the_daemon_bakes(self):
        self.data = self.folder / "kiln-data"
        daemon = self.daemon()
        done, unfinished = daemon.bake(), daemon.submit(settings=TILES)
        script = re.search(r"## Backup\n.*?```sh\n(.*?)```", (ROOT / "docs/storage.md").read_text(), re.S)[1]
        for _ in range(2):  # the second replaces the first
            self.kiln("-ec", script, program="sh")
        restored = self.daemon(data=self.folder / "backup")
        self.assert_whole(restored, done)
        self.assertEqual(restored.wait(unfinished["id"])["files"], daemon.wait(unfinished["id"])["files"])
        self.assertEqual(query(restored.data, "PRAGMA auto_vacuum"), [(2,)])

    def test_stores_of_released_versions_open(self):
        """Each holds a job that is done, and one that was running when its daemon died."""
        dumps = sorted(pathlib.Path(__file__).with_name("stores").glob("version-*.sql"))
        self.assertTrue(dumps)
        for dump in dumps:
            data = self.folder / dump.stem
            data.mkdir()
            with contextlib.closing(sqlite3.connect(data / "kiln.db")) as store:
                store.executescript(dump.read_text())
            daemon = self.daemon(data=data)
            unfinished, done = daemon.request("GET", "/v1/jobs").expect(200).json["jobs"]
            self.assert_whole(daemon, done)
            self.assert_whole(daemon, daemon.wait(unfinished["id"]))
            daemon.request("DELETE", f"/v1/jobs/{done['id']}").expect(204)
            self.assertEqual(query(data, "PRAGMA foreign_key_check"), [])
