// Finds texels by where they are in the world.
#ifndef KILN_BAKERS_FILTER_VICINITY_H
#define KILN_BAKERS_FILTER_VICINITY_H

#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

// For each chart, the side of a texel on its surface, in metres. Sizes are rounded to the scene's usual one
// times a power of four, so that surfaces of about the same density agree exactly. Release with free().
float *vicinity_texel_sizes(const Tracer *tracer);

typedef struct Spot {
    Vec3 position;
    float reach; // metres. A spot is sure to be found only by a search of the same reach.
    Vec3 normal;
    uint32_t chart, texel;
} Spot;

typedef LIST(Spot) SpotList;

// Frees an array of lists.
void spot_lists_free(SpotList *lists, size_t count);

// Spots in the buckets of a hashed grid, whose cells are twice their reach.
typedef struct Vicinity {
    Spot *spots;
    float *x, *y, *z; // their positions and charts again, to be read in lanes
    uint32_t *charts;
    size_t count;
    uint32_t *starts;
    uint32_t bucket_mask;
} Vicinity;

Vicinity vicinity_create(const SpotList *lists, size_t list_count, Pool *pool);
void vicinity_free(Vicinity *vicinity);

enum { MOST_SPOTS_FOUND = 512 };

// Finds the spots within reach that are not of `own_chart`, and returns their number. One may come twice, and
// where they are heaped up some are left out.
int vicinity_search(const Vicinity *vicinity, Vec3 position, float reach, uint32_t own_chart,
                    const Spot *found[MOST_SPOTS_FOUND]);

#endif
