// The grid of a probe volume, which docs/volumes.md describes.
#ifndef KILN_BAKERS_VOLUMES_GRID_H
#define KILN_BAKERS_VOLUMES_GRID_H

#include "bakers/rays/world.h"

// Probes along an axis: the longest 3D texture of Direct3D 11.
enum { LONGEST_VOLUME_SIDE = 2048 };

// A probe's texels of the four textures. Those of red, green and blue are the factors of a normal's x, y and
// z in irradiance / pi, and then a constant.
enum { VOLUME_COLORS = 3, VOLUME_OCCLUSION = VOLUME_COLORS, VOLUME_LAYERS };

// A cell's lattice: see brick.h.
enum { BRICK_STEPS = 9, BRICK_SIDE = BRICK_STEPS + 1, BRICK_POINTS = BRICK_SIDE * BRICK_SIDE * BRICK_SIDE };
// The probes around a cell: its corners, and one more each way.
enum { AROUND_SIDE = 4, PROBES_AROUND = AROUND_SIDE * AROUND_SIDE * AROUND_SIDE };

// A probe, or the cell that has it at its lowest corner.
typedef struct GridPlace {
    int at[3];
} GridPlace;

// It lies in the axes that the textures are for. Stored as it is, so it has no padding.
typedef struct VolumeGrid {
    double origin[3]; // of the first probe
    double spacing;
    uint32_t size[3];  // probes, 2 or more
    uint32_t mirrored; // 1 where its x is the scene's -x
} VolumeGrid;

// Covers the setting's bounds, or else the world's triangles with a layer of probes around them. `counts`
// gets the probes along each axis. Where one is above LONGEST_VOLUME_SIDE, the grid is of no use.
VolumeGrid volume_grid_create(const World *world, const Settings *settings, double counts[3]);
bool volume_grid_is_sound(const VolumeGrid *grid);

// In the world, for a place that counts spacings from a probe.
Vec3 volume_grid_point(const VolumeGrid *grid, const World *world, GridPlace probe, Vec3 offset);

static inline size_t volume_grid_count(const VolumeGrid *grid) {
    return (size_t)grid->size[0] * grid->size[1] * grid->size[2];
}

// x runs fastest, as in a texture.
static inline size_t volume_grid_index(const VolumeGrid *grid, GridPlace place) {
    return ((size_t)place.at[2] * grid->size[1] + (size_t)place.at[1]) * grid->size[0] + (size_t)place.at[0];
}

static inline bool volume_grid_holds(const VolumeGrid *grid, GridPlace place) {
    return (uint32_t)place.at[0] < grid->size[0] && (uint32_t)place.at[1] < grid->size[1] &&
           (uint32_t)place.at[2] < grid->size[2];
}

static inline GridPlace volume_grid_place(const VolumeGrid *grid, size_t index) {
    const size_t row = index / grid->size[0];
    return (GridPlace){
        {(int)(index % grid->size[0]), (int)(row % grid->size[1]), (int)(row / grid->size[1])}};
}

// The place of that index in a cube of `side` places each way, which starts at `first`.
static inline GridPlace place_in_cube(GridPlace first, int side, int index) {
    return (GridPlace){
        {first.at[0] + index % side, first.at[1] + index / side % side, first.at[2] + index / (side * side)}};
}

static inline GridPlace place_below(GridPlace place) {
    return (GridPlace){{place.at[0] - 1, place.at[1] - 1, place.at[2] - 1}};
}

#endif
