"""One bake on the server, run by a thread that never touches Blender's data."""
import contextlib
import hashlib
import http.client
import json
import threading
import urllib.parse
from typing import Any

TIMEOUT_SECONDS = 60
POLL_SECONDS = 0.25
TOKEN_PADDING = " \t\r\n\u00a0\ufeff"  # blank space, and the byte-order mark of a file from Windows


class BakeError(Exception):
    """A fault that the user can mend; its text says how."""


class Server:
    def __init__(self, url: str, token: str) -> None:
        self.url = url.strip() if "://" in url else "http://" + url.strip()
        token = token.strip(TOKEN_PADDING)
        self.headers = {"Authorization": f"Bearer {token}"} if token else {}
        if not (token.isascii() and token.isprintable()):
            raise BakeError("the token has characters that no token has; paste it again")

    def send(self, verb: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        try:
            parts = urllib.parse.urlsplit(self.url)
            if parts.scheme not in ("http", "https") or not parts.hostname:
                raise ValueError("it is not an http:// or https:// address")
            kind = http.client.HTTPSConnection if parts.scheme == "https" else http.client.HTTPConnection
            with contextlib.closing(kind(parts.netloc, timeout=TIMEOUT_SECONDS)) as connection:
                connection.request(verb, parts.path.rstrip("/") + path, body, self.headers)
                reply = connection.getresponse()
                return reply.status, reply.read()
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise BakeError(f"cannot reach {self.url}: {error}; start kilnd, or mend Server") from error

    def request(self, verb: str, path: str, body: bytes | None = None) -> bytes:
        status, reply = self.send(verb, path, body)
        if status == 401:
            raise BakeError(f"{self.url} wants its token; enter it under Token")
        if status < 300:
            return reply
        try:
            raise BakeError(json.loads(reply)["error"]["message"])
        except (ValueError, KeyError, TypeError):
            raise BakeError(f"{self.url} answered {status}; is it a Kiln server?") from None

    def upload(self, data: bytes) -> str:
        blob = hashlib.sha256(data).hexdigest()
        status, _ = self.send("HEAD", f"/v1/blobs/{blob}")
        if status != 200:
            # A server that refuses us closes mid-upload, so an empty body fetches its reason.
            self.request("POST", "/v1/blobs", data if status == 404 else b"")
        return blob

    def download(self, blob: str) -> bytes:
        data = self.request("GET", "/v1/blobs/" + urllib.parse.quote(blob, safe=""))
        if hashlib.sha256(data).hexdigest() != blob:
            raise BakeError(f"a file from {self.url} arrived damaged; try again")
        return data

    def is_done(self, job: str) -> bool:
        status, reply = self.send("GET", job_path(job))
        return status == 200 and json.loads(reply).get("state") == "done"


class Job(threading.Thread):
    """Once it has ended, it has `files`, or an `error`, or was `cancelled`."""

    def __init__(self, server: Server, request: dict[str, Any], scene: bytes,
                 inputs: dict[str, bytes]) -> None:
        super().__init__()
        self.server, self.request, self.scene, self.inputs = server, request, scene, inputs
        self.cancelled, self.keep = threading.Event(), threading.Event()
        self.id, self.status, self.error = "", "Sending", ""
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.snapshot: dict[str, bytes] = {}  # the latest one's files
        self.files: dict[str, bytes] = {}
        self.fetched: dict[str, bytes] = {}  # by SHA-256, as the scene is the same in each snapshot

    def run(self) -> None:
        try:
            self.finish(self.follow(self.submit()))
        except BakeError as error:
            self.error = str(error)
        except (ValueError, KeyError, TypeError):
            self.error = f"{self.server.url} did not answer as a Kiln server does"

    def submit(self) -> dict[str, Any]:
        inputs = {name: self.server.upload(data) for name, data in self.inputs.items()}
        body = {**self.request, "scene": self.server.upload(self.scene), "files": inputs}
        if "base" in body and not self.server.is_done(self.request["base"]):
            del self.request["base"], body["base"]
            self.notes.append("This server does not have the last bake, so all was baked afresh")
        return dict(json.loads(self.server.request("POST", "/v1/jobs", json.dumps(body).encode())))

    def follow(self, job: dict[str, Any]) -> dict[str, Any]:
        self.id, path, snapshot = job["id"], job_path(job["id"]), 0
        while job["state"] in ("queued", "running"):
            if self.cancelled.is_set() or not threading.main_thread().is_alive():
                self.server.request("POST", path + "/cancel")
                break
            if self.keep.is_set():
                self.keep.clear()
                self.server.request("POST", path + "/keep")
            self.status = describe(job)
            if job.get("snapshot", 0) > snapshot:
                snapshot = job["snapshot"]
                # A snapshot leaves the server as its job ends. Any other fault shows in the next request.
                with contextlib.suppress(BakeError):
                    listed = json.loads(self.server.request("GET", path + "/snapshot"))
                    self.snapshot = self.fetch(listed["files"])
            job = json.loads(self.server.request("GET", f"{path}?wait={POLL_SECONDS}"))
        return job

    def finish(self, job: dict[str, Any]) -> None:
        if self.cancelled.is_set() or job["state"] in ("queued", "running"):
            return
        if job["state"] != "done":
            raise BakeError(job["error"]["message"] if job["error"] else "it was cancelled on the server")
        self.status = "Fetching"
        # That a rebake traced everything only cost time, and leaves nothing to mend.
        self.warnings = [each["message"] for each in job["warnings"] if each["code"] != "full_bake"]
        self.files = self.fetch(job["files"])

    def fetch(self, files: list[dict[str, Any]]) -> dict[str, bytes]:
        self.fetched = {blob: self.fetched.get(blob) or self.server.download(blob)
                        for blob in {file["sha256"] for file in files}}
        return {file["name"]: self.fetched[file["sha256"]] for file in files}


def job_path(job: str) -> str:
    return "/v1/jobs/" + urllib.parse.quote(job, safe="")


def describe(job: dict[str, Any]) -> str:
    if job["state"] == "queued":
        return "Queued"
    left = "" if job["eta_seconds"] is None else f", {job['eta_seconds']:.0f} s left"
    return f"Baking: {job['progress']:.0%}{left}"
