"""Every kind of child counts against the one budget. tests/server/test_service_memory.c tests who yields."""
import pathlib
import re
import unittest

from farm_support import Nats, children
from support import Daemon, wait_until


def resident_bytes(pid):
    try:
        return 1024 * int(re.search(r"VmRSS:\s*(\d+)", pathlib.Path(f"/proc/{pid}/status").read_text())[1])
    except (OSError, TypeError):  # it has just ended
        return 0


class MemoryBudget(unittest.TestCase):
    def test_a_coordinators_worker_and_its_previews_are_counted_together(self):
        config = {"lease_seconds": 2}  # a worker starts its spare child at a beat
        with Nats() as nats, Daemon("--nats", nats.url, "--threads", "1", config=config) as daemon:
            job = daemon.bake()
            daemon.request("POST", f"/v1/jobs/{job['id']}/preview", {"width": 16, "height": 16}).expect(200)

            def both_are_counted():
                sizes = [resident_bytes(pid) for pid in children(daemon.process)]
                counted = daemon.metrics()["kiln_child_memory_bytes"]
                return len(sizes) == 2 and all(sizes) and counted == sum(sizes)
            wait_until(both_are_counted)
            self.assertEqual(daemon.metrics()["kiln_evictions_total"], 0)
