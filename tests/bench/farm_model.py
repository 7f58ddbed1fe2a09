"""Replays a bake's task records on a simulated farm, as discrete events: see docs/performance.md."""
import collections
import dataclasses
import heapq
import itertools
import math

MOST_WORKERS = 100
CAUSES = ("baking", "set-up", "downloads", "idle", "last results", "stage change")


@dataclasses.dataclass
class Task:
    seconds: float
    reads: dict   # sizes by id, of the blobs that only some tasks read
    writes: dict


@dataclasses.dataclass
class Stage:
    name: str
    tasks: list
    shared: dict               # the blobs that every task reads
    cold_seconds: float = 0.0  # a worker's set-up before its first task
    warm_seconds: float = 0.0  # likewise, where it has worked on the stage that warming_stage() names


@dataclasses.dataclass
class Costs:
    stage_seconds: float       # a change of stage
    task_seconds: float        # the coordinator's time for one result
    file_rate: float           # bytes a second at which it stores a job's files
    link_rate: float = 10e9 / 8
    request_seconds: float = 0.002
    connections: int = 16      # of a worker
    cache_bytes: int = 512 << 20


def warming_stage(stages, index):
    """The index of the last stage before this one that has a task for each worker, or else for most."""
    return max(range(index), key=lambda other: (min(len(stages[other].tasks), MOST_WORKERS), other),
               default=None)


class Clock:
    """Runs processes: generators that yield seconds to wait, or an Event."""

    def __init__(self):
        self.now, self.due, self.order = 0.0, [], itertools.count()

    def call_in(self, seconds, action):
        heapq.heappush(self.due, (self.now + seconds, next(self.order), action))

    def start(self, process):
        """Returns the event of its end."""
        end = Event(self)

        def step():
            awaited = next(process, end)
            if awaited is end:
                end.happen()
            elif isinstance(awaited, Event):
                awaited.then(step)
            else:
                self.call_in(awaited, step)
        self.call_in(0, step)
        return end

    def run(self):
        while self.due:
            self.now, _, action = heapq.heappop(self.due)
            action()


class Event:
    def __init__(self, clock):
        self.clock, self.actions, self.has_happened = clock, [], False

    def then(self, action):
        if self.has_happened:
            self.clock.call_in(0, action)
        else:
            self.actions.append(action)

    def happen(self):
        self.has_happened = True
        for action in self.actions:
            self.clock.call_in(0, action)


class Link:
    """The transfers under way, in either direction, share its rate equally."""

    def __init__(self, clock, rate):
        self.clock, self.rate = clock, rate
        self.share, self.settled_at = 0.0, 0.0  # the bytes that a transfer under way all along would have got
        self.transfers, self.changes = [], 0    # a heap, by the share at which each ends

    def settle(self):
        if self.transfers:
            self.share += (self.clock.now - self.settled_at) * self.rate / len(self.transfers)
        self.settled_at = self.clock.now
        self.changes += 1

    def await_next_end(self):
        def end(changes=self.changes):
            if changes == self.changes:
                self.settle()
                heapq.heappop(self.transfers)[2].happen()
                self.await_next_end()
        if self.transfers:
            left = max(self.transfers[0][0] - self.share, 0)
            self.clock.call_in(left * len(self.transfers) / self.rate, end)

    def carry(self, size):
        self.settle()
        done = Event(self.clock)
        heapq.heappush(self.transfers, (self.share + size, self.changes, done))
        self.await_next_end()
        return done


class Worker:
    def __init__(self, cache_bytes):
        self.cache, self.room, self.stages = collections.OrderedDict(), cache_bytes, set()

    def keep(self, blobs):
        """Returns the sizes of those that its cache lacked. The least recently used make room."""
        lacked = [size for blob, size in blobs.items() if blob not in self.cache]
        self.room -= sum(lacked)
        for blob, size in blobs.items():
            self.cache[blob] = size
            self.cache.move_to_end(blob)
        while self.room < 0:
            self.room += self.cache.popitem(last=False)[1]
        return lacked


