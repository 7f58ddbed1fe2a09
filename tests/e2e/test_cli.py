"""The kiln command against real daemons."""
import hashlib
import json
import os
import pathlib
import select
import shutil
import signal
import socket

from cli_support import CliTest, assignments
from support import ENDLESS, KILN, KILND, PATIENCE, QUICK, Daemon, DaemonTest, floor_scene

BAKE = ["bake", "level.glb", "-o", "out", *assignments(QUICK)]
ENDLESS_BAKE = ["bake", "level.glb", "-o", "out", *assignments(ENDLESS)]
WHITE_PANORAMA = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 2\n" + bytes([128, 128, 128, 129]) * 2


def await_baking(process):
    """Reads progress lines until one is of a stage."""
    for line in process.stderr:
        if "%" in line and "queued" not in line:
            return
    raise AssertionError("the bake never started")


def descendants(pid):
    children = [int(child) for path in pathlib.Path(f"/proc/{pid}/task").glob("*/children")
                for child in path.read_text().split()]
    return children + [grandchild for child in children for grandchild in descendants(child)]


class UsageTest(CliTest):
    def test_every_command_has_help(self):
        overview = self.kiln("--help").stdout
        for command in "bake submit status wait fetch cancel delete jobs".split():
            self.assertIn(f"\n  {command} ", overview)
            page = self.kiln(command, "--help").stdout
            self.assertRegex(page, f"(?s)^Usage: kiln {command}.*--server.*Example")

    def test_wrong_usage_is_status_2_and_says_why(self):
        for arguments, words in [([], "Usage"), (["cook"], '"cook"'), (["bake", "-o", "out"], "SCENE"),
                                 (["bake", "level.glb"], "-o DIR"), ([*BAKE, "b.glb"], "b.glb"),
                                 ([*BAKE, "--sett"], "--sett"), ([*BAKE, "--set", "samples"], "KEY=VALUE"),
                                 ([*BAKE, "--threads", "0"], "from 1"), ([*BAKE, "--name"], "needs a value"),
                                 ([*BAKE, "--priority=high"], "high"), ([*BAKE, "--state=done"], "--state"),
                                 ([*BAKE, "--server", "ftp://"], "http://HOST:PORT")]:
            with self.subTest(arguments):
                run = self.kiln(*arguments, status=2)
                self.assertIn(words, run.stderr)
                self.assertEqual(run.stdout, "")

    def test_a_server_out_of_reach_is_status_3(self):
        with socket.socket() as deaf:
            deaf.bind(("127.0.0.1", 0))
            address = "127.0.0.1:%d" % deaf.getsockname()[1]
            self.assertIn(address, self.kiln(*BAKE, "--server", address, status=3).stderr)

    def test_a_bad_output_folder_is_refused_before_the_bake(self):
        self.assertIn("level.glb/out", self.kiln("bake", "level.glb", "-o", "level.glb/out", status=1).stderr)
        self.write("scene.glb", b"mine")
        self.assertIn("replace your scene", self.kiln("bake", "scene.glb", "-o", ".", status=1).stderr)
        self.assertEqual((self.folder / "scene.glb").read_bytes(), b"mine")


