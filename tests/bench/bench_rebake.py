"""Rebakes and progressive bakes of a storey of offices, timed as whole commands against a daemon.

A bake's error is its relative RMS difference from a full trace of the same scene, on its layout and with
another seed. The floor is that error for a full trace with the bake's own seed. Each edit has its own, since
a room under a red lamp, or full of props, is noisier than it was.
"""
import argparse
import collections
import copy
import json
import pathlib
import statistics
import subprocess
import sys
import tempfile
import time

import numpy as np

from baked_light import light_at_points
from harness import BUILD, ROOT, print_table
from offices import Offices

sys.path.append(str(ROOT / "tests/e2e"))
from support import Daemon, clean_environment  # noqa: E402

PARTS = ["edits", "undo", "drift", "progressive", "large"]
ERROR_COLUMNS = ["error in the room (floor)", "error in all (floor)"]
Bake = collections.namedtuple("Bake", "job folder seconds snapshot_times")


def bake(daemon, level, *flags):
    """Into a new folder, so that every file is downloaded. It lasts as long as the daemon."""
    folder = pathlib.Path(tempfile.mkdtemp(dir=daemon.folder))
    (folder / "level.glb").write_bytes(level.glb())
    (folder / "settings.json").write_text(json.dumps(level.settings()))
    command = [BUILD / "kiln", "bake", "level.glb", "-o", "out", "--settings", "settings.json", "--json",
               "--server", daemon.url, *flags]
    with open(folder / "job.json", "w") as report:
        start = time.perf_counter()
        with subprocess.Popen(command, cwd=folder, env=clean_environment(), stdout=report,
                              stderr=subprocess.PIPE, text=True) as process:
            said = [(time.perf_counter() - start, line) for line in process.stderr]
        seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit("".join(line for _, line in said))
    return Bake(json.loads((folder / "job.json").read_text()), folder / "out", seconds,
                [at for at, line in said if line.startswith("Snapshot ")])


def rebake(daemon, level, base, *flags):
    return bake(daemon, level, "--base", base.job["id"], *flags)


def retrace(daemon, level, base, seed):
    return rebake(daemon, level, base, "--retrace", "--set", f"seed={seed}")


def edited(level, edit):
    level = copy.deepcopy(level)
    edit(level, level.rooms[level.middle])
    return level


def label(edit, result):
    is_full = any(warning["code"] == "full_bake" for warning in result.job["warnings"])
    return edit.__name__.replace("_", " ") + " (fell back to a full bake)" * is_full


def errors(level, result, truth):
    """In the room that single edits are made in, and everywhere. In the dark, it is relative to a tenth of
    the mean light."""
    def error(names):
        got, wanted = light_at_points(result.folder, names), light_at_points(truth.folder, names)
        return np.sqrt(np.mean(((got - wanted) / np.maximum(wanted, wanted.mean() / 10)) ** 2))
    return [f"{error(names):.2%}" for names in (level.names_in(level.middle), None)]


def errors_beside_floors(daemon, level, result):
    full, truth = (retrace(daemon, level, result, seed) for seed in (0, 1))
    pairs = zip(errors(level, result, truth), errors(level, full, truth))
    return [f"{own} ({floor})" for own, floor in pairs], truth


def measure_edits(daemon, level, base, with_errors):
    """The machine's speed drifts, so a rebake is held against the full trace that comes after it, if any."""
    rows = [["a full bake", base.seconds, 1, base.job["stats"]["rays"] / 1e6, *["", ""] * with_errors]]
    for edit in Offices.EDITS:
        changed = edited(level, edit)
        result = rebake(daemon, changed, base)
        cells, full = errors_beside_floors(daemon, changed, result) if with_errors else ([], base)
        rows.append([label(edit, result), result.seconds, full.seconds / result.seconds,
                     result.job["stats"]["rays"] / 1e6, *cells])
    title = f"{len(level.rooms)} rooms, {base.job['stats']['texels'] / 1e6:.2f} million texels"
    print_table([title, "seconds", "times as fast", "million rays", *ERROR_COLUMNS * with_errors], rows)


def measure_undo(daemon, level, base):
    rows = [["a second full bake", *errors(level, retrace(daemon, level, base, 1), base)]]
    for edit in Offices.EDITS:
        undone = rebake(daemon, level, rebake(daemon, edited(level, edit), base))
        rows.append([label(edit, undone) + ", and undo it", *errors(level, undone, base)])
    print_table(["against the base", "difference in the room", "difference in all"], rows)


def measure_drift(daemon, level, base, count):
    """Every other edit is in the same room, where errors would pile up first."""
    level, result, seconds = copy.deepcopy(level), base, []
    for step in range(count):
        room = level.chance.choice(level.rooms) if step % 2 else level.rooms[level.middle]
        Offices.EDITS[step % len(Offices.EDITS)](level, room)
        result = rebake(daemon, level, result)
        seconds.append(result.seconds)
    print_table(["", "median seconds", "most seconds", *ERROR_COLUMNS],
                [[f"{count} edits in a row", statistics.median(seconds), max(seconds),
                  *errors_beside_floors(daemon, level, result)[0]]])


def measure_progressive(level, base, rounds=3):
    """Each progressive bake is set against the mean of the plain bakes just before and after it, which
    cancels a steady drift in the machine's speed. The median leaves out a round that met a slow spell."""
    def bake_afresh(*flags):
        with Daemon() as daemon:  # on a used store, every task would be reused
            return bake(daemon, level, *flags)

    def hashes(result):
        return {file["name"]: file["sha256"] for file in result.job["files"]}

    rows, before, same_bytes = [], base, True
    for _ in range(rounds):
        result, after = bake_afresh("--progressive"), bake_afresh()
        if not result.snapshot_times:
            sys.exit("the progressive bake made no snapshot")
        plain, first = (before.seconds + after.seconds) / 2, result.snapshot_times[0]
        rows.append([plain, result.seconds, 100 * (result.seconds / plain - 1), len(result.snapshot_times),
                     first, 100 * first / plain])
        before, same_bytes = after, same_bytes and hashes(result) == hashes(base)
    medians = [statistics.median_low(column) for column in zip(*rows)]
    print_table(["round", "plain bake, seconds", "progressive", "added, %", "snapshots",
                 "first snapshot, seconds", "% of the plain bake"],
                [*([str(number), *row] for number, row in enumerate(rows, 1)), ["median", *medians]])
    if not same_bytes:
        sys.exit("a progressive bake's files differ from the plain bake's")
    print("Each progressive bake gave the plain bake's bytes.")


def measure_small(level, parts, edit_count):
    with Daemon() as daemon:
        base = bake(daemon, level)
        if "progressive" in parts:
            measure_progressive(level, base)
        if "edits" in parts:
            measure_edits(daemon, level, base, with_errors=True)
        if "undo" in parts:
            measure_undo(daemon, level, base)
        if "drift" in parts:
            measure_drift(daemon, level, base, edit_count)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--rooms", type=int, default=36, help="the large level has ten times as many")
    parser.add_argument("--density", type=float, default=12, help="texels a metre")
    parser.add_argument("--edits", type=int, default=50, help="in a row, for the drift")
    options = parser.parse_args()
    parts = set(options.parts or PARTS)
    if parts - set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    if parts - {"large"}:
        measure_small(Offices(options.rooms, options.density), parts - {"large"}, options.edits)
    if "large" in parts:
        with Daemon() as daemon:
            level = Offices(10 * options.rooms, options.density)
            measure_edits(daemon, level, bake(daemon, level), with_errors=False)


if __name__ == "__main__":
    main()
