// Finds equal records by hashing.
#ifndef KILN_BAKERS_ATLAS_WELD_H
#define KILN_BAKERS_ATLAS_WELD_H

#include <stddef.h>
#include <stdint.h>

#define NO_INDEX UINT32_MAX

// `keys` holds `count` records of `width` floats, none of them NaN. Numbers the distinct ones from 0 in the
// order of first use, fills one number a record, and returns how many there are.
uint32_t weld_keys(const float *keys, size_t width, uint32_t count, uint32_t *numbers);

// Disjoint sets: an element is its own parent until it is joined. A set's root is its least element.
uint32_t *sets_create(size_t count);
uint32_t sets_root(uint32_t *parents, uint32_t element);
void sets_join(uint32_t *parents, uint32_t a, uint32_t b);

// Items sorted by a small integer key: those with key k are items[starts[k]] up to items[starts[k + 1]].
typedef struct Buckets {
    uint32_t *starts, *items;
} Buckets;

// Items keep their order within a bucket. Those whose key is NO_INDEX are left out.
Buckets buckets_create(const uint32_t *keys, uint32_t count, uint32_t key_count);
void buckets_free(Buckets *buckets);

#endif
