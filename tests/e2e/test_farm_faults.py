"""One bad worker, or a NATS server that fails, must not hurt a job."""
import pathlib
import signal
import tempfile
import time

from farm_support import TILED, FarmCase, Nats, hashes, relay_to, signal_children, workers_of
from support import ENDLESS, wait_until

SMALL = {"limits": {"job_memory_bytes": 1 << 20}}
ONE_ENDLESS_TASK = {**ENDLESS, "atlas_size": 128, "samples": 1 << 20}


class BadWorkerTest(FarmCase):
    def bake_until(self, daemon, condition):
        """Which worker gets a task is up to chance, so it may take another bake."""
        wait_until(lambda: self.assert_bakes(daemon) or condition())

    def broken_worker(self, daemon):
        """One whose children all die as they start, until the file `worker.damage` is removed."""
        libraries = self.enterContext(tempfile.TemporaryDirectory(prefix="kiln-test-"))
        worker = self.worker(daemon, LD_LIBRARY_PATH=libraries)
        wait_until(lambda: signal_children(worker.process, 0))
        worker.damage = pathlib.Path(libraries, "libuv.so.1")
        worker.damage.write_text("no library")
        signal_children(worker.process, signal.SIGKILL)
        return worker

    def start_one_endless_task(self, daemon, priority=0):
        job = daemon.submit(settings={**ONE_ENDLESS_TASK, "seed": priority}, priority=priority)["id"]
        wait_until(lambda: daemon.job(job)["stage"] == "gather")
        return job

    def test_a_worker_with_little_memory_is_set_aside(self):
        daemon = self.coordinator(lease=3600)
        healthy, small = self.worker(daemon), self.worker(daemon, config=SMALL)
        self.bake_until(daemon, lambda: self.entry(daemon, small)["set_aside"])
        self.assertIn("limits.job_memory_bytes", self.entry(daemon, small)["last_fault"])
        self.assertFalse(self.entry(daemon, healthy)["set_aside"])
        failures = small.log.count("a task failed")
        self.assert_bakes(daemon)
        self.assertEqual(small.log.count("a task failed"), failures)

        healthy.stop()
        error = daemon.bake()["error"]
        self.assertEqual(error["field"], "limits.job_memory_bytes")
        self.assertIn(small.id, error["message"])

    def test_a_scene_that_fits_few_workers_sets_none_aside(self):
        daemon = self.coordinator(lease=3600)
        for config in None, SMALL, SMALL:
            self.worker(daemon, config=config)
        self.bake_until(daemon, lambda: "failed a task" in daemon.log)
        self.assertEqual([worker["last_fault"] for worker in workers_of(daemon)], [None] * 3)

    def test_workers_whose_children_die_are_set_aside_and_come_back(self):
        daemon = self.coordinator(lease=0.5)
        self.worker(daemon)
        bad = [self.broken_worker(daemon) for _ in range(3)]
        self.bake_until(daemon, lambda: all(self.entry(daemon, worker)["last_fault"] for worker in bad))
        self.assertIn("exited with status 127", self.entry(daemon, bad[0])["last_fault"])
        bad[0].damage.unlink()
        wait_until(lambda: not self.entry(daemon, bad[0])["set_aside"])
        before = self.entry(daemon, bad[0])["tasks_done"]
        self.bake_until(daemon, lambda: self.entry(daemon, bad[0])["tasks_done"] > before)

    def test_a_job_with_only_bad_workers_fails_and_names_them(self):
        daemon = self.coordinator(lease=1)
        first, second = self.broken_worker(daemon), self.broken_worker(daemon)
        error = daemon.bake()["error"]
        self.assertEqual(error["code"], "worker_crashed")
        for worker in first, second:
            self.assertIn(worker.id, error["message"])
        second.damage.unlink()
        self.assert_bakes(daemon)

    def test_a_child_that_hangs_is_replaced(self):
        daemon = self.coordinator(lease=1)
        worker = self.worker(daemon)
        wait_until(lambda: signal_children(worker.process, signal.SIGSTOP))
        self.assert_bakes(daemon)
        self.assertIn("the baking process hung", daemon.log)

    def test_neither_a_slow_download_nor_a_long_task_is_a_hang(self):
        daemon = self.coordinator(lease=1)
        delays = iter([1.8])
        slow = self.enterContext(relay_to(daemon, lambda: time.sleep(next(delays, 0))))
        worker = self.worker(daemon, server=slow)
        job = self.start_one_endless_task(daemon)
        time.sleep(1.8)
        self.assertNotIn("hung", worker.log)
        self.assertEqual(daemon.job(job)["state"], "running")

    def test_a_frozen_task_goes_to_an_idle_worker(self):
        daemon = self.coordinator(lease=1)
        first = self.worker(daemon)
        overtaken = self.start_one_endless_task(daemon)
        wait_until(lambda: self.entry(daemon, first)["job"] == overtaken)
        urgent = self.start_one_endless_task(daemon, priority=1)
        self.worker(daemon)
        wait_until(lambda: {worker["job"] for worker in workers_of(daemon)} == {overtaken, urgent})
        self.assertNotIn("hung", first.log)

    def test_a_task_that_kills_its_workers_fails_its_job(self):
        daemon = self.coordinator(lease=0.5)
        victims = [self.worker(daemon)]
        job = self.start_one_endless_task(daemon)
        while True:
            wait_until(lambda: self.entry(daemon, victims[-1])["job"] or daemon.job(job)["error"])
            if error := daemon.job(job)["error"]:
                break
            self.assertLess(len(victims), 12)
            victims[-1].stop(signal.SIGKILL)
            victims.append(self.worker(daemon))
        self.assertEqual(error["code"], "worker_crashed")
        self.assertIn("the worker died", error["message"])
        self.assertGreaterEqual(sum(victim.id in error["message"] for victim in victims), 3)


