"""Bakes while processes are killed and paused at seeded random moments, and checks every job's bytes.

Run as a program, it is the long form of test_faults.py: chaos.py FAULTS [SEED]
"""
import collections
import contextlib
import hashlib
import os
import random
import signal
import sys
import tempfile
import time

from farm_support import Nats, Worker, children, signal_children
from support import Daemon, floor_scene, wait_until

# Every kind of stage that a plain bake has, with four tiles.
SETTINGS = {"atlas_size": 160, "samples": 8, "bounces": 3, "probes": {"positions": [[0, 1, 0]]},
            "probe_volume": {"spacing": 2},
            "outputs": [{"encoding": "rgbm", "compression": "dxt5"}]}
VARIANTS = 2
FAULTS_A_STAGE = 2  # a third at one task would rightly fail the job


def scene():
    """Noisy and bouncing light, so that a task that ran otherwise would show."""
    level = floor_scene()
    level.quad("Wall", [(-1, 0, -1), (1, 0, -1), (1, 2, -1), (-1, 2, -1)], emission=(1, 0.5, 0))
    return level.glb()


class Cluster:
    """NATS, a coordinator and two workers of one thread. Without `farm`, a lone daemon of two threads."""

    def __init__(self, farm=True, lease_seconds=0.3):
        self.lease_seconds, self.daemon, self.workers = lease_seconds, None, []
        with contextlib.ExitStack() as stack:
            self.data = stack.enter_context(tempfile.TemporaryDirectory(prefix="kiln-test-"))
            self.nats = stack.enter_context(Nats()) if farm else None
            self.start_daemon(0)
            stack.callback(lambda: self.daemon.close())
            for index in range(2 if farm else 0):
                self.workers.append(Worker(self.nats, self.daemon.url))
                stack.callback(lambda index=index: self.workers[index].close())
            wait_until(lambda: len(self.members()) >= len(self.workers))
            self.stack = stack.pop_all()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if failure:
            for part in filter(None, (self.nats, self.daemon, *self.workers)):
                print(f"\n{type(part).__name__}'s log:\n{part.log[-2000:]}", file=sys.stderr)
        self.stack.close()

    def start_daemon(self, port):
        role = ("--threads", "0", "--nats", self.nats.url) if self.nats else ("--threads", "2")
        self.daemon = Daemon("--listen", f"127.0.0.1:{port}", *role, data=self.data,
                             config={"lease_seconds": self.lease_seconds})

    def members(self):
        return self.daemon.request("GET", "/v1/workers").expect(200).json["workers"]

    def kill_daemon(self, _):
        self.daemon.stop(signal.SIGKILL)
        self.daemon.close()
        self.start_daemon(self.daemon.port)

    def kill_worker(self, dice):
        index = dice.randrange(len(self.workers))
        self.workers[index].stop(signal.SIGKILL)
        self.workers[index].close()
        self.workers[index] = Worker(self.nats, self.daemon.url)

    def kill_nats(self, dice):
        self.nats.stop(signal.SIGKILL)
        self.nats.start(lose_store=dice.random() < 0.5)

    def pause_worker(self, dice):
        """Half the time its baking process goes on, and has a stale result ready when the worker wakes."""
        worker, whole_machine = dice.choice(self.workers).process, dice.random() < 0.5
        worker.send_signal(signal.SIGSTOP)
        paused = children(worker) if whole_machine else []  # a stopped parent reaps none, so the ids hold
        for pid in paused:
            os.kill(pid, signal.SIGSTOP)
        time.sleep(self.lease_seconds * dice.uniform(1.1, 1.5))
        for pid in paused:
            os.kill(pid, signal.SIGCONT)
        worker.send_signal(signal.SIGCONT)

    def kill_child(self, dice):
        signal_children(self.busy_worker(dice), signal.SIGKILL)

    def stop_child(self, dice):
        """For good: its worker has to find that out."""
        signal_children(self.busy_worker(dice), signal.SIGSTOP)

    def busy_worker(self, dice):
        """The process of one that is on a job, if any is."""
        busy = [member["pid"] for member in self.members() if member["job"]]
        processes = [worker.process for worker in self.workers]
        return dice.choice([process for process in processes if process.pid in busy] or processes)


FARM_FAULTS = (Cluster.kill_daemon, Cluster.kill_worker, Cluster.kill_nats, Cluster.pause_worker,
               Cluster.kill_child, Cluster.stop_child)


class Trial:
    """Keeps a job under way on a cluster. Each is checked and deleted, so the next is traced anew."""

    def __init__(self, cluster, seed):
        self.cluster, self.dice = cluster, random.Random(seed)
        self.job, self.jobs_checked, self.faults = None, 0, collections.Counter()
        self.stage, self.hits = None, collections.Counter()  # of the present job, by stage
        self.settings = [{**SETTINGS, "seed": variant} for variant in range(VARIANTS)]
        with Daemon("--threads", "2") as calm:
            self.expected = [calm.bake(scene(), settings)["files"] for settings in self.settings]
        assert all(self.expected) and self.expected[0] != self.expected[1]

    def finish_job(self):
        daemon = self.cluster.daemon
        job = daemon.wait(self.job)
        assert job["state"] == "done", job
        assert job["files"] == self.expected[self.jobs_checked % VARIANTS], job
        for file in job["files"]:
            assert hashlib.sha256(daemon.file(self.job, file["name"])).hexdigest() == file["sha256"], file
        daemon.request("DELETE", f"/v1/jobs/{self.job}").expect(204)
        self.job, self.jobs_checked = None, self.jobs_checked + 1
        self.hits.clear()

    def state_at(self, progress):
        """The job's state, once it has come so far."""
        job = self.cluster.daemon.job(self.job)
        self.stage = job["stage"]
        too_soon = job["progress"] < progress or self.hits[self.stage] >= FAULTS_A_STAGE
        on_its_way = job["state"] == "queued" or (job["state"] == "running" and too_soon)
        return None if on_its_way else job["state"]

    def wait_for_moment(self):
        """Moments are points of progress, and so fall inside a bake on a machine of any speed."""
        progress = self.dice.uniform(0, 0.95)
        while True:
            settings = self.settings[self.jobs_checked % VARIANTS]
            self.job = self.job or self.cluster.daemon.submit(scene(), settings)["id"]
            if wait_until(lambda: self.state_at(progress)) == "running":
                return
            self.finish_job()
            progress *= 0.9

    def run(self, kinds, count):
        """Every kind of fault comes equally often, in random order. A job may meet several."""
        plan = [kinds[index % len(kinds)] for index in range(count)]
        self.dice.shuffle(plan)
        for fault in plan:
            self.wait_for_moment()
            fault(self.cluster, self.dice)
            self.faults[fault.__name__] += 1
            self.hits[self.stage] += 1
        self.finish_job()


def main(count, seed=None):
    seed = random.randrange(1 << 32) if seed is None else seed
    print(f"{count} faults with seed {seed}", flush=True)
    with Cluster() as cluster:
        trial = Trial(cluster, seed)
        trial.run(FARM_FAULTS, count)
    print(f"All {trial.jobs_checked} jobs have the bytes of an undisturbed bake, after {dict(trial.faults)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
