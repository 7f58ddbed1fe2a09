#include "bakers/volumes/sites.h"

#include "bakers/probes/placement.h"
#include "bakers/probes/site.h"

#include <stdlib.h>

enum { EXIT_RAYS = 32, EXITS_TRIED = 4 };

typedef struct Exit {
    Vec3 direction;
    float distance;
} Exit;

static int compare_exits(const void *a, const void *b) {
    const Exit *first = a, *second = b;
    if (first->distance != second->distance)
        return first->distance < second->distance ? -1 : 1;
    return (first->direction.y < second->direction.y) - (first->direction.y > second->direction.y);
}

// Solids overlap, so the nearest way out of one may lead into another.
static bool leave_solid(const Tracer *tracer, Vec3 *point, float spacing) {
    const float farthest = 0.5f * spacing, beyond = 0.02f * spacing;
    Exit exits[EXIT_RAYS];
    size_t count = 0;
    for (uint32_t i = 0; i < EXIT_RAYS; i++) {
        const Vec3 direction = square_to_sphere(even_point(i, EXIT_RAYS, 1u << 31));
        const Hit hit = rays_hit(tracer->rays, *point, direction, 0);
        if (hit.surface != NO_SURFACE && hit.distance <= farthest)
            exits[count++] = (Exit){direction, hit.distance};
    }
    qsort(exits, count, sizeof *exits, compare_exits);
    for (size_t i = 0; i < count && i < EXITS_TRIED; i++) {
        Vec3 outside = vec3_add_scaled(*point, exits[i].direction, exits[i].distance + beyond);
        if (placement_settle(tracer, &outside, spacing)) {
            *point = outside;
            return true;
        }
    }
    return false;
}

typedef struct Batch {
    const Tracer *tracer;
    const VolumeGrid *grid;
    size_t first;
    VolumeSite *sites;
} Batch;

static void find_site(void *context, size_t index) {
    const Batch *batch = context;
    const VolumeGrid *grid = batch->grid;
    VolumeSite *site = &batch->sites[index];
    site->position = volume_grid_point(grid, batch->tracer->world,
                                       volume_grid_place(grid, batch->first + index), vec3_splat(0));
    site->valid = placement_settle(batch->tracer, &site->position, (float)grid->spacing) ||
                  leave_solid(batch->tracer, &site->position, (float)grid->spacing);
}

void volume_sites_find(const Tracer *tracer, const VolumeGrid *grid, size_t first, size_t count,
                       VolumeSite *sites) {
    pool_for(tracer->pool, count, find_site, &(Batch){tracer, grid, first, sites});
}
