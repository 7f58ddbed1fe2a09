"""A real S3 store on loopback, SeaweedFS, which checks signatures. scripts/install-seaweedfs installs it."""
import contextlib
import http.client
import json
import pathlib
import secrets
import signal
import socket
import subprocess

from farm_support import Process
from support import PATIENCE, ROOT, Reply, clean_environment, wait_until

WEED = ROOT / ".tools/seaweedfs/bin/weed"
WEED_IS_MISSING = "SeaweedFS is not installed: put micromamba on the PATH and run scripts/install-seaweedfs"
PARTS = ("master", "volume", "filer", "s3")
BUCKET = "bakes"
RIGHTS = {"coordinator": ("Read", "Write", "List"), "worker": ("Read", "Write", "List"),
          "reader": ("Read", "List")}


def free_ports(count):
    with contextlib.ExitStack() as stack:
        probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


class S3Store(Process):
    """One bucket, and a key for each user of RIGHTS. Tests look into it from behind, through the filer."""

    def __init__(self):
        super().__init__()
        self.keys = {user: (f"KEY{user.upper()}", secrets.token_urlsafe(24) + "+/") for user in RIGHTS}
        identities = [{"name": user, "credentials": [{"accessKey": access, "secretKey": secret}],
                       "actions": list(RIGHTS[user])} for user, (access, secret) in self.keys.items()]
        (self.folder / "s3.json").write_text(json.dumps({"identities": identities}))
        for user, (access, secret) in self.keys.items():
            (self.folder / user).write_text(f"[default]\naws_access_key_id = {access}\n"
                                            f"aws_secret_access_key = {secret}\n")
        try:
            self.start()
        except BaseException:
            self.close()
            raise

    def start(self):
        names = [f"{part}.port{kind}" for kind in ("", ".grpc") for part in PARTS]
        self.ports = dict(zip(names, free_ports(len(names))))
        self.port = self.ports["s3.port"]
        flags = {**self.ports, "ip": "127.0.0.1", "ip.bind": "127.0.0.1", "dir": ".", "filer": "true",
                 "master.telemetry": "false", "master.peers": "none", "master.volumeSizeLimitMB": 2048,
                 "volume.max": 64, "volume.minFreeSpace": "64MiB", "filer.localSocket": "filer.sock",
                 "s3": "true", "s3.config": "s3.json", "s3.iam": "false", "s3.port.iceberg": 0,
                 "s3.localSocket": "s3.sock"}
        command = [WEED, "server", *(f"-{key}={value}" for key, value in flags.items())]
        with open(self.folder / "log", "wb") as log:
            self.process = subprocess.Popen(command, stdout=log, stderr=log, cwd=self.folder,
                                            env=clean_environment(HOME=str(self.folder)))
        wait_until(self.is_ready)

    def is_ready(self):
        """The first write makes the bucket, and its volumes."""
        assert self.process.poll() is None, self.log
        with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", self.port)):
            return self.behind("PUT", "ready", b"ready").status == 201

    def close(self):
        self.stop(signal.SIGKILL)  # its orderly stop takes ten seconds
        self.scratch.cleanup()
        for part in PARTS:  # no flag moves these
            pathlib.Path(f"/tmp/seaweedfs-{part}-grpc-{self.ports[part + '.port.grpc']}.sock").unlink(True)

    def behind(self, verb, path, body=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.ports["filer.port"], timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request(verb, f"/buckets/{BUCKET}/{path}", body, {"Accept": "application/json"})
            return Reply(connection.getresponse())

    def objects(self, prefix):
        reply = self.behind("GET", f"{prefix}/?limit=1000000").expect(200, 404)
        entries = reply.json["Entries"] or [] if reply.status == 200 else []
        return {entry["FullPath"].rsplit("/", 1)[1] for entry in entries}

    def credentials(self, user):
        return "--s3-credentials-file", str(self.folder / user)

    def variables(self, user):
        return dict(zip(("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"), self.keys[user]))
