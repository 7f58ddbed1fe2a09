// Finds texels by where they are in the world.
#ifndef KILN_BAKERS_FILTER_HASH_GRID_H
#define KILN_BAKERS_FILTER_HASH_GRID_H

#include "bakers/core/pool.h"
#include "bakers/core/vec.h"
#include "protocol/alloc.h"

#include <stdint.h>

typedef struct GridPoint {
    Vec3 position;
    float reach; // metres. A point is sure to be found only by a search of the same reach.
    Vec3 normal;
    uint32_t chart, texel;
} GridPoint;

typedef LIST(GridPoint) GridPoints;

// Frees an array of lists.
void grid_points_free(GridPoints *lists, size_t count);

// Points in the buckets of a hashed grid, whose cells are twice their reach.
typedef struct HashGrid {
    GridPoint *points;
    float *positions[3], *normals[3]; // these and their charts again, to be read in lanes
    uint32_t *charts;
    size_t count;
    uint32_t *starts;
    uint32_t bucket_mask;
} HashGrid;

HashGrid hash_grid_create(const GridPoints *lists, size_t list_count, Pool *pool);
void hash_grid_free(HashGrid *grid);

enum { MOST_POINTS_FOUND = 512 };

#define ANY_COSINE (-2.f)

// Finds the points within the reach of `centre` that are not of its chart, and whose normals have a larger
// cosine with its own than that. Returns their number. One may come twice, and where they are heaped up some
// are left out.
int hash_grid_search(const HashGrid *grid, const GridPoint *centre, float least_cosine,
                     const GridPoint *found[MOST_POINTS_FOUND]);

#endif