class PrivateDaemonTest(CliTest):
    def tearDown(self):
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_a_bake_writes_the_jobs_files(self):
        run = self.kiln(*BAKE, "--json", "--threads", "1")
        job = json.loads(run.stdout)
        self.assertEqual((job["state"], job["name"]), ("done", "level.glb"))
        self.assertEqual({name: hashlib.sha256(data).hexdigest() for name, data in self.files().items()},
                         {file["name"]: file["sha256"] for file in job["files"]})
        self.assertRegex(run.stderr, r"Baked level.glb in .* texels.*\nWrote 5 files")

    def test_named_files_are_sent_and_local_paths_are_not(self):
        scene = floor_scene()
        self.write("art/level.gltf", scene.gltf("mesh%20data/caf%C3%A9.bin"))
        self.write("art/mesh data/café.bin", bytes(scene.binary))
        self.write("skies/noon.hdr", WHITE_PANORAMA)
        self.write("presets/day.json", {**QUICK, "environment": {"image": "../skies/noon.hdr"}})
        self.kiln("bake", "art/level.gltf", "-o", "out", "--settings", "presets/day.json")
        self.kiln("bake", "art/level.gltf", "-o", "deep/out", *assignments(QUICK),
                  "--set", f"environment.image={self.folder}/skies/noon.hdr")
        manifest = json.loads(self.files()["manifest.json"])
        self.assertEqual(manifest["settings"]["environment"]["image"], "noon.hdr")
        self.assertEqual(self.files(), self.files("deep/out"))

    def test_errors_name_the_users_file(self):
        self.write("art/cut.glb", floor_scene().glb()[:-9])
        self.write("art/lonely.gltf", floor_scene().gltf("gone.bin"))
        self.write("typo.json", {"sampels": 4})
        for arguments, words in [(["absent.glb"], "absent.glb"), (["art/cut.glb"], "kiln: art/cut.glb: "),
                                 (["art/lonely.gltf"], "art/lonely.gltf: .*gone.bin"),
                                 (["level.glb", "--settings", "typo.json"], "typo.json: .*sampels")]:
            with self.subTest(arguments):
                run = self.kiln("bake", *arguments, "-o", "out", "--json", status=1)
                self.assertRegex(run.stderr, words)
                self.assertTrue(json.loads(run.stdout)["error"]["code"])
                self.assertFalse(self.out.exists())

    def test_a_kept_store_serves_later_commands(self):
        job = self.kiln_json(*BAKE, "--data", "store")
        self.kiln("fetch", job["id"], "-o", "again", "--data", "store")
        self.assertEqual(self.files("again"), self.files())

    def test_reading_a_store_that_is_not_there_makes_none(self):
        self.assertIn("stoer", self.kiln("jobs", "--data", "stoer", status=1).stderr)
        self.assertFalse((self.folder / "stoer").exists())

    def test_kilnd_is_also_found_on_the_path(self):
        alone = shutil.copy(KILN, self.folder)
        self.environment["PATH"] = str(self.temporary)
        self.assertIn("cannot start kilnd", self.kiln(*BAKE, program=alone, status=3).stderr)
        self.environment["PATH"] = os.path.dirname(KILND)
        self.kiln(*BAKE, program=alone)

    def stop_mid_bake(self, how, *arguments):
        """Signals the client's process group, as a terminal does, and sees all its descendants end."""
        process = self.start(*ENDLESS_BAKE, *arguments, start_new_session=True)
        await_baking(process)
        handles = [os.pidfd_open(pid) for pid in descendants(process.pid)]
        self.assertTrue(handles)
        os.killpg(process.pid, how)
        self.finish(process, -how)
        for handle in handles:
            self.addCleanup(os.close, handle)
            self.assertTrue(select.select([handle], [], [], PATIENCE)[0])

    def test_no_signal_leaves_anything_behind(self):
        for how in signal.SIGINT, signal.SIGTERM, signal.SIGKILL:
            with self.subTest(how):
                self.stop_mid_bake(how)

    def test_ctrl_c_cancels_the_job_in_a_kept_store(self):
        self.stop_mid_bake(signal.SIGINT, "--data", "store")
        jobs = self.kiln_json("jobs", "--data", "store")["jobs"]
        self.assertEqual([job["state"] for job in jobs], ["cancelled"])

    def test_a_daemon_that_dies_is_status_3(self):
        process = self.start(*ENDLESS_BAKE)
        await_baking(process)
        os.kill(descendants(process.pid)[0], signal.SIGKILL)
        self.assertIn("private kilnd has stopped", self.finish(process, 3).stderr)


