// Weighted least squares over the points of seams, for four independent channels at once.
#ifndef KILN_BAKERS_FILTER_STITCH_SYSTEM_H
#define KILN_BAKERS_FILTER_STITCH_SYSTEM_H

#include "bakers/filter/seams.h"

typedef float Float4 __attribute__((vector_size(4 * sizeof(float))));
typedef int32_t Mask4 __attribute__((vector_size(sizeof(Float4))));

static inline Float4 float4_select(Mask4 mask, Float4 if_set, Float4 if_clear) {
    return (Float4)((mask & (Mask4)if_set) | (~mask & (Mask4)if_clear));
}
static inline Float4 float4_min(Float4 a, Float4 b) {
    return float4_select(a < b, a, b);
}
static inline Float4 float4_max(Float4 a, Float4 b) {
    return float4_select(a > b, a, b);
}
static inline Float4 float4_abs(Float4 a) {
    return float4_max(a, -a);
}
static inline Float4 float4_splat(float value) {
    return (Float4){value, value, value, value};
}
static inline bool float4_any(Mask4 mask) {
    return mask[0] | mask[1] | mask[2] | mask[3];
}

// The sum to minimise is that of inertia * (value - original)^2 over the texels, and of stiffness * step^2
// over the points. Arrays are indexed as the Seams' are.
typedef struct StitchSystem {
    const SeamPoint *points;
    Float4 *stiffness;
    Float4 *value, *original, *inertia;
    Float4 *low, *high;                                // a value that reaches either stays there
    Float4 *residual, *direction, *product, *mobility; // working space; `direction` is 0 between solves
} StitchSystem;

typedef struct Members {
    uint32_t *items;
    uint32_t count;
} Members;

static inline Float4 seam_reading(const SeamPoint *point, int side, const Float4 *values) {
    Float4 sum = {0};
    for (int tap = side * SIDE_TAPS; tap < (side + 1) * SIDE_TAPS; tap++)
        sum += values[point->texels[tap]] * point->weights[tap];
    return sum;
}

static inline Float4 seam_step(const SeamPoint *point, const Float4 *values) {
    return seam_reading(point, 0, values) - seam_reading(point, 1, values);
}

// Moves `texels` toward the minimum, and holds the others. `points` must include all that read them.
void stitch_system_solve(const StitchSystem *system, Members texels, Members points);

#endif
