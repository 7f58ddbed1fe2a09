#include "bakers/volumes/grid.h"

#include "bakers/core/malformed.h"
#include "bakers/probes/placement.h"
#include "protocol/json.h"

static double bound_at(const cJSON *bounds, int end, int axis) {
    return cJSON_GetNumberValue(cJSON_GetArrayItem(cJSON_GetArrayItem(bounds, end), axis));
}

static ProbeGrid cover_bounds(const cJSON *bounds, double spacing) {
    const double rounding = 1e-6; // of a spacing, so that bounds of a whole number of them get no more
    ProbeGrid grid = {.spacing = spacing};
    for (int axis = 0; axis < 3; axis++) {
        const double from = bound_at(bounds, 0, axis), to = bound_at(bounds, 1, axis);
        const double cells = fmax(ceil((to - from) / spacing - rounding), 1);
        grid.counts[axis] = cells + 1;
        grid.first[axis] = (from + to - cells * spacing) / 2;
    }
    return grid;
}

static ProbeGrid cover_world(const World *world, double spacing) {
    ProbeGrid grid = placement_grid(world, spacing);
    for (int axis = 0; axis < 3; axis++) {
        grid.counts[axis] += 2;
        grid.first[axis] -= spacing;
    }
    return grid;
}

VolumeGrid volume_grid_create(const World *world, const Settings *settings, double counts[3]) {
    const cJSON *asked = json_get(settings->resolved, "probe_volume"), *bounds = json_get(asked, "bounds");
    VolumeGrid grid = {.spacing = json_number(asked, "spacing", 1), .mirrored = settings->axes == AXES_UNITY};
    const ProbeGrid cover =
        cJSON_IsArray(bounds) ? cover_bounds(bounds, grid.spacing) : cover_world(world, grid.spacing);
    for (int axis = 0; axis < 3; axis++) {
        counts[axis] = cover.counts[axis];
        grid.size[axis] = (uint32_t)fmin(cover.counts[axis], LONGEST_VOLUME_SIDE);
        grid.origin[axis] = cover.first[axis];
    }
    if (grid.mirrored)
        grid.origin[0] = 0 - (cover.first[0] + (cover.counts[0] - 1) * grid.spacing); // never -0
    return grid;
}

bool volume_grid_is_sound(const VolumeGrid *grid) {
    for (int axis = 0; axis < 3; axis++)
        if (grid->size[axis] < 2 || grid->size[axis] > LONGEST_VOLUME_SIDE ||
            !(fabs(grid->origin[axis]) <= FARTHEST_STORED))
            return false;
    return grid->spacing > 0 && grid->spacing <= FARTHEST_STORED;
}

Vec3 volume_grid_point(const VolumeGrid *grid, const World *world, GridPlace probe, Vec3 offset) {
    double at[3];
    for (int axis = 0; axis < 3; axis++)
        at[axis] = grid->origin[axis] + ((double)probe.at[axis] + vec3_axis(offset, axis)) * grid->spacing;
    at[0] = grid->mirrored ? -at[0] : at[0];
    return world_position(world, at);
}
