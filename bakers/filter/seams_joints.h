// Finds the borders that run along each other with like shading normals.
#ifndef KILN_BAKERS_FILTER_SEAMS_JOINTS_H
#define KILN_BAKERS_FILTER_SEAMS_JOINTS_H

#include "bakers/filter/blocks.h"
#include "bakers/filter/seams_borders.h"
#include "protocol/alloc.h"

// The stretch that two borders have in common.
typedef struct Joint {
    const Border *borders[2];
    float from[2], to[2]; // as shares of each border's length
} Joint;

typedef LIST(Joint) Joints;

typedef struct JointTolerance {
    float gap;    // texels, beyond the borders' own reach
    float cosine; // the least, between their shading normals
} JointTolerance;

// Borders that touch, within 5 degrees.
#define SEAM_TOLERANCE ((JointTolerance){0, 0.9962f})

// Each joint once. They point at the borders; release `items` with free().
Joints joints_find(Borders borders, JointTolerance tolerance, Pool *pool);

// In texels of its finer side.
float joint_length(const Joint *joint);

// One side of a joint, in the atlas.
typedef struct JointPath {
    uint32_t page, chart;
    Vec2 start, step; // in texels, with their centres at whole numbers
} JointPath;

// The border need not have been placed.
JointPath joint_path(const Joint *joint, int side, const Tiling *tiling, const World *world);

static inline Vec2 path_place(const JointPath *path, float along) {
    return vec2_add(path->start, vec2_scale(path->step, along));
}

// To the grid of texels.
static inline bool path_is_slanted(const JointPath *path) {
    const float across = fabsf(path->step.x), down = fabsf(path->step.y);
    return min_f(across, down) > 0.05f * max_f(across, down);
}

// Into how many equal pieces to cut it, so that none is more than `texels` wide or high.
static inline int path_count_pieces(const JointPath *path, int texels) {
    const float longest = 1 << 16; // no page is as wide
    return (int)clamp_f(max_f(fabsf(path->step.x), fabsf(path->step.y)), 0, longest) / texels + 1;
}

// The texels that lookups along one of `count` pieces read.
static inline Region path_piece(const JointPath *path, const Tiling *tiling, int piece, int count) {
    return region_read_between(tiling, path->page, path_place(path, (float)piece / (float)count),
                               path_place(path, (float)(piece + 1) / (float)count));
}

// A box around all the texels that stitching it may look at.
static inline Region path_surroundings(const JointPath *path, const Tiling *tiling) {
    return region_grow(tiling, path_piece(path, tiling, 0, 1), 2);
}

#endif
