"""Status replies a second, and their latency during a bake, by wrk on loopback."""
import json
import os
import pathlib
import resource
import subprocess
import sys

from harness import EXAMPLE, ROOT, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from support import ENDLESS, Daemon  # noqa: E402

SECONDS = 4
REPORT = """
function done(summary, latency)
  local e = summary.errors
  io.write(string.format("[%f, %f, %f, %d]\\n", summary.requests / summary.duration * 1e6,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3,
    e.connect + e.read + e.write + e.status + e.timeout))
end
"""
# wrk has no rate option. 100 connections that each rest about 0.1 s make just over 1,000 requests a second.
PACE = "function delay() return math.random(0, 190) end"


def cpu_seconds(daemon):
    fields = pathlib.Path(f"/proc/{daemon.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure(daemon, job, connections, script=""):
    (daemon.folder / "wrk.lua").write_text(REPORT + script)
    before = cpu_seconds(daemon)
    output = subprocess.check_output(["wrk", "-t1", f"-c{connections}", f"-d{SECONDS}s",
                                      "-s", daemon.folder / "wrk.lua",
                                      "-H", f"Authorization: Bearer {daemon.token}",
                                      f"{daemon.url}/v1/jobs/{job['id']}"], text=True)
    rate, median, tail, errors = json.loads(output.splitlines()[-1])
    microseconds = (cpu_seconds(daemon) - before) / (rate * SECONDS) * 1e6
    return [connections, round(rate), median, tail, microseconds, errors]


def main():
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with Daemon(token="benchmark") as daemon:
        rows = [["done, flat out", *measure(daemon, daemon.bake(), 1000)]]
        job = daemon.submit(EXAMPLE.read_bytes(), ENDLESS)
        daemon.request("GET", f"/v1/jobs/{job['id']}?wait=2")  # until it traces
        rows.append(["baking, flat out", *measure(daemon, job, 1000)])
        rows.append(["baking, paced", *measure(daemon, job, 100, PACE)])
        job = daemon.job(job["id"])
        assert job["state"] == "running", job
    print_table(["job", "connections", "replies/s", "median ms", "99% ms", "daemon CPU µs/reply", "errors"],
                rows)


if __name__ == "__main__":
    main()
