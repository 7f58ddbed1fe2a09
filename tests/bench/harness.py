"""What the benchmarks share: baking through the real command, and printing tables."""
import json
import os
import pathlib
import subprocess
import tempfile
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("KILN_BUILD", ROOT / "build"))
EXAMPLE = ROOT / "examples/courtyard.glb"
EXAMPLE_SETTINGS = json.loads((ROOT / "examples/courtyard.json").read_text())


def own_environment():
    """One in which the command starts a daemon of its own."""
    return {name: value for name, value in os.environ.items() if name != "KILN_SERVER"}


def run(verb, scene, settings, *flags):
    """What the command prints as JSON, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as scratch:
        file = pathlib.Path(scratch, "settings.json")
        file.write_text(json.dumps(settings))
        command = [BUILD / "kiln", verb, scene, "--settings", file, "--json", "-q", *flags]
        command += ["-o", f"{scratch}/out"] if verb == "bake" else []
        start = time.perf_counter()
        output = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=own_environment()).stdout
        return json.loads(output), time.perf_counter() - start


def bake(scene, settings, *flags):
    """The job's stats, with the whole command's time as `wall_seconds`."""
    job, seconds = run("bake", scene, settings, *flags)
    return job["stats"] | {"wall_seconds": seconds}


def plan(scene, settings):
    return run("plan", scene, settings)[0]


def print_table(header, rows):
    """As Markdown, ready for the docs."""
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row), "|")
    print(flush=True)
