"""What four light groups cost beside one, as whole commands, each between two plain bakes."""
import json
import pathlib
import tempfile

from harness import EXAMPLE, ROOT, bake, print_table
from offices import Offices


def without_groups(settings):
    return {key: without_groups(value) if isinstance(value, dict) else value
            for key, value in settings.items() if key != "group"}


def offices(folder):
    level = Offices(16, 12)
    (folder / "level.glb").write_bytes(level.glb())
    settings = level.settings()
    settings["environment"]["group"] = "sky"
    settings["lights"]["Sun"]["group"] = "sun"
    for number in range(len(level.rooms)):
        settings["lights"][f"Lamp {number}"] = {"group": ["even", "odd"][number % 2]}
    return folder / "level.glb", settings


def courtyard():
    settings = json.loads((ROOT / "examples/courtyard.groups.json").read_text())
    return EXAMPLE, {key: value for key, value in settings.items() if key != "samples"}


def measure(name, scene, settings):
    plain = without_groups(settings)
    before, grouped, after = (bake(scene, each) for each in (plain, settings, plain))
    seconds = (before["wall_seconds"] + after["wall_seconds"]) / 2
    return [name, seconds, grouped["wall_seconds"], grouped["wall_seconds"] / seconds,
            grouped["rays"] / before["rays"], grouped["peak_memory_bytes"] / before["peak_memory_bytes"]]


def main():
    with tempfile.TemporaryDirectory() as scratch:
        rows = [measure("16 offices", *offices(pathlib.Path(scratch))), measure("courtyard", *courtyard())]
    print_table(["scene", "one group, seconds", "four", "ratio", "ratio of rays", "ratio of memory"], rows)


if __name__ == "__main__":
    main()
