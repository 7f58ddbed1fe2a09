#ifndef KILN_BAKERS_CORE_RESIDENT_H
#define KILN_BAKERS_CORE_RESIDENT_H

#include "bakers/core/pool.h"

// Only a hint, which changes no byte, and which kernels before 5.14 refuse.
void map_pages(char *start, size_t size);

// As alloc_aligned(), for a large array that will be written all over. Its pages are mapped at once, by all
// threads, which is cheaper than a fault for each.
void *alloc_resident(size_t count, size_t size, Pool *pool) __attribute__((returns_nonnull));

// Gives the pages that have been freed back to the system. Using them again takes a fault for each.
void release_freed_pages(void);

#endif
