"""Real farms on loopback, with a count of the coordinator's bytes."""
import collections
import contextlib
import ctypes
import secrets
import socket
import threading
import time
import types

from farm_support import Nats, Worker, workers_of
from s3_support import BUCKET
from support import Daemon, wait_until


class Meter:
    """Relays TCP to a port, and counts the bytes of connections whose first request holds `mark`."""

    def __init__(self, port, mark=b""):
        self.listener = socket.create_server(("127.0.0.1", 0), backlog=1024)
        self.port, self.target, self.mark = self.listener.getsockname()[1], ("127.0.0.1", port), mark
        self.counts, self.lock = collections.Counter(), threading.Lock()
        threading.Thread(target=self.accept, daemon=True).start()

    def close(self):
        self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self.relay, args=(self.listener.accept()[0],), daemon=True).start()

    def relay(self, client):
        with contextlib.suppress(OSError), client, socket.create_connection(self.target) as server:
            counted = not self.mark or self.mark in client.recv(1 << 16, socket.MSG_PEEK)
            back = threading.Thread(target=self.copy, args=(server, client, counted and "down"), daemon=True)
            back.start()
            self.copy(client, server, counted and "up")
            back.join()

    def copy(self, source, target, direction):
        with contextlib.suppress(OSError):
            target.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 20):
                with self.lock:
                    self.counts[direction] += len(data)
                target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_WR)


def cpu_seconds(process):
    """To the nanosecond, where /proc gives hundredths of a second."""
    clock = ctypes.c_int()
    assert ctypes.CDLL(None).clock_getcpuclockid(process.pid, ctypes.byref(clock)) == 0
    return time.clock_gettime(clock.value)


class RealFarm(contextlib.ExitStack):
    """A coordinator that bakes nothing, and workers of one thread. `store` is an S3Store, or None."""

    def __init__(self, workers, store=None, metered=False, data=None):
        super().__init__()
        self.meters, self.metered = {}, metered
        with contextlib.ExitStack() as failure:
            failure.callback(self.close)
            self.start(workers, store, data)
            failure.pop_all()

    def way_to(self, name, port, mark=b""):
        if self.metered:
            self.meters[name] = self.enter_context(contextlib.closing(Meter(port, mark)))
        return f"127.0.0.1:{self.meters[name].port if self.metered else port}"

    def start(self, workers, store, data):
        nats = self.enter_context(Nats())
        flags = ["--threads", "0", "--nats", "nats://" + self.way_to("NATS", nats.port)]
        if store:
            address = self.way_to("S3", store.port, store.keys["coordinator"][0].encode())
            url = f"http://{address}/{BUCKET}/{secrets.token_hex(4)}"
            flags += ["--s3", url, *store.credentials("coordinator")]
        self.daemon = self.enter_context(Daemon(*flags, data=data))
        server = "http://" + self.way_to("HTTP", self.daemon.port)
        for _ in range(workers):
            self.enter_context(Worker(nats, server, *(store.credentials("worker") if store else ())))
        wait_until(lambda: len(workers_of(self.daemon)) == workers)

    def totals(self):
        """The coordinator is the server of HTTP, and a client of the others."""
        totals = collections.Counter(cpu_seconds=cpu_seconds(self.daemon.process))
        for name, meter in self.meters.items():
            out, back = ("down", "up") if name == "HTTP" else ("up", "down")
            totals.update(sent=meter.counts[out], received=meter.counts[back])
        return totals

    def idle_load(self, seconds=4):
        """The share of a core that the coordinator spends on its workers' heartbeats."""
        before = cpu_seconds(self.daemon.process)
        time.sleep(seconds)
        return (cpu_seconds(self.daemon.process) - before) / seconds

    def bake(self, scene, settings):
        """As timed_bake(), with what the coordinator `sent`, `received` and spent (`cpu_seconds`)."""
        before, run = self.totals(), timed_bake(self.daemon, scene, settings)
        vars(run).update({name: total - before[name] for name, total in self.totals().items()})
        return run


def timed_bake(daemon, scene, settings):
    """The `job`, and its `seconds` from upload to end."""
    start = time.perf_counter()
    job = daemon.submit(scene, settings)
    while job["state"] in ("queued", "running"):
        job = daemon.wait(job["id"])
    assert job["state"] == "done", job
    return types.SimpleNamespace(job=job, seconds=time.perf_counter() - start)
