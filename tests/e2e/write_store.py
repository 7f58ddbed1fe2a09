"""Prints a dump of a small store for stores/, written by the kilnd in KILN_BUILD. Run it at each release."""
import contextlib
import signal
import sqlite3
import tempfile

from support import Daemon, wait_until

BAKE = {"atlas_size": 16, "samples": 4, "realtime": {"texels_per_unit": 1},
        "probes": {"positions": [[0.5, 1, 0]]}}
RGBM = {"encoding": "rgbm", "compression": "dxt5"}
PRAGMAS = ("page_size", "auto_vacuum", "application_id", "user_version")


def write_jobs(data):
    """test_released_store.py finds the jobs by their names."""
    with Daemon("--threads", "1", data=data) as daemon:
        daemon.bake(settings=BAKE, name="original")
        reuser = daemon.bake(settings={**BAKE, "denoise": False}, name="reuser")
        stopped = daemon.submit(settings={"atlas_size": 16, "samples": 4096}, name="stopped")["id"]
        wait_until(lambda: daemon.job(stopped)["stats"]["tasks_baked"] >= 2)
        daemon.stop(signal.SIGTERM)
    with Daemon("--threads", "0", data=data) as daemon:
        assert daemon.job(stopped)["state"] != "done", "the bake was too quick to stop; run this again"
        daemon.submit(settings={**BAKE, "samples": 8}, name="queued")
        addition = {"outputs": [RGBM], "name": "addition"}
        daemon.request("POST", f"/v1/jobs/{reuser['id']}/encode", addition).expect(201)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_jobs(folder)
        with contextlib.closing(sqlite3.connect(f"{folder}/kiln.db")) as store:
            print("-- A store of a release, dumped by write_store.py. Never edit it.")
            for pragma in PRAGMAS:
                print(f"PRAGMA {pragma} = {store.execute(f'PRAGMA {pragma}').fetchone()[0]};")
            print(*store.iterdump(), sep="\n")
