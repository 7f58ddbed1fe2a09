// Grouping in linear time: equal records, connected triangles, items with one key.
#ifndef KILN_BAKERS_ATLAS_WELD_H
#define KILN_BAKERS_ATLAS_WELD_H

#include <stddef.h>
#include <stdint.h>

#define NO_INDEX UINT32_MAX

// `keys` holds `count` records of `width` floats, none of them NaN. Numbers the distinct ones from 0 in the
// order of first use, fills one number a record, and returns how many there are.
uint32_t weld_keys(const float *keys, size_t width, uint32_t count, uint32_t *numbers);

// Numbers the islands of triangles that share points, from 0 in the order of first use, and returns how many
// there are. `corners` holds three points a triangle; `islands` gets one number a triangle.
uint32_t weld_islands(const uint32_t *corners, uint32_t triangle_count, uint32_t point_count,
                      uint32_t *islands);

// Items sorted by a small integer key: those with key k are items[starts[k]] up to items[starts[k + 1]].
typedef struct Buckets {
    uint32_t *starts, *items;
} Buckets;

// Items keep their order within a bucket. Those whose key is NO_INDEX are left out.
Buckets buckets_create(const uint32_t *keys, uint32_t count, uint32_t key_count);
void buckets_free(Buckets *buckets);

#endif
