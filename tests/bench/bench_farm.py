"""Two one-thread workers against two local threads, and a model of 100 workers: see docs/performance.md."""
import contextlib
import dataclasses
import json
import math
import os
import pathlib
import re
import sqlite3
import statistics
import sys
import time

from harness import EXAMPLE, EXAMPLE_SETTINGS, ROOT, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from chaos import Cluster  # noqa: E402
from support import QUICK, Daemon  # noqa: E402

ROUNDS = int(os.environ.get("ROUNDS", 3))
SETTINGS = EXAMPLE_SETTINGS | {"samples": int(os.environ.get("SAMPLES", EXAMPLE_SETTINGS["samples"]))}
WORKERS = 100
LINK_BYTES_A_SECOND = 10e9 / 8  # assumed: the coordinator's network


@dataclasses.dataclass
class Stage:
    name: str
    seconds: list       # of each task
    written: int        # bytes, by all its tasks
    read_once: int      # bytes of inputs that one task reads
    read_by_all: int    # bytes of inputs that each worker reads, and has not read before


@dataclasses.dataclass
class Costs:
    stage_seconds: float  # from a stage's offer to its result, where there is nothing to bake
    task_seconds: float   # of the coordinator's CPU
    upload_rate: float    # bytes a second
    download_rate: float


def timed(action):
    start = time.perf_counter()
    return action(), time.perf_counter() - start


def timed_bake(daemon, scene, settings):
    job, seconds = timed(lambda: daemon.bake(scene, settings))
    assert job["state"] == "done" and job["stats"]["tasks_reused"] == 0, job
    return job, seconds


def forget(daemon, job):
    daemon.request("DELETE", f"/v1/jobs/{job['id']}").expect(204)


def read_stages(daemon):
    """Of the one job in the store."""
    stages, cached = [], set()
    with contextlib.closing(sqlite3.connect(f"file:{daemon.data}/kiln.db?mode=ro", uri=True)) as store:
        sizes = dict(store.execute("SELECT id, size FROM blobs"))
        for key, blob, name in store.execute("SELECT key, id, name FROM stages ORDER BY key").fetchall():
            seconds = [row[0] for row in store.execute(
                "SELECT seconds FROM tasks JOIN stage_tasks ON task = key WHERE stage = ?", [key])]
            [(written,)] = store.execute("SELECT total(size) FROM results JOIN blobs ON key = blob "
                                         "JOIN stage_tasks USING (task) "
                                         "WHERE stage = ?", [key])
            text = daemon.request("GET", f"/v1/blobs/{blob}").expect(200).body.decode()
            inputs = set(re.findall("[0-9a-f]{64}", text)) & sizes.keys()
            own_tile = json.dumps(json.loads(text)["inputs"].get("texels"))
            once = inputs if len(seconds) == 1 else {item for item in inputs if item in own_tile}
            shared = inputs - once - cached
            cached |= shared
            read = [sum(sizes[item] for item in ids) for ids in (once, shared)]
            stages.append(Stage(name, seconds, written, *read))
    return stages


def cpu_seconds(process):
    fields = pathlib.Path(f"/proc/{process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure_costs(daemon):
    before, tasks, seconds = cpu_seconds(daemon.process), 0, 0.0
    for _ in range(20):  # every stage of such a bake is one task
        job, took = timed_bake(daemon, None, QUICK)
        tasks, seconds = tasks + job["stats"]["tasks_baked"], seconds + took
        forget(daemon, job)
    cpu = cpu_seconds(daemon.process) - before
    blobs = [os.urandom(1 << 20) for _ in range(32)]
    ids, up = timed(lambda: [daemon.put(blob) for blob in blobs])
    _, down = timed(lambda: [daemon.request("GET", f"/v1/blobs/{blob}").expect(200) for blob in ids])
    return Costs(seconds / tasks, cpu / tasks, (32 << 20) / up, (32 << 20) / down)


def model(stages, costs, workers, texels=1, samples=1):
    """Seconds, by what a stage waits for. `texels` and `samples` scale the measured bake."""
    parts = dict.fromkeys(("tiles", "single tasks", "coordinator", "stage changes"), 0.0)
    for stage in stages:
        tiled = len(stage.seconds) > 1
        tasks = len(stage.seconds) * texels if tiled else 1
        work = sum(stage.seconds) * texels * (samples if tiled else 1)
        longest = max(stage.seconds) * samples if tiled else work
        baking = max(work / tasks * math.ceil(tasks / workers), longest)
        read = (stage.read_once + stage.read_by_all * min(workers, tasks)) * texels
        serving = (tasks * costs.task_seconds + read / min(costs.download_rate, LINK_BYTES_A_SECOND) +
                   stage.written * texels / min(costs.upload_rate, LINK_BYTES_A_SECOND))
        parts["tiles" if tiled else "single tasks"] += baking
        parts["coordinator"] += max(serving - baking, 0) if tiled else serving
        parts["stage changes"] += costs.stage_seconds
    return parts


def print_model(stages, costs):
    print_table(["stage", "tasks", "task seconds", "MB written", "MB read once", "MB read by each worker"],
                [[stage.name, len(stage.seconds), sum(stage.seconds), stage.written / 1e6,
                  stage.read_once / 1e6, stage.read_by_all / 1e6] for stage in stages])
    print_table(["ms a stage change", "coordinator's ms a task", "upload MB/s", "download MB/s"],
                [[1e3 * costs.stage_seconds, 1e3 * costs.task_seconds, round(costs.upload_rate / 1e6),
                  round(costs.download_rate / 1e6)]])
    rows = []
    for workers, texels, samples in ((2, 1, 1), (WORKERS, 1, 1), (WORKERS, 16, 1), (WORKERS, 16, 16)):
        parts, alone = (model(stages, costs, count, texels, samples) for count in (workers, 1))
        total = sum(parts.values())
        rows.append([workers, texels, samples, total, sum(alone.values()) / total, *parts.values()])
    print_table(["workers", "× texels", "× samples", "seconds", "speed-up", *parts], rows)


def main():
    scene, local_times, farm_times = EXAMPLE.read_bytes(), [], []
    with Daemon("--threads", "2") as local, Cluster(lease_seconds=15) as farm:
        for seed in range(ROUNDS):
            settings = SETTINGS | {"seed": seed}
            (here, local_time), (there, farm_time) = (timed_bake(daemon, scene, settings)
                                                      for daemon in (local, farm.daemon))
            assert here["files"] == there["files"]
            local_times.append(local_time)
            farm_times.append(farm_time)
            stages = read_stages(farm.daemon)
            forget(local, here)
            forget(farm.daemon, there)
        costs = measure_costs(farm.daemon)
    local_time, farm_time = statistics.median(local_times), statistics.median(farm_times)
    print_table(["two local threads, s", "two workers, s", "the farm's share of local speed"],
                [[local_time, farm_time, local_time / farm_time]])
    print_model(stages, costs)


if __name__ == "__main__":
    main()