class ServerTest(CliTest, DaemonTest):
    options = {"token": "a-token-for-the-command-line"}

    def setUp(self):
        super().setUp()
        self.environment.update(KILN_SERVER=self.daemon.url, KILN_TOKEN=self.daemon.token)

    def submit(self, settings, *arguments):
        return self.kiln("submit", "level.glb", *assignments(settings), *arguments).stdout.strip()

    def test_a_jobs_whole_life(self):
        job = self.submit(QUICK, "--name", "Hall", "--priority", "-3")
        self.kiln("wait", job)
        self.assertRegex(self.kiln("status", job).stdout, r"(?s)name +Hall\nstate +done\n.*manifest.json")
        self.assertRegex(self.kiln("jobs", "--state", "done").stdout, f"{job} +done +100%  Hall")
        self.kiln("fetch", job, "-o", "out")
        self.assertEqual(self.files()["scene.glb"], self.daemon.file(job, "scene.glb"))
        self.assertEqual(self.kiln_json("delete", job), {"id": job, "deleted": True})
        for command in "status", "wait", "cancel", "delete":
            self.assertEqual(self.kiln_json(command, job, status=1)["error"]["code"], "not_found")

    def test_an_unfinished_job_is_cancelled_only_on_request(self):
        job = self.submit(ENDLESS)
        waiting = self.start("wait", job)
        await_baking(waiting)
        waiting.send_signal(signal.SIGINT)
        self.finish(waiting, -signal.SIGINT)
        self.assertIn("is running", self.kiln("fetch", job, "-o", "out", status=1).stderr)
        self.assertEqual(self.kiln_json("cancel", job)["state"], "cancelled")
        self.assertIn("was cancelled", self.kiln("wait", job, status=1).stderr)

    def test_ctrl_c_cancels_a_bake(self):
        process = self.start(*ENDLESS_BAKE, "--json")
        await_baking(process)
        process.send_signal(signal.SIGINT)
        job = json.loads(self.finish(process, -signal.SIGINT).stdout)
        self.assertEqual(self.daemon.job(job["id"])["state"], "cancelled")

    def test_one_key_makes_one_job(self):
        self.assertEqual(self.submit(QUICK, "--key", "build-7"), self.submit(QUICK, "--key", "build-7"))
        self.assertNotEqual(self.submit(QUICK), self.submit(QUICK))

    def test_a_wrong_token_names_its_variable(self):
        self.environment["KILN_TOKEN"] = "wrong"
        for arguments in BAKE, ["jobs"]:
            self.assertIn("KILN_TOKEN", self.kiln(*arguments, status=1).stderr)


class OwnServerTest(CliTest):
    def test_the_list_runs_over_pages(self):
        with Daemon("--threads", "0") as daemon:
            newest_first = [daemon.submit()["id"] for _ in range(103)][::-1]
            for limit, count, more in (0, 103, False), (101, 101, True), (2, 2, True):
                listed = self.kiln_json("jobs", f"--limit={limit}", "--server", daemon.url)
                self.assertEqual([job["id"] for job in listed["jobs"]], newest_first[:count])
                self.assertEqual(listed["more"], more)

    def test_a_refused_upload_names_the_file_and_the_limit(self):
        with Daemon(config={"limits": {"blob_bytes": 100000}}) as daemon:
            for size in 8 << 20, 40 << 20:
                os.truncate(self.folder / "level.glb", size)
                run = self.kiln(*BAKE, "--server", daemon.url, status=1)
                self.assertRegex(run.stderr, "level.glb: .*blob_bytes")

    def test_a_bake_outlasts_a_restart(self):
        with Daemon("--threads", "0", data=self.folder / "store") as first:
            process = self.start(*BAKE, "--server", first.url)
            self.assertIn("queued", process.stderr.readline())
        with Daemon("--listen", f"127.0.0.1:{first.port}", data=self.folder / "store"):
            self.finish(process)
        self.assertIn("manifest.json", self.files())
