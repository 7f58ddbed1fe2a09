"""Whatever dies, a job ends with the bytes of an undisturbed bake. `make soak` is the long form."""
import unittest

from chaos import FARM_FAULTS, Cluster, Trial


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
