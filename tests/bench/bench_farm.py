"""Real farms of 2 and of 32 workers, and a model of 100: see docs/performance.md.

FARM_STORE names a folder that keeps the long bake, for later runs of the same build. FARM_SETTINGS, as JSON,
changes the settings of both bakes.
"""
import contextlib
import json
import os
import pathlib
import statistics
import sys
import tempfile
import time

from harness import EXAMPLE, EXAMPLE_SETTINGS, ROOT, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from farm_model import CAUSES, MOST_WORKERS, Costs, simulate  # noqa: E402
from farm_records import measure_set_up, read_records  # noqa: E402
from farm_runs import RealFarm, timed_bake  # noqa: E402
from s3_support import WEED, WEED_IS_MISSING, S3Store  # noqa: E402
from support import QUICK, Daemon  # noqa: E402

ROUNDS = int(os.environ.get("ROUNDS", 3))
CHANGES = json.loads(os.environ.get("FARM_SETTINGS", "{}"))
SHORT_BAKE = EXAMPLE_SETTINGS | CHANGES
LONG_BAKE = {"environment": EXAMPLE_SETTINGS["environment"], "atlas_size": 1024, "preset": "normal"} | CHANGES
SCENE = EXAMPLE.read_bytes()
REAL_WORKERS, PAGES, LEAST_SPEED_UP = 32, 16, 60


def bake_alike(farm, expected):
    run = farm.bake(SCENE, SHORT_BAKE)
    assert run.job["files"] == expected, "a farm's files differ from those of a local bake"
    return run


def time_on_farm(expected, workers, store=None, data=None):
    with RealFarm(workers, store, data=data) as farm:
        return bake_alike(farm, expected).seconds


def bake_locally():
    with Daemon("--threads", "2") as daemon:
        return timed_bake(daemon, SCENE, SHORT_BAKE)


def label(store):
    return "through S3" if store else "through the coordinator"


def report_traffic(expected, stores):
    """Gives the coordinator's CPU seconds a task in the last run, less what it spends while idle."""
    rows = []
    for store in stores:
        with RealFarm(REAL_WORKERS, store, metered=True) as farm:
            run, idle_load = bake_alike(farm, expected), farm.idle_load()
        tasks = run.job["stats"]["tasks_baked"]
        rows.append([label(store), tasks, run.sent / 1e6, run.received / 1e6, run.cpu_seconds, run.seconds])
    print(f"{REAL_WORKERS} real workers gave the bytes of a local bake.\n")
    header = ["blobs go", "tasks", "MB sent by the coordinator", "MB received", "its CPU seconds", "seconds"]
    print_table(header, rows)
    return max(run.cpu_seconds - idle_load * run.seconds, 0) / tasks


def measure_stage_change(store):
    """The time of a tiny bake, less that of its tasks, for each of its stages."""
    changes = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory(prefix="kiln-bench-") as data:
            with RealFarm(2, store, data=data) as farm:
                seconds = farm.bake(None, QUICK).seconds
            stages = read_records(data).stages
        baking = sum(max(task.seconds for task in stage.tasks) for stage in stages)
        changes.append((seconds - baking) / len(stages))
    return statistics.median(changes)


def measure_file_rate():
    files = [os.urandom(4 << 20) for _ in range(16)]
    with Daemon("--threads", "0") as daemon:
        start = time.perf_counter()
        for file in files:
            daemon.put(file)
        return sum(map(len, files)) / (time.perf_counter() - start)


def check_model(local_runs, stores, costs):
    """The records are of one worker, so the model has not seen the runs that it predicts."""
    expected = local_runs[0].job["files"]
    with tempfile.TemporaryDirectory(prefix="kiln-bench-") as data:
        alone = time_on_farm(expected, 1, data=data)
        records = read_records(data)
        measure_set_up(data, records)
    runs = [(1, None, alone)] + [
        (2, store, statistics.median(time_on_farm(expected, 2, store) for _ in range(ROUNDS)))
        for store in stores]
    local, rows = statistics.median(run.seconds for run in local_runs), []
    for workers, store, real in runs:
        modelled, _ = simulate(records.stages, records.file_sizes, costs, workers)
        rows.append([workers, label(store), real, modelled, f"{modelled / real - 1:+.1%}", local / real])
    print_table(["workers", "blobs go", "real seconds", "the model's", "error",
                 "share of the speed of two local threads"], rows)


