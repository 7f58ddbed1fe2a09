"""Generated scenes, each at a size and at ten times it. PAIRS="lights nodes" runs only those."""
import math
import os
import pathlib
import sys
import tempfile

from harness import plan, print_table
from landscapes import landscape, repeated_hills
from watch import watch_bake

STAGES = ("prepare", "survey", "bounce", "gather", "filter")
MIB = 1 << 20

# By name: the smaller size, and what makes a scene and its settings of a size.
PAIRS = {
    "triangles": (500_000, lambda count: (landscape(count, 100), {"samples": 2, "atlas_size": 512})),
    "instanced": (500_000, lambda count: (repeated_hills(count // 5000), {"samples": 2, "atlas_size": 512})),
    "texels": (4_000_000, lambda count: (landscape(20_000, 100),
                                         {"samples": 1, "texels_per_unit": math.sqrt(count / 4000)})),
    "nodes": (10_000, lambda count: (landscape(20_000, count),
                                     {"samples": 1, "texels_per_unit": math.sqrt(count) / 25})),
    "lights": (1_000, lambda count: (landscape(20_000, 100, count), {"samples": 16, "atlas_size": 512})),
}


def measure(scene, settings):
    """The figures of one bake, by column."""
    with tempfile.TemporaryDirectory() as scratch:
        file = pathlib.Path(scratch, "scene.glb")
        file.write_bytes(scene.glb())
        planned, stats = plan(file, settings), watch_bake(file, settings)
    staged = {stage: stats["cpu_by_stage"][stage] for stage in STAGES}
    return {"million texels": planned["texels"] / 1e6, **staged,
            "other": stats["cpu_seconds"] - sum(staged.values()), "CPU seconds": stats["cpu_seconds"],
            "MiB, all processes": max(stats["resident_by_stage"].values()) // MIB,
            "MiB, baking": stats["peak_memory_bytes"] // MIB,
            "MiB, planned": planned["peak_memory_bytes"] // MIB}


def main():
    for name in sys.argv[1:] or os.environ.get("PAIRS", "").split() or PAIRS:
        if name not in PAIRS:
            raise SystemExit(f"there is no pair '{name}'; choose from {', '.join(PAIRS)}")
        size, make = PAIRS[name]
        small, large = measure(*make(size)), measure(*make(10 * size))
        rows = [[f"{count:,}", *row.values(), row["MiB, planned"] / row["MiB, baking"]]
                for count, row in ((size, small), (10 * size, large))]
        ratios = [large[key] / small[key] if small[key] else "" for key in small]
        print_table([name, *small, "planned / baking"], [*rows, ["ratio", *ratios, ""]])


if __name__ == "__main__":
    main()
