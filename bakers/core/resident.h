#ifndef KILN_BAKERS_CORE_RESIDENT_H
#define KILN_BAKERS_CORE_RESIDENT_H

#include "bakers/core/pool.h"

// As alloc_zeroed(), for a large array that will be written all over. Its pages are mapped at once, by all
// threads, which is cheaper than a fault for each.
void *alloc_resident(size_t count, size_t size, Pool *pool) __attribute__((returns_nonnull));

#endif
