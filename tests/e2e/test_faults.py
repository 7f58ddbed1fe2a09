"""Whatever dies, a job ends with the bytes of an undisturbed bake. `make soak` is the long form."""
import signal
import time
import unittest

from chaos import FARM_FAULTS, Cluster, Trial
from farm_support import children, signal_children
from support import ENDLESS, Daemon, wait_until


class FaultTest(unittest.TestCase):
    def assert_survives(self, kinds, count, seed, **options):
        with Cluster(**options) as cluster:
            trial = Trial(cluster, seed)
            trial.run(kinds, count)
        self.assertEqual(set(trial.faults), {kind.__name__ for kind in kinds})
        self.assertGreater(trial.jobs_checked, 0)

    def test_a_lone_daemon_is_killed(self):
        self.assert_survives([Cluster.kill_daemon], 4, seed=1, farm=False)

    def test_every_part_of_a_farm_fails(self):
        self.assert_survives(FARM_FAULTS, 12, seed=2, lease_seconds=1)


class HangTest(unittest.TestCase):
    """Without a farm. tests/server/test_service_baking.c tests how a hang counts."""

    def setUp(self):
        self.daemon = self.enterContext(Daemon("--threads", "1", config={"lease_seconds": 1}))

    def start_endless(self, priority):
        settings = {**ENDLESS, "atlas_size": 128, "samples": 1 << 20, "seed": priority}
        job = self.daemon.submit(settings=settings, priority=priority)["id"]
        wait_until(lambda: self.daemon.job(job)["stage"] == "gather")

    def test_a_child_that_hangs_is_replaced(self):
        wait_until(lambda: signal_children(self.daemon.process, signal.SIGSTOP))
        self.assertEqual(self.daemon.bake()["state"], "done")
        self.assertIn("the baking process hung", self.daemon.log)

    def test_no_long_task_frozen_child_or_suspended_daemon_is_a_hang(self):
        process = self.daemon.process
        self.start_endless(0)
        process.send_signal(signal.SIGSTOP)
        signal_children(process, signal.SIGSTOP)
        time.sleep(1.3)
        signal_children(process, signal.SIGCONT)
        process.send_signal(signal.SIGCONT)
        self.start_endless(1)
        both = children(process)
        time.sleep(1.8)
        self.assertEqual((len(both), children(process)), (2, both))
        self.assertNotIn("hung", self.daemon.log)
