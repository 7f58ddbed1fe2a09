#include "bakers/probes/placement.h"

#include "bakers/probes/site.h"

// False where the world has no triangle.
static bool find_bounds(const World *world, Vec3 *low, Vec3 *high) {
    *low = vec3_splat(INFINITY);
    *high = vec3_splat(-INFINITY);
    for (const WorldSurface *surface = world->surfaces; surface < world->surfaces + world->surface_count;
         surface++)
        for (uint32_t triangle = 0; triangle < surface->geometry->triangle_count; triangle++) {
            Vec3 corners[3];
            world_corners(surface, triangle, corners);
            for (int i = 0; i < 3; i++) {
                *low = vec3_min(corners[i], *low);
                *high = vec3_max(corners[i], *high);
            }
        }
    return low->x <= high->x;
}

ProbeGrid placement_grid(const World *world, double spacing) {
    ProbeGrid grid = {.spacing = spacing};
    Vec3 low, high;
    if (!find_bounds(world, &low, &high))
        return grid;
    // Bare ground gets two layers above it.
    if (high.y - low.y < fmin(spacing, max_f(high.x - low.x, high.z - low.z)) / 50)
        high.y = low.y + 2 * (float)spacing;
    for (int axis = 0; axis < 3; axis++) {
        double from = vec3_axis(low, axis), to = vec3_axis(high, axis);
        // The outer layers lie a quarter to three quarters of a step within the bounds, so inside outer
        // walls.
        grid.counts[axis] = fmax(round((to - from) / spacing), 1);
        grid.first[axis] = world->origin[axis] + (from + to - (grid.counts[axis] - 1) * spacing) / 2;
    }
    return grid;
}

// A narrow passage gets its probe with less room around it.
bool placement_settle(const Tracer *tracer, Vec3 *point, float spacing) {
    static const float CLEARANCES[] = {0.2f, 0.1f, 0.05f, 0.025f}; // of the spacing
    *point = site_origin(tracer, *point);
    if (site_is_buried(tracer, *point))
        return false;
    for (size_t i = 0; i < sizeof CLEARANCES / sizeof *CLEARANCES; i++)
        if (site_keep_clear(tracer, point, CLEARANCES[i] * spacing))
            return !site_is_buried(tracer, *point);
    return false;
}

typedef struct Placing {
    const Tracer *tracer;
    const ProbeGrid *grid;
    ProbePosition *positions; // x is NaN where a point has no probe
} Placing;

static void place_one(void *context, size_t index) {
    const Placing *placing = context;
    const ProbeGrid *grid = placing->grid;
    double *at = placing->positions[index].at;
    for (int axis = 0; axis < 3; axis++) {
        at[axis] = grid->first[axis] + (double)(index % (size_t)grid->counts[axis]) * grid->spacing;
        index /= (size_t)grid->counts[axis];
    }
    Vec3 start = world_position(placing->tracer->world, at), point = start;
    bool settled = placement_settle(placing->tracer, &point, (float)grid->spacing);
    for (int axis = 0; axis < 3; axis++)
        at[axis] += settled ? vec3_axis(vec3_sub(point, start), axis) : NAN;
}

size_t placement_fill(const Tracer *tracer, const ProbeGrid *grid, ProbePosition *positions) {
    size_t size = (size_t)placement_grid_size(grid), count = 0;
    pool_for(tracer->pool, size, place_one, &(Placing){tracer, grid, positions});
    for (size_t i = 0; i < size; i++)
        if (!isnan(positions[i].at[0]))
            positions[count++] = positions[i];
    return count;
}
