"""The other processes of a farm, on loopback: a NATS server, and workers."""
import contextlib
import pathlib
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import threading

from support import KILND, PATIENCE, clean_environment, wait_until

NATS_SERVER = shutil.which("nats-server") or "/usr/sbin/nats-server"


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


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

    def run(self, *command):
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, env=clean_environment())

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

    def __init__(self, user=None, password=None):
        super().__init__()
        self.port = free_port()
        self.login = ("--user", user, "--pass", password) if user else ()
        self.url = f"nats://{f'{user}:{password}@' if user else ''}127.0.0.1:{self.port}"
        self.start()

    def start(self, lose_store=False):
        if lose_store:
            shutil.rmtree(self.folder / "store", ignore_errors=True)
        self.run(NATS_SERVER, "--addr", "127.0.0.1", "--port", str(self.port), "--jetstream",
                 "--store_dir", str(self.folder / "store"), *self.login)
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


class Worker(Process):
    """A `kilnd worker` for the coordinator at the URL `server`."""

    def __init__(self, nats, server, *arguments, threads=1, token=None):
        super().__init__()
        if token is not None:
            (self.folder / "token").write_text(token + "\n")
            arguments += ("--token-file", str(self.folder / "token"))
        self.run(KILND, "worker", "--nats", nats.url, "--server", server, "--threads", str(threads),
                 *arguments)

    def close(self):
        """Fails unless the worker went cleanly, or had gone already."""
        running = self.process.poll() is None
        status, log = self.stop(), self.log
        self.scratch.cleanup()
        if (running and status not in (0, -signal.SIGKILL, -signal.SIGTERM)) or "Sanitizer" in log:
            raise AssertionError(f"the worker exited with {status}:\n{log[-8000:]}")