class BadNatsTest(FarmCase):
    def wait_for_health(self, daemon, status):
        replies = iter(lambda: daemon.request("GET", "/healthz").expect(200).json, None)
        return wait_until(lambda: (health := next(replies))["status"] == status and health)

    def use_account(self, limits):
        account = f"jetstream {{{limits}}}, users: [{{user: studio, password: hush}}]"
        self.nats = self.enterContext(Nats(config=f"accounts {{STUDIO {{{account}}}}}"))
        self.nats.url = self.nats.url.replace("//", "//studio:hush@")

    def test_the_coordinator_bakes_on_without_nats(self):
        daemon = self.coordinator(threads=1, lease=1, token="sesame")
        worker = self.worker(daemon)
        job = self.start_tracing(daemon, TILED)
        self.nats.stop(signal.SIGKILL)
        health = self.wait_for_health(daemon, "degraded")
        self.assertIn("NATS cannot be reached", health["reason"])
        self.assertLessEqual({"version", "build", "threads", "queued", "running"}, set(health))
        self.assertEqual(daemon.request("GET", "/healthz", headers={"Authorization": ""}).expect(200).json,
                         {"status": "degraded"})
        self.assertEqual(hashes(daemon.wait(job)), self.expected)
        self.assert_bakes(daemon)

        self.nats.start()
        self.assertNotIn("reason", self.wait_for_health(daemon, "ok"))
        self.start_endless(daemon)
        wait_until(lambda: self.entry(daemon, worker)["job"])

    def test_an_account_may_require_max_bytes(self):
        self.use_account("max_mem: 4M, max_bytes_required: true")
        daemon = self.coordinator()
        self.worker(daemon)
        self.assert_bakes(daemon)
        self.assertNotIn("JetStream", daemon.log)

    def test_other_refusals_are_told_and_leave_the_coordinator_baking(self):
        for limits, words in (("max_mem: 1K, max_bytes_required: true", "insufficient memory"),
                              ("max_mem: 100", "resource limits exceeded")):
            self.use_account(limits)
            daemon = self.coordinator(threads=1, lease=1)
            self.assert_bakes(daemon)
            self.assertIn(words, self.wait_for_health(daemon, "degraded")["reason"])
