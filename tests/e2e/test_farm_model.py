"""The simulator of tests/bench/bench_farm.py, on cases with known answers and on a real store."""
import sys
import unittest

from support import ROOT, Daemon, floor_scene

sys.path.append(str(ROOT / "tests/bench"))
from farm_model import Costs, Stage, Task, simulate  # noqa: E402
from farm_records import measure_set_up, read_records  # noqa: E402


def costs(**given):
    """Nothing takes time but what is given, and a link of 100 bytes a second."""
    free = {"stage_seconds": 0, "task_seconds": 0, "request_seconds": 0}
    return Costs(**free | {"file_rate": 1, "link_rate": 100} | given)


def stage(seconds, shared=None, **set_up):
    return Stage("tiles", [Task(each, {}, {}) for each in seconds], shared or {}, **set_up)


class ModelTest(unittest.TestCase):
    def assert_takes(self, seconds, stages, workers, files=(), **given):
        total, outcomes = simulate(stages, files, costs(**given), workers)
        self.assertAlmostEqual(total, seconds)
        return [{cause: round(time, 9) for cause, time in outcome.seconds.items() if time}
                for outcome in outcomes]

    def test_tasks_go_in_order_to_whoever_is_free_and_stages_wait_for_each_other(self):
        stages = [stage([3, 1, 1, 2]), stage([5])]
        self.assert_takes(12 + 1, stages, 1, stage_seconds=0.5)
        causes = self.assert_takes(4 + 5 + 1, stages, 2, stage_seconds=0.5)
        self.assertEqual(causes[0], {"baking": 3.5, "idle": 0.5, "stage change": 0.5})

    def test_every_worker_fetches_what_is_shared_once_over_one_link(self):
        stages = [stage([1] * 10, {"scene": 50}) for _ in range(2)]
        self.assert_takes(10 * 0.5 + 2, stages, 10)
        self.assert_takes(2 * 10 * 0.5 + 2, stages, 10, cache_bytes=49)

    def test_transfers_share_the_link_equally(self):
        # 100 bytes arrive after 2 s at half the rate, and the other 200 after 1 s more.
        for seconds, total in (((7, 1), 2 + 7), ((1, 7), 3 + 7)):
            tasks = [Task(seconds[0], {"a": 100}, {}), Task(seconds[1], {"b": 200}, {})]
            self.assert_takes(total, [Stage("tiles", tasks, {})], 2)

    def test_uploads_run_beside_baking_and_stay_in_the_cache(self):
        first = Stage("first", [Task(2, {}, {"a": 100}), Task(2, {}, {"b": 100})], {})
        causes = self.assert_takes(4 + 1 + 1, [first, stage([1], {"a": 100, "b": 100})], 1)
        self.assertEqual(causes[:2], [{"baking": 4, "last results": 1}, {"baking": 1}])

    def test_requests_go_so_many_at_a_time(self):
        stages = [stage([1], dict.fromkeys("abcde", 0))]
        self.assert_takes(3 * 0.5 + 1, stages, 1, request_seconds=0.5, connections=2)

    def test_the_coordinator_takes_results_in_turn_and_stores_the_files(self):
        self.assert_takes(1 + 100 * 0.1 + 2 + 200 / 50, [stage([1] * 100)], 100, files=[150, 50],
                          task_seconds=0.1, file_rate=50)

    def test_a_worker_sets_up_once_a_stage_and_sooner_after_the_last_wide_one(self):
        stages = [stage([1] * count, cold_seconds=10, warm_seconds=2) for count in (1, 4, 1, 4)]
        # In the second stage one worker is new, and the other does three tasks meanwhile.
        self.assert_takes((10 + 1) + (10 + 1) + (2 + 1) + (2 + 2), stages, 2)

    def test_records_are_read_from_a_store(self):
        scene = floor_scene().glb()
        with Daemon("--threads", "1") as daemon:
            job = daemon.bake(scene, {"atlas_size": 160, "samples": 2, "bounces": 1, "denoise": False})
            blob = daemon.put(scene)
            daemon.stop()
            records = read_records(daemon.data)
            measure_set_up(daemon.data, records)
        self.assertEqual(sum(len(stage.tasks) for stage in records.stages), job["stats"]["tasks_baked"])
        self.assertEqual(records.stages[0].shared[blob], len(scene))
        known = {blob: len(scene)}
        for each in records.stages:
            _description, *inputs = each.shared.items()
            self.assertLessEqual({*inputs, *(read for task in each.tasks for read in task.reads.items())},
                                 known.items())
            known |= {blob: size for task in each.tasks for blob, size in task.writes.items()}
        self.assertTrue(any(task.reads for each in records.stages for task in each.tasks))
        self.assertLessEqual({(file["sha256"], file["size"]) for file in job["files"]}, known.items())
