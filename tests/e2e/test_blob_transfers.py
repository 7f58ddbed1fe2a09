"""Blobs on their way between a coordinator and its workers: over a bad link, and through a real cache."""
import contextlib
import http.client
import shutil
import socket
import unittest

from farm_support import Nats, Process, Worker, free_port
from link_support import EachFaultOnce, FaultyLink
from support import PATIENCE, ROOT, Daemon, Reply, wait_until

NGINX = shutil.which("nginx") or "/usr/sbin/nginx"
SETTINGS = {"atlas_size": 32, "samples": 2}
TOKEN = "correct-horse"
GAVE_UP = "gives its tasks back"


class RetryTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        with Daemon() as daemon:
            cls.expected = daemon.bake(settings=SETTINGS)["files"]

    def start(self, fault):
        nats = self.enterContext(Nats())
        self.daemon = self.enterContext(Daemon("--nats", nats.url, "--threads", "0"))
        self.link = self.enterContext(FaultyLink(self.daemon.port, fault))
        # Without a cache, the worker fetches even what it has made.
        self.worker = self.enterContext(Worker(nats, self.link.url, config={"cache_bytes": 0}))
        return self.daemon.submit(settings=SETTINGS)["id"]

    def test_passing_faults_cost_no_work(self):
        faults = EachFaultOnce()
        job = self.start(faults)
        self.assertEqual(self.daemon.wait(job)["files"], self.expected)
        self.assertEqual((faults.uploads, faults.downloads), ([], []))
        self.assertEqual(self.worker.log.count("joined farm"), 1)
        for words in (GAVE_UP, "failed"):
            self.assertNotIn(words, self.worker.log)

    def test_a_worker_gives_up_after_seven_attempts_and_comes_back(self):
        refused = []

        def refuse_first_blob(_, path):
            if path.startswith("/v1/blobs/") and path in (refused or [path]) and len(refused) < 7:
                refused.append(path)
                return 503
        job = self.start(refuse_first_blob)
        self.assertEqual(self.daemon.wait(job)["files"], self.expected)
        self.assertEqual(self.worker.log.count(GAVE_UP), 1)
        self.assertIn("HTTP status 503", self.worker.log)

    def test_a_worker_stops_cleanly_between_attempts(self):
        self.start(lambda _, path: 503 if "blobs" in path else None)
        wait_until(lambda: sum("blobs" in path for _, path, _ in self.link.requests) >= 3)
        self.assertEqual(self.worker.stop(), 0)


class Nginx(Process):
    """config/nginx-cache.conf in front of a daemon, less the lines that begin with `without`."""

    def __init__(self, daemon, without=()):
        super().__init__()
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        lines = (ROOT / "config/nginx-cache.conf").read_text().splitlines()
        site = "\n".join(line for line in lines if not line.strip().startswith(without))
        for old, new in (("coordinator.example:7878", f"127.0.0.1:{daemon.port}"),
                         ("listen 7878", f"listen 127.0.0.1:{self.port}"), ("/var/cache/nginx/", "")):
            assert old in site
            site = site.replace(old, new)
        if not daemon.token:  # it answers only to a loopback name
            site = site.replace("Host kilnd", "Host localhost")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = "".join(f"{kind}_temp_path tmp;" for kind in kinds)
        (self.folder / "nginx.conf").write_text("daemon off; master_process off; pid nginx.pid; events {}"
                                                f"http {{ access_log off; {paths}\n{site} }}")
        self.run(NGINX, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr")
        wait_until(self.is_listening)

    def is_listening(self):
        assert self.process.poll() is None, self.log
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def get(self, path, token=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request("GET", path, headers={"Authorization": f"Bearer {token}"} if token else {})
            return Reply(connection.getresponse())


class CacheTest(unittest.TestCase):
    # What is left is a cache that only follows the daemon's headers.
    PLAIN = ("proxy_ignore_headers", "proxy_cache_valid")

    def reads_for_three_requests(self, token, without=()):
        self.daemon = self.enterContext(Daemon("--threads", "0", token=token))
        self.nginx = self.enterContext(Nginx(self.daemon, without))
        self.path = "/v1/blobs/" + self.daemon.put(b"some bytes")
        for _ in range(3):
            self.assertEqual(self.nginx.get(self.path, token).expect(200).body, b"some bytes")
        return self.daemon.metrics()['kiln_requests_total{method="blobs.get"}']

    def assert_guarded(self):
        for token in (None, "wrong"):
            self.nginx.get(self.path, token).expect(401)

    def test_a_plain_cache_serves_open_blobs(self):
        self.assertEqual(self.reads_for_three_requests(None, self.PLAIN), 1)

    def test_a_plain_cache_keeps_no_guarded_blob(self):
        self.assertEqual(self.reads_for_three_requests(TOKEN, self.PLAIN), 3)
        self.assert_guarded()

    def test_the_shipped_cache_serves_guarded_blobs_for_the_token_alone(self):
        self.assertEqual(self.reads_for_three_requests(TOKEN), 1)
        self.assert_guarded()

    def test_a_worker_bakes_through_the_shipped_cache(self):
        with Nats() as nats, Daemon("--nats", nats.url, "--threads", "0", token=TOKEN) as daemon, \
                Nginx(daemon) as nginx, Worker(nats, nginx.url, token=TOKEN):
            self.assertEqual(daemon.bake()["state"], "done")

    def test_only_blobs_are_immutable(self):
        with Daemon(token=TOKEN) as daemon:
            job = daemon.bake()
            file = job["files"][0]
            for path, expected in ((f"/v1/blobs/{file['sha256']}", "private, max-age=31536000, immutable"),
                                   (f"/v1/jobs/{job['id']}/files/{file['name']}", "private, no-cache")):
                for status, headers in ((200, {}), (304, {"If-None-Match": f'"{file["sha256"]}"'})):
                    reply = daemon.request("GET", path, headers=headers).expect(status)
                    self.assertEqual((reply.headers["Cache-Control"], reply.headers["Vary"]),
                                     (expected, "Authorization"))
            missing = daemon.request("GET", "/v1/blobs/" + "0" * 64).expect(404)
            self.assertEqual(missing.headers["Cache-Control"], "no-store")