def fill_pages(daemon):
    """The long bake's settings, at a density that fills its pages. More density may give fewer pages."""
    def count_pages(density):
        body = {"scene": daemon.put(SCENE), "settings": LONG_BAKE | {"texels_per_unit": density}}
        return len(daemon.request("POST", "/v1/plans", body).expect(200).json["pages"])
    too_high = next(density for density in (2 ** (step / 4) for step in range(16, 40))
                    if count_pages(density) > PAGES)
    lower = (round(too_high * percent / 100, 2) for percent in range(99, 50, -1))
    found = next(density for density in lower if count_pages(density) == PAGES)
    return LONG_BAKE | {"texels_per_unit": found}


def record_long_bake(data):
    records = read_records(data) if pathlib.Path(data, "kiln.db").exists() else None
    if not records:
        with RealFarm(2, data=data) as farm:
            settings = fill_pages(farm.daemon)
            print(f"Two workers now do the long bake: {json.dumps(settings)}\n", flush=True)
            assert farm.bake(SCENE, settings).job["stats"]["tasks_reused"] == 0, f"empty {data} first"
        records = read_records(data)
    assert records.request["settings"].items() >= LONG_BAKE.items(), f"{data} holds another bake"
    measure_set_up(data, records)
    return records


def print_causes(stages, outcomes):
    counts = [len(stage.tasks) for stage in stages] + [0]
    rows = [[outcome.name, count, sum(outcome.seconds.values()), *outcome.seconds.values(), outcome.bytes,
             outcome.requests] for outcome, count in zip(outcomes, counts)]
    rows.append(["all", *map(sum, list(zip(*rows))[1:])])
    print_table(["stage", "tasks", "seconds", *CAUSES, "MB on the link", "requests"],
                [[name, count, *(f"{part:.2f}" for part in seconds), round(size / 1e6), requests]
                 for name, count, *seconds, size, requests in rows])


def report_model(records, costs):
    """Gives the speed-up."""
    (one, _), (two, _), (many, outcomes) = (simulate(records.stages, records.file_sizes, costs, workers)
                                            for workers in (1, 2, MOST_WORKERS))
    print(f"A model, and no real run, of {MOST_WORKERS} workers. Seconds by stage and cause:\n")
    print_causes(records.stages, outcomes)
    real = records.job["stats"]["seconds"]
    print_table(["the model's seconds for 1 worker", "for 2", "real seconds for 2", "error",
                 f"the model's for {MOST_WORKERS}", "speed-up"],
                [[round(one), round(two), round(real), f"{two / real - 1:+.1%}", many, one / many]])
    return one / many


def main():
    with contextlib.ExitStack() as stack:
        stores = [None, stack.enter_context(S3Store())] if WEED.exists() else [None]
        if not WEED.exists():
            print(f"{WEED_IS_MISSING}. The runs with S3 are left out.\n")
        local_runs = [bake_locally() for _ in range(ROUNDS)]
        task_seconds = report_traffic(local_runs[0].job["files"], stores)
        costs = Costs(measure_stage_change(stores[-1]), task_seconds, measure_file_rate())
        print_table(["ms a change of stage", "the coordinator's ms a task", "MB/s at which it stores files"],
                    [[1e3 * costs.stage_seconds, 1e3 * costs.task_seconds, round(costs.file_rate / 1e6)]])
        check_model(local_runs, stores, costs)
    with tempfile.TemporaryDirectory(prefix="kiln-bench-") as scratch:
        records = record_long_bake(os.environ.get("FARM_STORE", scratch))
    assert records.job["stats"]["pages"] == PAGES
    if report_model(records, costs) < LEAST_SPEED_UP:
        sys.exit(f"{MOST_WORKERS} workers should be at least {LEAST_SPEED_UP} times as fast as one")


if __name__ == "__main__":
    main()
