"""What end-to-end tests share: a real daemon, and small clients for both of its protocols.

The programs come from the folder that KILN_BUILD names, by default build/.
"""
import http.client
import json
import os
import pathlib
import signal
import socket
import subprocess
import tempfile
import time
import unittest

from scenes import Scene, floor_scene

__all__ = ["BUILD", "KILN", "KILND", "PATIENCE", "ROOT", "Daemon", "DaemonTest", "Reply", "Rpc", "RpcError",
           "Scene", "floor_scene", "QUICK", "ENDLESS", "clean_environment", "wait_until"]

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("KILN_BUILD", "build")
KILND = str(BUILD / "kilnd")
KILN = str(BUILD / "kiln")

PATIENCE = 120  # seconds; only a guard against hangs
# Settings for a bake that is over at once, and for one that lasts until it is cancelled.
QUICK = {"atlas_size": 32, "samples": 4}
ENDLESS = {"atlas_size": 1024, "samples": 65536, "light_cache": False}


def clean_environment(**extra):
    """This process's environment, without the variables that would point Kiln or curl elsewhere."""
    dropped = ("KILN_SERVER", "KILN_TOKEN", "KILN_CA_FILE", "KILN_ASSET_ROOT", "HTTP_PROXY", "ALL_PROXY")
    return {key: value for key, value in os.environ.items()
            if key.upper() not in dropped and not key.startswith("AWS_")} | extra


def wait_until(condition):
    """Returns the first true value that `condition` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited in vain for {condition.__code__}")
        time.sleep(0.01)
    return value


class Reply:
    def __init__(self, response):
        self.status, self.headers, self.body = response.status, response.headers, response.read()

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def error(self):
        return self.json["error"]

    def expect(self, *statuses):
        if self.status not in statuses:
            raise AssertionError(f"status {self.status}, not {statuses}: {self.body[:1000]!r}")
        return self


class RpcError(Exception):
    def __init__(self, error):
        super().__init__(error)
        self.code, self.message, self.data = error["code"], error["message"], error["data"]


class Rpc:
    """A JSON-RPC connection. Notifications that arrive during a call gather in `notifications`."""

    def __init__(self, connection):
        self.socket, self.lines = connection, connection.makefile("rb")
        self.notifications, self.last_id = [], 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.lines.close()
        self.socket.close()

    def send(self, message):
        self.socket.sendall((message if isinstance(message, bytes) else json.dumps(message).encode()) + b"\n")

    def receive(self):
        """The next message, or None once the daemon has closed the connection."""
        line = self.lines.readline()
        return json.loads(line) if line else None

    def start(self, method, **params):
        self.last_id += 1
        self.send({"jsonrpc": "2.0", "id": self.last_id, "method": method, "params": params})
        return self.last_id

    def call(self, method, **params):
        sent = self.start(method, **params)
        while "id" not in (message := self.receive()):
            self.notifications.append(message)
        assert message["id"] == sent, message
        if "error" in message:
            raise RpcError(message["error"])
        return message["result"]


class Daemon:
    """A kilnd on a free loopback port. Its store is temporary unless `data` names one.

    `launcher` is the start of a command that replaces itself with the rest.
    """

    def __init__(self, *arguments, config=None, token=None, data=None, launcher=(), **popen):
        self.scratch = tempfile.TemporaryDirectory(prefix="kiln-test-")
        self.folder = pathlib.Path(self.scratch.name)
        self.data, self.token = pathlib.Path(data or self.folder / "data"), token
        command = [*launcher, KILND, "--listen", "127.0.0.1:0", "--data", str(self.data), *arguments]
        if config is not None:
            (self.folder / "config.json").write_text(json.dumps(config))
            command += ["--config", str(self.folder / "config.json")]
        if token is not None:
            (self.folder / "token").write_text(token + "\n")
            command += ["--token-file", str(self.folder / "token")]
        popen.setdefault("env", clean_environment())
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, **popen)
        with self.process.stdout:
            line = self.process.stdout.readline().decode()
        if not line.startswith("kilnd listening on "):
            raise AssertionError(f"kilnd exited with {self.process.wait()}: {self.log}")
        self.url = line.split()[-1]
        self.port = int(self.url.rsplit(":", 1)[1])

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def stop(self, how=signal.SIGTERM):
        """Returns the exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def close(self):
        """Stops the daemon, and fails unless it went cleanly: that is how sanitizers report."""
        status, log = self.stop(), self.log
        self.scratch.cleanup()
        if status not in (0, -signal.SIGKILL) or "Sanitizer" in log:
            raise AssertionError(f"kilnd exited with {status}:\n{log[-8000:]}")

    def connect(self):
        return socket.create_connection(("127.0.0.1", self.port), PATIENCE)

    def http(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)

    def rpc(self):
        return Rpc(self.connect())

    def request(self, verb, path, body=None, headers=None):
        """One request on a new connection. A dict or a list is sent as JSON."""
        sent = {"Authorization": f"Bearer {self.token}"} if self.token else {}
        connection = self.http()
        try:
            data = json.dumps(body).encode() if isinstance(body, (dict, list)) else body
            connection.request(verb, path, data, {**sent, **(headers or {})})
            return Reply(connection.getresponse())
        finally:
            connection.close()

    def metrics(self):
        """The samples of /metrics, by name and labels."""
        lines = self.request("GET", "/metrics").expect(200).body.decode().splitlines()
        return {line.split()[0]: float(line.split()[1]) for line in lines if not line.startswith("#")}

    def put(self, data):
        """Stores a blob and returns its id."""
        return self.request("POST", "/v1/blobs", data).expect(201).json["id"]

    def submit(self, scene=None, settings=QUICK, **members):
        """Uploads a scene's bytes, by default a lit floor, and returns the new job."""
        blob = self.put(floor_scene().glb() if scene is None else scene)
        body = {"scene": blob, "settings": settings, **members}
        return self.request("POST", "/v1/jobs", body).expect(201).json

    def job(self, job_id):
        return self.request("GET", f"/v1/jobs/{job_id}").expect(200).json

    def wait(self, job_id):
        return self.request("GET", f"/v1/jobs/{job_id}?wait={PATIENCE - 1}").expect(200).json

    def bake(self, *arguments, **members):
        """Submits, and returns the job once it has ended."""
        return self.wait(self.submit(*arguments, **members)["id"])

    def file(self, job_id, name):
        return self.request("GET", f"/v1/jobs/{job_id}/files/{name}").expect(200).body


class DaemonTest(unittest.TestCase):
    """Tests that share one daemon, started with the class's `arguments` and `options`."""
    arguments = ()
    options = {}

    @classmethod
    def setUpClass(cls):
        cls.daemon = Daemon(*cls.arguments, **cls.options)
        cls.addClassCleanup(cls.daemon.close)

    def assert_refused(self, reply, status, code, field=None):
        error = reply.expect(status).error
        self.assertEqual((error["code"], error["field"]), (code, field), error["message"])
