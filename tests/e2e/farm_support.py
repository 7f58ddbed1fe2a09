"""The other processes of a farm, on loopback: a NATS server, and workers."""
import contextlib
import http.server
import json
import os
import pathlib
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import unittest

from support import ENDLESS, KILND, PATIENCE, Daemon, clean_environment, wait_until

NATS_SERVER = shutil.which("nats-server") or "/usr/sbin/nats-server"
TILED = {"atlas_size": 512, "samples": 2, "denoise": False}  # 16 tasks a stage
FOUR_TILES = {**TILED, "atlas_size": 160}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def hashes(job):
    assert job["state"] == "done", job
    return {file["name"]: file["sha256"] for file in job["files"]}


def workers_of(daemon):
    return daemon.request("GET", "/v1/workers").expect(200).json["workers"]


def children(process):
    """A worker's are its baking processes, which its main thread starts."""
    pid = process.pid
    return [int(child) for child in pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def signal_children(process, how):
    """Returns how many it reached. A child that is still starting is left out: its parent waits for it."""
    count = 0
    for child in children(process):
        with contextlib.suppress(ProcessLookupError, FileNotFoundError):
            if pathlib.Path(f"/proc/{child}/comm").read_text() == "kilnd-bake\n":
                os.kill(child, how)
                count += 1
    return count


class Process:
    """A program with a temporary folder, which holds its log."""

    def __init__(self):
        self.scratch = tempfile.TemporaryDirectory(prefix="kiln-test-")
        self.folder = pathlib.Path(self.scratch.name)
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def run(self, *command, **variables):
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log,
                                            env=clean_environment(**variables))

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        self.process.send_signal(signal.SIGCONT)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def close(self):
        self.stop()
        self.scratch.cleanup()


class Nats(Process):
    """A nats-server with JetStream on a free port. After stop(), start() brings it back on the same one."""

    def __init__(self, user=None, password=None, config=""):
        super().__init__()
        (self.folder / "config").write_text(f"jetstream: enabled\n{config}\n")
        self.port = free_port()
        self.login = ("--user", user, "--pass", password) if user else ()
        self.url = f"nats://{f'{user}:{password}@' if user else ''}127.0.0.1:{self.port}"
        self.start()

    def start(self, lose_store=False):
        if lose_store:
            shutil.rmtree(self.folder / "store", ignore_errors=True)
        self.run(NATS_SERVER, "--addr", "127.0.0.1", "--port", str(self.port), "--jetstream",
                 "--store_dir", str(self.folder / "store"), "--config", self.folder / "config", *self.login)
        wait_until(lambda: "Server is ready" in self.log or self.process.poll() is not None)
        if self.process.poll() is not None:
            raise AssertionError(f"nats-server did not start: {self.log}")


class SlowLink:
    """A way to a Nats for one client, which holds the first task back until the client unsubscribes."""

    def __init__(self, nats):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = nats.url.replace(f":{nats.port}", f":{self.listener.getsockname()[1]}")
        self.task_is_under_way = threading.Event()
        threading.Thread(target=self.relay, args=(nats.port,), daemon=True).start()

    def relay(self, port):
        with contextlib.suppress(ConnectionError), self.listener, self.listener.accept()[0] as client, \
                socket.create_connection(("127.0.0.1", port)) as server:
            asked, held = b"", b""
            while True:
                source = select.select([client, server], [], [])[0][0]
                if not (data := source.recv(1 << 16)):
                    return
                if source is client:
                    server.sendall(data)
                    asked += data
                else:
                    held += data
                if b"$JS.ACK." in held and b"UNSUB" not in asked:
                    self.task_is_under_way.set()
                else:
                    client.sendall(held)
                    held = b""


@contextlib.contextmanager
def relay_to(daemon, before_download):
    """Gives the URL of a way to the daemon, which calls a function before it passes on each blob."""

    class Relay(http.server.BaseHTTPRequestHandler):
        def relay(self):
            if self.command == "GET" and self.path.startswith("/v1/blobs/"):
                before_download()
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            reply = daemon.request(self.command, self.path, body or None)
            self.wfile.write(b"HTTP/1.0 %d -\r\n\r\n" % reply.status + reply.body)
        do_GET = do_POST = relay
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Relay) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class Worker(Process):
    """A `kilnd worker` for the coordinator at the URL `server`."""

    def __init__(self, nats, server, *arguments, threads=1, token=None, config=None, **variables):
        super().__init__()
        if config is not None:
            (self.folder / "config").write_text(json.dumps(config))
            arguments += ("--config", str(self.folder / "config"))
        if token is not None:
            (self.folder / "token").write_text(token + "\n")
            arguments += ("--token-file", str(self.folder / "token"))
        self.run(KILND, "worker", "--nats", nats.url, "--server", server, "--threads", str(threads),
                 *arguments, **variables)

    def close(self):
        """Fails unless the worker went cleanly, or had gone already."""
        running = self.process.poll() is None
        status, log = self.stop(), self.log
        self.scratch.cleanup()
        if (running and status not in (0, -signal.SIGKILL, -signal.SIGTERM)) or "Sanitizer" in log:
            raise AssertionError(f"the worker exited with {status}:\n{log[-8000:]}")


class FarmCase(unittest.TestCase):
    """Each test has a NATS server, and starts the rest. The hashes are of local bakes."""
    expected = expected_of_four = None  # with TILED and with FOUR_TILES

    @classmethod
    def setUpClass(cls):
        if not FarmCase.expected:
            with Daemon("--threads", "2") as daemon:
                FarmCase.expected = hashes(daemon.bake(settings=TILED))
                FarmCase.expected_of_four = hashes(daemon.bake(settings=FOUR_TILES))

    def setUp(self):
        self.nats = self.enterContext(Nats("studio", "hush-hush"))

    def coordinator(self, *arguments, threads=0, lease=15, **options):
        return self.enterContext(Daemon("--nats", self.nats.url, "--threads", str(threads), *arguments,
                                        config={"lease_seconds": lease}, **options))

    def worker(self, daemon, *arguments, server=None, **options):
        worker = Worker(self.nats, server or daemon.url, *arguments, token=daemon.token, **options)
        self.enterContext(worker)
        worker.id = self.entry(daemon, worker)["id"]
        return worker

    def entry(self, daemon, worker):
        """What workers.list says of the worker, once that is in it."""
        return wait_until(lambda: [row for row in workers_of(daemon) if row["pid"] == worker.process.pid])[0]

    def start_tracing(self, daemon, settings, **members):
        job = daemon.submit(settings=settings, **members)["id"]
        wait_until(lambda: daemon.job(job)["stage"] not in (None, "", "prepare"))
        return job

    def start_endless(self, daemon, **members):
        job = self.start_tracing(daemon, ENDLESS, **members)
        wait_until(lambda: job in [worker["job"] for worker in workers_of(daemon)])
        return job

    def assert_bakes(self, daemon):
        """The job is deleted, so that the next is baked anew."""
        job = daemon.bake(settings=FOUR_TILES)
        self.assertEqual(hashes(job), self.expected_of_four)
        daemon.request("DELETE", f"/v1/jobs/{job['id']}").expect(204)
