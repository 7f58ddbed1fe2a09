#ifndef KILN_BAKERS_CORE_RESIDENT_H
#define KILN_BAKERS_CORE_RESIDENT_H

#include "bakers/core/pool.h"

// Maps the pages that the heap last grew by, before they are handed out. Left to itself, malloc touches each
// new huge page while it holds its lock, and the other threads wait until the kernel has zeroed that. `pool`
// may be NULL.
void map_heap_ahead(Pool *pool);

// As alloc_aligned(), for a large array that will be written all over. Its pages are mapped at once, by all
// threads, which is cheaper than a fault for each.
void *alloc_resident(size_t count, size_t size, Pool *pool) __attribute__((returns_nonnull));

// Gives the pages that have been freed back to the system. Using them again takes a fault for each.
void release_freed_pages(void);

#endif
