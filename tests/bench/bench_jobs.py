"""The daemon's memory and open files over 500 jobs, each traced afresh, fetched and listed."""
import os
import pathlib
import re
import sys

from harness import ROOT, print_table

sys.path.append(str(ROOT / "tests/e2e"))
from support import QUICK, Daemon  # noqa: E402

JOBS, JOBS_A_ROW = 500, 100


def resident_kib(pid):
    return int(re.search(r"VmRSS:\s*(\d+)", pathlib.Path(f"/proc/{pid}/status").read_text())[1])


def main():
    rows = []
    with Daemon("--threads", "1") as daemon:
        for count in range(1, JOBS + 1):
            job = daemon.bake(settings={**QUICK, "seed": count})
            assert job["state"] == "done", job["error"]
            daemon.file(job["id"], "lightmap-0.exr")
            daemon.request("GET", "/v1/jobs").expect(200)
            if count % JOBS_A_ROW == 0:
                pid = daemon.process.pid
                rows.append([count, resident_kib(pid), len(os.listdir(f"/proc/{pid}/fd"))])
    print_table(["jobs", "resident KiB", "open files", f"memory against job {JOBS_A_ROW}"],
                [[*row, row[1] / rows[0][1]] for row in rows])


if __name__ == "__main__":
    main()
