"""A link to an HTTP server on loopback, which can be made to fail."""
import contextlib
import http.client
import http.server
import threading

from support import PATIENCE

DROP, CUT_SHORT, DAMAGE = "drop", "cut short", "damage"


class FaultyLink(http.server.ThreadingHTTPServer):
    """Passes requests on unchanged, so that signatures hold.

    `fault(verb, path)` gives None, a status to refuse with, DROP to close the connection without a reply, or
    CUT_SHORT or DAMAGE to spoil the reply. `requests` lists each one's verb, path and headers.
    """

    def __init__(self, port, fault=lambda verb, path: None):
        super().__init__(("127.0.0.1", 0), Forwarder)
        self.target, self.fault, self.requests, self.lock = port, fault, [], threading.Lock()
        self.url = f"http://127.0.0.1:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Forwarder(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        with contextlib.suppress(ConnectionError, http.client.HTTPException):
            super().handle()

    def log_message(self, *_):
        pass

    def ask_target(self, body):
        connection = http.client.HTTPConnection("127.0.0.1", self.server.target, timeout=PATIENCE)
        with contextlib.closing(connection):
            connection.request(self.command, self.path, body or None, dict(self.headers))
            reply = connection.getresponse()
            return reply.status, reply.read()

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with self.server.lock:
            self.server.requests.append((self.command, self.path, self.headers))
            fault = self.server.fault(self.command, self.path)
        self.close_connection = fault in (DROP, CUT_SHORT)
        if fault == DROP:
            return
        status, reply = (fault, b"") if isinstance(fault, int) else self.ask_target(body)
        self.send_response(status)
        self.send_header("Content-Length", str(len(reply) + (fault == CUT_SHORT)))
        self.end_headers()
        self.wfile.write(bytes(byte ^ 1 for byte in reply[:1]) + reply[1:] if fault == DAMAGE else reply)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = forward


class EachFaultOnce:
    """A `fault` that fails every other blob transfer, in each way once for uploads and once for downloads."""

    def __init__(self):
        faults = [503, 500, 502, 429, DROP, CUT_SHORT]
        self.uploads, self.downloads, self.spared = list(faults), [*faults, DAMAGE], set()

    def __call__(self, verb, path):
        left = self.downloads if verb == "GET" else self.uploads
        if path == "/v1/workers" or not left:
            return None
        self.spared ^= {verb}
        return left.pop() if verb in self.spared else None
