#include "protocol/heap.h"

#include "protocol/alloc.h"

#include <stdlib.h>

enum { MIB = 1 << 20 };

// A bake writes most of its memory once, so mapping it a small page at a time takes up to a sixth of a quick
// one in a virtual machine. Hence huge pages, for which the heap must grow in large steps, and thresholds
// that keep what one tile frees for the next.
char *heap_variable(unsigned most_arenas) {
    const char *given = getenv("GLIBC_TUNABLES");
    return alloc_printf(
        "GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=%d:"
        "glibc.malloc.mmap_threshold=%d:glibc.malloc.trim_threshold=%d:glibc.malloc.arena_max=%u%s%s",
        HEAP_STEP_BYTES, 32 * MIB, 64 * MIB, most_arenas, given && *given ? ":" : "", given ? given : "");
}