@dataclasses.dataclass
class Outcome:
    """Of a stage. The seconds of the causes add up to its time; the first four are means over the workers."""
    name: str
    seconds: dict = dataclasses.field(default_factory=lambda: dict.fromkeys(CAUSES, 0.0))
    bytes: int = 0
    requests: int = 0


class Farm:
    def __init__(self, stages, costs, workers):
        self.stages, self.costs, self.clock = stages, costs, Clock()
        self.link = Link(self.clock, costs.link_rate)
        self.workers = collections.deque(Worker(costs.cache_bytes) for _ in range(workers))
        self.coordinator_free_at, self.outcomes = 0.0, []

    def transfer(self, sizes):
        self.outcomes[-1].bytes += sum(sizes)
        self.outcomes[-1].requests += len(sizes)
        if sizes:
            yield math.ceil(len(sizes) / self.costs.connections) * self.costs.request_seconds
            yield self.link.carry(sum(sizes))

    def report(self, task):
        yield from self.transfer(list(task.writes.values()))
        self.coordinator_free_at = max(self.coordinator_free_at, self.clock.now) + self.costs.task_seconds
        yield self.coordinator_free_at - self.clock.now

    def pull(self, worker, waiting, shared):
        """The next task, and the event of its inputs' arrival."""
        task = waiting.popleft()
        return task, self.clock.start(self.transfer(worker.keep(shared | task.reads)))

    def spend(self, cause, awaited):
        start = self.clock.now
        yield awaited
        self.outcomes[-1].seconds[cause] += (self.clock.now - start) / len(self.workers)

    def work(self, worker, index, waiting, pulled, reports):
        stage = self.stages[index]
        is_warm = warming_stage(self.stages, index) in worker.stages
        set_up = stage.warm_seconds if is_warm else stage.cold_seconds
        worker.stages.add(index)
        while pulled:
            task, arrival = pulled
            # As a real worker does, it pulls a task ahead only while there are plenty.
            pulled = self.pull(worker, waiting, {}) if len(waiting) > 2 * len(self.workers) else None
            yield from self.spend("downloads", arrival)
            yield from self.spend("set-up", set_up)
            yield from self.spend("baking", task.seconds)
            set_up = 0
            worker.keep(task.writes)
            reports.append(self.clock.start(self.report(task)))
            if waiting and not pulled:
                pulled = self.pull(worker, waiting, {})

    def run_stage(self, index):
        stage, reports = self.stages[index], []
        seconds, waiting = self.outcomes[-1].seconds, collections.deque(stage.tasks)
        seconds["stage change"] = self.costs.stage_seconds
        yield self.costs.stage_seconds
        start, busy = self.clock.now, list(self.workers)[:len(waiting)]
        self.workers.rotate(-len(busy))  # whoever has waited longest gets the next stage's first task
        firsts = [(worker, self.pull(worker, waiting, stage.shared)) for worker in busy]
        yield from [self.clock.start(self.work(worker, index, waiting, first, reports))
                    for worker, first in firsts]
        baked = self.clock.now
        seconds["idle"] = max(baked - start - sum(seconds[cause] for cause in CAUSES[:3]), 0.0)
        yield from reports
        seconds["last results"] = self.clock.now - baked

    def run_job(self, files):
        for index, stage in enumerate(self.stages):
            self.outcomes.append(Outcome(stage.name))
            yield from self.run_stage(index)
        self.outcomes.append(Outcome("storing the files"))
        start = self.clock.now
        yield from self.transfer(files)
        yield sum(files) / self.costs.file_rate
        self.outcomes[-1].seconds["last results"] = self.clock.now - start


def simulate(stages, files, costs, workers):
    """The job's seconds, and an Outcome for each stage. `files` are the sizes of its published files."""
    farm = Farm(stages, costs, workers)
    end, ends = farm.clock.start(farm.run_job(files)), []
    end.then(lambda: ends.append(farm.clock.now))
    farm.clock.run()
    assert math.isclose(ends[0], sum(sum(outcome.seconds.values()) for outcome in farm.outcomes))
    return ends[0], farm.outcomes
