"""config/nginx.conf in a real nginx on loopback, with a self-signed certificate."""
import http.client
import json
import os
import shutil
import socket
import ssl
import subprocess
import time

from cli_support import CliTest, assignments
from support import PATIENCE, QUICK, ROOT, Daemon, Reply

NGINX = shutil.which("nginx") or "/usr/sbin/nginx"
TOKEN = "correct-horse"


class ProxyTest(CliTest):
    def serve(self, *arguments, token=TOKEN):
        self.daemon = self.enterContext(Daemon(*arguments, token=token))
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                        "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1",
                        "-keyout", "tls.key", "-out", "tls.crt"], cwd=self.folder, check=True,
                       capture_output=True)
        with socket.create_server(("127.0.0.1", 0)) as spare:
            self.port = spare.getsockname()[1]
        site = (ROOT / "config/nginx.conf").read_text()
        for old, new in (("127.0.0.1:7878", f"127.0.0.1:{self.daemon.port}"), ("/etc/kiln", str(self.folder)),
                         ("listen 443", f"listen 127.0.0.1:{self.port}")):
            self.assertIn(old, site)
            site = site.replace(old, new)
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        paths = "".join(f"{kind}_temp_path tmp;" for kind in kinds)
        self.write("nginx.conf", ("daemon off; master_process off; pid nginx.pid; events {}"
                                  f"http {{ access_log off; {paths}\n{site} }}").encode())
        self.await_port(self.start("-p", self.folder, "-c", "nginx.conf", "-e", "stderr", program=NGINX))
        self.environment.update(KILN_SERVER=f"https://127.0.0.1:{self.port}", KILN_TOKEN=TOKEN)

    def await_port(self, nginx):
        while nginx.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return
            time.sleep(0.02)
        self.fail(nginx.stderr.read())

    def send(self, verb, path, body=None, **headers):
        context = ssl.create_default_context(cafile=self.folder / "tls.crt")
        connection = http.client.HTTPSConnection("127.0.0.1", self.port, timeout=PATIENCE, context=context)
        self.addCleanup(connection.close)
        connection.request(verb, path, body, {"Authorization": f"Bearer {TOKEN}", **headers})
        return connection

    def test_kiln_bakes_once_it_trusts_the_certificate(self):
        self.serve()
        self.assertIn("KILN_CA_FILE", self.kiln("jobs", status=3).stderr)
        self.environment["KILN_CA_FILE"] = "absent.crt"
        self.assertIn("absent.crt", self.kiln("jobs", status=1).stderr)
        self.environment["KILN_CA_FILE"] = "tls.crt"
        job = self.kiln_json("bake", "level.glb", "-o", "out", *assignments(QUICK))
        self.assertEqual(self.files()["lightmap-0.exr"], self.daemon.file(job["id"], "lightmap-0.exr"))

    def test_large_blobs_events_and_long_polls_pass(self):
        self.serve("--threads", "0")
        data = os.urandom(6 << 20)
        blob = Reply(self.send("POST", "/v1/blobs", data).getresponse()).expect(201).json["id"]
        self.assertTrue(Reply(self.send("GET", f"/v1/blobs/{blob}").getresponse()).body == data)
        job = "/v1/jobs/" + self.daemon.submit()["id"]
        poll, events = self.send("GET", job + "?wait=100"), self.send("GET", job + "/events").getresponse()
        self.assertEqual(events.readline(), b"event: job\n")  # while the stream is still open
        self.assertEqual(json.loads(events.readline()[6:])["state"], "queued")
        self.daemon.request("POST", job + "/cancel").expect(200)
        self.assertIn(b'"cancelled"', events.read())
        self.assertEqual(Reply(poll.getresponse()).json["state"], "cancelled")
        Reply(self.send("GET", job, Authorization="").getresponse()).expect(401)

    def test_a_daemon_without_a_token_is_not_exposed(self):
        self.serve("--threads", "0", token=None)
        Reply(self.send("GET", "/v1/jobs", Host="localhost").getresponse()).expect(403)
