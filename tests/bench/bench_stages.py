"""Rays a second and seconds by stage on the example, by default and as the plain path tracer."""
from harness import EXAMPLE, EXAMPLE_SETTINGS, bake, print_table

TRACING_STAGES = ("survey", "bounce", "gather")


def main():
    runs = {name: bake(EXAMPLE, EXAMPLE_SETTINGS | {"samples": 64} | more)
            for name, more in [("default", {}), ("light_cache: false", {"light_cache": False})]}
    stages = list(runs["default"]["seconds_by_stage"])
    rows = []
    for name, stats in runs.items():
        seconds = stats["seconds_by_stage"]
        tracing = sum(seconds.get(stage, 0) for stage in TRACING_STAGES)
        rows.append([name, stats["rays"] / 1e6 / tracing, *(float(seconds.get(stage, 0)) for stage in stages),
                     stats["wall_seconds"], stats["peak_memory_bytes"] >> 20])
    print_table(["64 samples", "million rays a second", *stages, "whole command", "worker's MiB"], rows)


if __name__ == "__main__":
    main()
