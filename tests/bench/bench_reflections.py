"""What a reflection probe adds to a quick bake of the example, in processor time and memory, by its size."""
import resource

from harness import EXAMPLE, EXAMPLE_SETTINGS, bake, plan, print_table

QUICK = EXAMPLE_SETTINGS | {"atlas_size": 256, "samples": 4}


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(settings):
    start = processor_seconds()
    stats = bake(EXAMPLE, settings)
    return processor_seconds() - start, stats["peak_memory_bytes"] >> 20


def main():
    plain, _ = measure(QUICK)
    rows = []
    for size in 64, 128, 256, 512:
        settings = QUICK | {"reflections": {"positions": [[2, 1.6, 2]], "size": size}}
        seconds, memory = measure(settings)
        planned = plan(EXAMPLE, settings)
        rows.append([size, seconds - plain, memory, planned["peak_memory_bytes"] >> 20,
                     planned["reflection_bytes"] / 2 ** 20])
    print_table(["size", "processor seconds", "worker's MiB", "planned MiB", "files' MiB, at most"], rows)


if __name__ == "__main__":
    main()
