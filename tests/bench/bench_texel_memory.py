"""The peak memory of large bakes, which must stay within 30 bytes a texel and 150 MiB.

MILLIONS="10" runs only the cases of that size.
"""
import math
import os
import pathlib
import tempfile

from harness import EXAMPLE, EXAMPLE_SETTINGS, plan, print_table
from landscapes import landscape
from watch import watch_bake

MIB = 1 << 20
EVERYTHING = {"directional": "dominant", "lights": {"Sun": {"mode": "mixed"}}, "ao": {"distance": 1},
              "outputs": [{"encoding": "rgbm"}]}

# Millions of texels, the scene, and the settings.
CASES = [
    (10, "hills", {}),
    (10, "hills", {"atlas_size": 4096}),
    (10, "example", {}),
    (10, "example", EVERYTHING),
    (100, "hills", {}),
]


def with_texels(scene, settings, texels):
    """The settings with a density that gives about so many texels in all the pages."""
    density = plan(scene, settings)["texels_per_unit"]
    for _ in range(3):
        density *= math.sqrt(texels / plan(scene, settings | {"texels_per_unit": density})["texels"])
    return settings | {"texels_per_unit": density}


def measure(millions, name, given):
    with tempfile.TemporaryDirectory() as scratch:
        scene = pathlib.Path(scratch, "scene.glb")
        scene.write_bytes(EXAMPLE.read_bytes() if name == "example" else landscape(20_000, 100).glb())
        settings = (EXAMPLE_SETTINGS if name == "example" else {}) | {"samples": 1} | given
        settings = with_texels(scene, settings, millions * 1e6)
        planned, stats = plan(scene, settings), watch_bake(scene, settings)
    stage, resident = max(stats["resident_by_stage"].items(), key=lambda item: item[1])
    return {"scene": name, "settings": ", ".join(given), "million texels": planned["texels"] / 1e6,
            "pages": len(planned["pages"]), "MiB allowed": int(30 * planned["texels"]) // MIB + 150,
            "all processes": max(resident, stats["peak_memory_bytes"]) // MIB, "in": stage,
            "baking": stats["peak_memory_bytes"] // MIB, "planned": planned["peak_memory_bytes"] // MIB}


def main():
    sizes = os.environ.get("MILLIONS", "").split()
    rows = [measure(*case) for case in CASES if not sizes or str(case[0]) in sizes]
    print_table(list(rows[0]), [row.values() for row in rows])
    if any(row["all processes"] > row["MiB allowed"] for row in rows):
        raise SystemExit("a bake took more than 30 bytes a texel and 150 MiB")


if __name__ == "__main__":
    main()
