"""A coordinator, workers and a NATS server, as real processes."""
import http.server
import json
import signal
import socket
import subprocess
import threading
import unittest

from farm_support import (FOUR_TILES, TILED, FarmCase, Nats, SlowLink, Worker, children, hashes, relay_to,
                          signal_children, workers_of)
from support import ENDLESS, KILND, PATIENCE, QUICK, Daemon, clean_environment, wait_until


class FarmTest(FarmCase):
    def test_workers_give_the_bytes_of_a_local_bake(self):
        daemon = self.coordinator(token="open-sesame", threads=1)
        worker = self.worker(daemon)
        self.assertEqual(hashes(daemon.bake(settings=TILED)), self.expected)
        wait_until(lambda: all(listed["tasks_done"] > 0 for listed in workers_of(daemon)))
        self.assertCountEqual([listed["local"] for listed in workers_of(daemon)], [True, False])
        for secret in ("hush-hush", "open-sesame"):
            self.assertNotIn(secret, daemon.log + worker.log)

    def test_a_worker_draws_reflection_probes_and_the_unlit_scene_from_the_jobs_files(self):
        settings = {**QUICK, "reflections": {"positions": [[0, 1, 0], [1, 1, 0]], "size": 16},
                    "outputs": [{"encoding": "hdr", "compression": "bc6h"}], "unlit_scene": {"size": 64}}
        daemon = self.coordinator()
        self.worker(daemon)
        with Daemon() as local:
            self.assertEqual(hashes(daemon.bake(settings=settings)), hashes(local.bake(settings=settings)))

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

    def test_a_task_that_reached_no_worker_goes_out_again_before_its_lease_ends(self):
        daemon = self.coordinator(lease=3600)
        link = SlowLink(self.nats)
        with Worker(link, daemon.url) as worker:
            job = daemon.submit(settings=FOUR_TILES)["id"]
            wait_until(link.task_is_under_way.is_set)
            worker.stop(signal.SIGKILL)
        self.worker(daemon)
        self.assertEqual(hashes(daemon.wait(job)), self.expected_of_four)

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
        daemon = self.coordinator(lease=0.5)  # it speaks more often than it tries to connect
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
        before = set(children(worker.process))
        daemon.request("POST", f"/v1/jobs/{job}/cancel").expect(200)
        wait_until(lambda: before - set(children(worker.process)))
        self.assertEqual(daemon.bake()["state"], "done")

    def test_a_small_job_passes_a_huge_one_unless_that_has_priority(self):
        daemon = self.coordinator()
        self.worker(daemon)
        huge = self.start_endless(daemon)
        lowly = daemon.submit(settings={**QUICK, "samples": 5}, priority=-1)["id"]
        self.assertEqual(daemon.bake()["state"], "done")
        self.assertEqual(daemon.job(huge)["state"], "running")
        self.assertNotEqual(daemon.job(lowly)["state"], "done")
        daemon.request("POST", f"/v1/jobs/{lowly}/change", {"priority": 1}).expect(200)
        self.assertEqual(daemon.wait(lowly)["state"], "done")
        daemon.request("POST", f"/v1/jobs/{huge}/change", {"time_limit": 0.001}).expect(200)
        self.assertEqual(daemon.wait(huge)["error"]["field"], "time_limit")

    def test_a_task_that_keeps_crashing_fails_its_job(self):
        daemon = self.coordinator()
        worker = self.worker(daemon)
        job = self.start_endless(daemon)

        def crash():
            signal_children(worker.process, signal.SIGKILL)
            return daemon.job(job)["error"]
        error = wait_until(crash)
        self.assertEqual(error["code"], "worker_crashed")
        self.assertIn("3 times", error["message"])
        self.assertIn(worker.id, error["message"])

    def test_a_bad_scene_fails_with_its_own_error(self):
        daemon = self.coordinator()
        self.worker(daemon)
        self.worker(daemon)
        self.assertEqual(daemon.bake(b'{"asset": 7')["error"]["code"], "bad_scene")
        self.assertEqual([worker["last_fault"] for worker in workers_of(daemon)], [None, None])

    def listen(self):
        """A connection to NATS, and the JSON of all that is said on it from now on."""
        link = self.enterContext(socket.create_connection(("127.0.0.1", self.nats.port), PATIENCE))
        lines = self.enterContext(link.makefile("rb"))
        link.sendall(b'CONNECT {"user":"studio","pass":"hush-hush"}\r\nSUB kiln.> 1\r\nPING\r\n')
        wait_until(lambda: lines.readline().startswith(b"PONG"))
        return link, (json.loads(next(lines).strip() or "{}") for line in lines if line.startswith(b"MSG"))

    def test_each_worker_has_one_place_in_the_line_for_tasks(self):
        """JetStream serves pulls in order, so one with a pull for each thread would get a whole stage."""
        daemon = self.coordinator(lease=2)
        for _ in range(3):
            self.worker(daemon, threads=8)
        self.start_tracing(daemon, {**ENDLESS, "atlas_size": 128})
        audits = (message["num_waiting"] for message in self.listen()[1] if "num_waiting" in message)
        self.assertEqual(next(waiting for waiting in audits if waiting >= 3), 3)

    def test_a_worker_takes_no_more_large_tasks_than_it_runs(self):
        daemon, go_on = self.coordinator(lease=2), threading.Event()
        two_images = {**QUICK, "directional": "dominant", "outputs": [{"encoding": "rgbm"}]}
        job = daemon.submit(settings=two_images)["id"]
        relay = relay_to(daemon, lambda: daemon.job(job)["stage"] == "encode" and go_on.wait(PATIENCE))
        self.worker(daemon, server=self.enterContext(relay), threads=8)
        self.addCleanup(go_on.set)
        wait_until(lambda: daemon.job(job)["stage"] == "encode")
        audits = (message for message in self.listen()[1] if message.get("num_ack_pending"))
        next(audits)  # which may still count the last stage's task
        audit = next(audits)
        self.assertEqual((audit["num_ack_pending"], audit["num_pending"]), (1, 1))
        go_on.set()
        self.assertEqual(daemon.wait(job)["state"], "done")

    def test_results_without_stored_outputs_are_refused(self):
        daemon = self.coordinator()
        farm = daemon.request("GET", "/v1/workers").json["farm"]
        link, messages = self.listen()
        job = daemon.submit()["id"]
        entry = next(message["jobs"][0] for message in messages if message.get("jobs"))
        result = {"outputs": {"scene.glb": {"id": "0" * 64, "size": 1}}, "summary": {"warnings": []}}
        report = json.dumps({"kind": "result", "worker": "mock", "build": farm["build"],
                             "ray_tracer": farm["ray_tracer"], "ticket": entry["ticket"],
                             "stage": entry["stage"], "index": 0, "result": result})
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

    def test_a_worker_of_another_build_or_ray_tracer_is_turned_away(self):
        own = self.coordinator().request("GET", "/v1/workers").json["farm"]
        self.assertRegex(own["ray_tracer"], r"^embree-\d+\.\d+\.\d+-\w+")
        self.assertIn(own["ray_tracer"], subprocess.check_output([KILND, "--version"], text=True))

        class Other(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n" + json.dumps({"farm": other}).encode())
        for other in {**own, "build": "0123abcd"}, {**own, "ray_tracer": "embree-2.0.0-sse2"}:
            with http.server.HTTPServer(("127.0.0.1", 0), Other) as server:
                threading.Thread(target=server.handle_request, daemon=True).start()
                self.assert_turned_away(f"http://127.0.0.1:{server.server_port}",
                                        f"this worker is build {own['build']} with {own['ray_tracer']} and "
                                        f"the coordinator is build {other['build']} "
                                        f"with {other['ray_tracer']}")

    def certify(self, name, *arguments):
        """Returns the path of a new certificate. Its key is beside it."""
        path = self.nats.folder / name
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                        "-nodes", "-subj", f"/CN={name}", "-out", path, "-keyout", f"{path}.key", *arguments],
                       check=True, capture_output=True)
        return str(path)

    def test_nats_over_tls_with_a_private_authority(self):
        authority, stranger = self.certify("authority"), self.certify("stranger")
        server = self.certify("server", "-CA", authority, "-CAkey", f"{authority}.key",
                              "-addext", "subjectAltName=DNS:localhost")
        self.nats = self.enterContext(Nats(config=f'tls {{cert_file: "{server}", key_file: "{server}.key"}}'))
        self.nats.url = f"tls://localhost:{self.nats.port}"
        daemon = self.coordinator(env=clean_environment(KILN_CA_FILE=authority))
        self.worker(daemon, KILN_CA_FILE=authority)
        self.assert_bakes(daemon)
        for host, trusted in ("localhost", stranger), ("127.0.0.1", authority):
            self.nats.url = f"tls://{host}:{self.nats.port}"
            with Worker(self.nats, daemon.url, KILN_CA_FILE=trusted) as wary:
                wait_until(lambda: "to NATS" in wary.log)
                self.assertIn("cannot connect to NATS: SSL", wary.log)
        self.assert_turned_away(daemon.url, "KILN_CA_FILE", KILN_CA_FILE=f"{authority}.absent")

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
                 "local": True, "job": None, "tasks_done": baked, "set_aside": False, "last_fault": None}]})

    def test_usage_errors_show_no_credentials(self):
        url = "nats://studio:hush-hush@127.0.0.1:1"
        for arguments in (["worker", url], ["worker", "--nats", url], ["--nats", "x" + url],
                          ["--server", url], ["worker", "--nats", url, "--server", url]):
            run = subprocess.run([KILND, *arguments], capture_output=True, text=True, timeout=PATIENCE)
            self.assertEqual(run.returncode, 2, arguments)
            self.assertNotIn("hush-hush", run.stderr)
