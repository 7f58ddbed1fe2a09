"""A coordinator, workers and a NATS server, as real processes."""
import http.server
import json
import os
import pathlib
import signal
import socket
import subprocess
import threading
import unittest

from farm_support import Nats, SlowLink, Worker
from support import ENDLESS, KILND, PATIENCE, QUICK, Daemon, wait_until

TILED = {"atlas_size": 512, "samples": 2, "denoise": False}  # 16 tasks a stage


def hashes(job):
    assert job["state"] == "done", job
    return {file["name"]: file["sha256"] for file in job["files"]}


def workers_of(daemon):
    return daemon.request("GET", "/v1/workers").expect(200).json["workers"]


def bakers_of(worker):
    pid = worker.process.pid
    return [int(child) for child in pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


class FarmTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        with Daemon("--threads", "2") as daemon:
            cls.expected = hashes(daemon.bake(settings=TILED))

    def setUp(self):
        self.nats = self.enterContext(Nats("studio", "hush-hush"))

    def coordinator(self, *arguments, threads=0, lease=15, **options):
        return self.enterContext(Daemon("--nats", self.nats.url, "--threads", str(threads), *arguments,
                                        config={"lease_seconds": lease}, **options))

    def worker(self, daemon, *arguments):
        worker = self.enterContext(Worker(self.nats, daemon.url, *arguments, token=daemon.token))
        wait_until(lambda: worker.process.pid in [listed["pid"] for listed in workers_of(daemon)])
        return worker

    def start_tracing(self, daemon, settings, **members):
        job = daemon.submit(settings=settings, **members)["id"]
        wait_until(lambda: daemon.job(job)["stage"] not in (None, "", "prepare"))
        return job

    def start_endless(self, daemon, **members):
        job = self.start_tracing(daemon, ENDLESS, **members)
        wait_until(lambda: job in [worker["job"] for worker in workers_of(daemon)])
        return job

    def test_workers_give_the_bytes_of_a_local_bake(self):
        daemon = self.coordinator(token="open-sesame", threads=1)
        worker = self.worker(daemon)
        self.assertEqual(hashes(daemon.bake(settings=TILED)), self.expected)
        wait_until(lambda: all(listed["tasks_done"] > 0 for listed in workers_of(daemon)))
        self.assertCountEqual([listed["local"] for listed in workers_of(daemon)], [True, False])
        for secret in ("hush-hush", "open-sesame"):
            self.assertNotIn(secret, daemon.log + worker.log)

    def test_a_worker_that_leaves_gives_its_tasks_back(self):
        daemon = self.coordinator(lease=3600)
        first = self.worker(daemon)
        job = self.start_tracing(daemon, TILED)
        self.assertEqual(first.stop(), 0)
        wait_until(lambda: not workers_of(daemon))
        self.worker(daemon)
        self.assertEqual(hashes(daemon.wait(job)), self.expected)

    def test_a_worker_that_leaves_gives_back_a_task_that_is_on_its_way(self):
        daemon = self.coordinator(lease=3600)
        link = SlowLink(self.nats)
        with Worker(link, daemon.url):
            job = daemon.submit(settings=TILED)["id"]
            wait_until(link.task_is_under_way.is_set)
        self.worker(daemon)
        self.assertEqual(hashes(daemon.wait(job)), self.expected)

    def test_a_stalled_worker_loses_its_lease_and_wakes_harmlessly(self):
        daemon = self.coordinator(lease=0.5)
        stalled = self.worker(daemon)
        job = self.start_tracing(daemon, TILED)
        stalled.process.send_signal(signal.SIGSTOP)
        stage = daemon.job(job)["stage"]
        self.worker(daemon)
        wait_until(lambda: (now := daemon.job(job))["stage"] != stage or now["state"] == "done")
        stalled.process.send_signal(signal.SIGCONT)
        self.assertEqual(hashes(daemon.wait(job)), self.expected)

    def test_nats_may_lose_everything(self):
        daemon = self.coordinator(lease=2)
        self.worker(daemon)
        job = self.start_tracing(daemon, TILED)
        self.nats.stop(signal.SIGKILL)
        self.nats.start(lose_store=True)
        self.assertEqual(hashes(daemon.wait(job)), self.expected)

    def test_the_coordinator_may_be_killed(self):
        daemon = self.coordinator()
        self.worker(daemon)
        job = self.start_tracing(daemon, TILED)
        daemon.stop(signal.SIGKILL)
        again = self.coordinator("--listen", f"127.0.0.1:{daemon.port}", data=daemon.data)
        self.assertEqual(hashes(again.wait(job)), self.expected)

    def test_a_cancel_ends_the_baking_process(self):
        daemon = self.coordinator()
        worker = self.worker(daemon)
        job = self.start_endless(daemon)
        before = set(bakers_of(worker))
        daemon.request("POST", f"/v1/jobs/{job}/cancel").expect(200)
        wait_until(lambda: before - set(bakers_of(worker)))
        self.assertEqual(daemon.bake()["state"], "done")

    def test_a_small_job_passes_a_huge_one_unless_that_has_priority(self):
        daemon = self.coordinator()
        self.worker(daemon)
        huge = self.start_endless(daemon)
        lowly = daemon.submit(settings={**QUICK, "samples": 5}, priority=-1)["id"]
        self.assertEqual(daemon.bake()["state"], "done")
        self.assertEqual(daemon.job(huge)["state"], "running")
        self.assertNotEqual(daemon.job(lowly)["state"], "done")
        daemon.request("POST", f"/v1/jobs/{huge}/cancel").expect(200)
        self.assertEqual(daemon.wait(lowly)["state"], "done")

    def test_a_task_that_keeps_crashing_fails_its_job(self):
        daemon = self.coordinator()
        worker = self.worker(daemon)
        job = self.start_endless(daemon)

        def crash():
            for baker in bakers_of(worker):
                try:
                    os.kill(baker, signal.SIGKILL)
                except ProcessLookupError:
                    pass
            return daemon.job(job)["error"]
        error = wait_until(crash)
        self.assertEqual(error["code"], "worker_crashed")
        self.assertIn("3 times", error["message"])

    def test_a_bad_scene_fails_with_its_own_error(self):
        daemon = self.coordinator()
        self.worker(daemon)
        self.assertEqual(daemon.bake(b'{"asset": 7')["error"]["code"], "bad_scene")

    def test_results_without_stored_outputs_are_refused(self):
        daemon = self.coordinator()
        farm = daemon.request("GET", "/v1/workers").json["farm"]
        with socket.create_connection(("127.0.0.1", self.nats.port), PATIENCE) as link, \
                link.makefile("rb") as lines:
            link.sendall(b'CONNECT {"user":"studio","pass":"hush-hush"}\r\nSUB kiln.> 1\r\nPING\r\n')
            wait_until(lambda: lines.readline().startswith(b"PONG"))
            job = daemon.submit()["id"]
            heard = {}
            while not (heard.get("stage") and heard.get("jobs")):
                if lines.readline().startswith(b"MSG"):
                    heard.update(json.loads(lines.readline().strip() or "{}"))
            result = {"outputs": {"scene.glb": {"id": "0" * 64, "size": 1}}, "summary": {"warnings": []}}
            report = json.dumps({"kind": "result", "worker": "mock", "build": farm["build"], "index": 0,
                                 "ticket": heard["jobs"][0]["ticket"], "stage": heard["stage"],
                                 "result": result})
            link.sendall(f"PUB kiln.report.{farm['id']} {len(report)}\r\n{report}\r\n".encode())
            wait_until(lambda: "not in the store" in daemon.log)
        self.worker(daemon)
        self.assertEqual(daemon.wait(job)["state"], "done")

    def test_coordinators_keep_to_their_own_workers(self):
        served, unserved = self.coordinator(), self.coordinator()
        self.worker(served)
        waiting = unserved.submit()["id"]
        self.assertEqual(served.bake()["state"], "done")
        self.assertEqual((unserved.job(waiting)["state"], workers_of(unserved)), ("queued", []))

    def test_an_idle_worker_exits(self):
        with Worker(self.nats, self.coordinator().url, "--exit-when-idle", "0.2") as worker:
            self.assertEqual(worker.process.wait(PATIENCE), 0)

    def assert_turned_away(self, url, words, **options):
        with Worker(self.nats, url, **options) as worker:
            self.assertEqual(worker.process.wait(PATIENCE), 1)
            self.assertIn(words, worker.log)

    def test_a_worker_needs_the_token_and_a_farm(self):
        self.assert_turned_away(self.coordinator(token="right").url, "--token-file", token="wrong")
        with Daemon() as alone:
            self.assert_turned_away(alone.url, "start that kilnd with --nats")

    def test_a_worker_of_another_build_is_turned_away(self):
        class OtherBuild(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                self.wfile.write(b'HTTP/1.0 200 OK\r\n\r\n{"farm": {"id": "a", "build": "0123abcd"}}')
        with http.server.HTTPServer(("127.0.0.1", 0), OtherBuild) as server:
            threading.Thread(target=server.handle_request, daemon=True).start()
            self.assert_turned_away(f"http://127.0.0.1:{server.server_port}", "coordinator is build 0123abcd")

    def test_a_wrong_password_is_reported_but_not_shown(self):
        path = self.nats.folder / "url"
        path.write_text(self.nats.url.replace("hush-hush", "mistaken") + "\n")
        with Daemon("--nats-file", str(path)) as daemon:
            wait_until(lambda: "cannot connect to NATS" in daemon.log)
            self.assertNotIn("mistaken", daemon.log)


class WithoutFarmTest(unittest.TestCase):
    def test_local_threads_are_listed(self):
        with Daemon("--threads", "2") as daemon, daemon.rpc() as rpc:
            baked = daemon.bake()["stats"]["tasks_baked"]
            self.assertEqual(rpc.call("workers.list"), {"farm": None, "workers": [
                {"id": "local", "host": socket.gethostname(), "pid": daemon.process.pid, "threads": 2,
                 "local": True, "job": None, "tasks_done": baked}]})

    def test_usage_errors_show_no_credentials(self):
        url = "nats://studio:hush-hush@127.0.0.1:1"
        for arguments in (["worker", url], ["worker", "--nats", url], ["--nats", "x" + url],
                          ["--server", url], ["worker", "--nats", url, "--server", url]):
            run = subprocess.run([KILND, *arguments], capture_output=True, text=True, timeout=PATIENCE)
            self.assertEqual(run.returncode, 2, arguments)
            self.assertNotIn("hush-hush", run.stderr)
