// Conjugate gradients, preconditioned by the diagonal.
#include "bakers/filter/stitch_system.h"

enum { MOST_ITERATIONS = 32 };

// The solve ends when the residual is what moving each texel by this share of its scale would make.
static const float SETTLED = 3e-3f;

static inline void spread(const SeamPoint *point, Float4 amount, Float4 *sums) {
    for (int tap = 0; tap < SIDE_TAPS; tap++) {
        sums[point->texels[tap]] += amount * point->weights[tap];
        sums[point->texels[SIDE_TAPS + tap]] -= amount * point->weights[SIDE_TAPS + tap];
    }
}

static Float4 divide_or_zero(Float4 dividend, Float4 divisor) {
    return float4_select(divisor > 1e-30f, dividend / float4_max(divisor, float4_splat(1e-30f)),
                         float4_splat(0));
}

// Sets each texel's residual, and its mobility: the inverse of the diagonal, or 0 where it pushes on a bound.
static void start(const StitchSystem *system, Members texels, Members points) {
    for (uint32_t i = 0; i < texels.count; i++) {
        uint32_t texel = texels.items[i];
        system->residual[texel] = system->inertia[texel] * (system->original[texel] - system->value[texel]);
        system->mobility[texel] = system->inertia[texel];
    }
    for (uint32_t i = 0; i < points.count; i++) {
        const SeamPoint *point = &system->points[points.items[i]];
        Float4 stiffness = system->stiffness[points.items[i]];
        spread(point, -stiffness * seam_step(point, system->value), system->residual);
        for (int tap = 0; tap < SEAM_TAPS; tap++)
            system->mobility[point->texels[tap]] += stiffness * (point->weights[tap] * point->weights[tap]);
    }
    for (uint32_t i = 0; i < texels.count; i++) {
        uint32_t texel = texels.items[i];
        Mask4 held = ((system->value[texel] <= system->low[texel]) & (system->residual[texel] < 0)) |
                     ((system->value[texel] >= system->high[texel]) & (system->residual[texel] > 0));
        system->mobility[texel] = float4_select(held, float4_splat(0), 1 / system->mobility[texel]);
    }
}

static Float4 residual_size(const StitchSystem *system, Members texels) {
    Float4 sum = {0};
    for (uint32_t i = 0; i < texels.count; i++) {
        uint32_t texel = texels.items[i];
        sum += system->residual[texel] * system->mobility[texel] * system->residual[texel];
    }
    return sum;
}

// Turns the direction toward the residual, and multiplies it by the matrix. Returns the curvature along it.
static Float4 turn(const StitchSystem *system, Members texels, Members points, Float4 kept) {
    Float4 curvature = {0};
    for (uint32_t i = 0; i < texels.count; i++) {
        uint32_t texel = texels.items[i];
        Float4 direction =
            system->residual[texel] * system->mobility[texel] + system->direction[texel] * kept;
        system->direction[texel] = direction;
        system->product[texel] = system->inertia[texel] * direction;
        curvature += system->product[texel] * direction;
    }
    for (uint32_t i = 0; i < points.count; i++) {
        const SeamPoint *point = &system->points[points.items[i]];
        Float4 step = seam_step(point, system->direction), pull = step * system->stiffness[points.items[i]];
        spread(point, pull, system->product);
        curvature += pull * step;
    }
    return curvature;
}

static void advance(const StitchSystem *system, Members texels, Float4 distance) {
    for (uint32_t i = 0; i < texels.count; i++) {
        uint32_t texel = texels.items[i];
        system->value[texel] += system->direction[texel] * distance;
        system->residual[texel] -= system->product[texel] * distance;
    }
}

static void descend(const StitchSystem *system, Members texels, Members points) {
    Float4 before = {0};
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        Float4 size = residual_size(system, texels);
        Mask4 unsettled = size > SETTLED * SETTLED * (float)texels.count;
        if (!float4_any(unsettled))
            break;
        size = float4_select(unsettled, size, float4_splat(0));
        Float4 curvature = turn(system, texels, points, divide_or_zero(size, before));
        advance(system, texels, divide_or_zero(size, curvature));
        before = size;
    }
}

// A value that has left its range stays on that bound for good: set free again, it would undo later solves.
static void finish(const StitchSystem *system, uint32_t texel) {
    Float4 value = float4_min(float4_max(system->value[texel], system->low[texel]), system->high[texel]);
    Mask4 clamped = value != system->value[texel];
    system->low[texel] = float4_select(clamped, value, system->low[texel]);
    system->high[texel] = float4_select(clamped, value, system->high[texel]);
    system->value[texel] = value;
    system->direction[texel] = float4_splat(0);
}

void stitch_system_solve(const StitchSystem *system, Members texels, Members points) {
    start(system, texels, points);
    descend(system, texels, points);
    for (uint32_t i = 0; i < texels.count; i++)
        finish(system, texels.items[i]);
}
