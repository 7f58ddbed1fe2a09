// Least squares over the points of seams, in which each texel's value is a convex mix of its sources'.
#ifndef KILN_BAKERS_FILTER_STITCH_SYSTEM_H
#define KILN_BAKERS_FILTER_STITCH_SYSTEM_H

#include "bakers/filter/seams.h"

typedef struct StitchTexel {
    Vec3 original;
    float inertia;
    bool is_awake; // what pulls on it has changed since it last moved
} StitchTexel;

typedef struct StitchPoint {
    Vec3 step; // the first side's lookup less the second's, before any texel has moved
    float stiffness;
    float scale;   // what its step is measured against
    uint32_t rank; // in its group; the solver sets it
} StitchPoint;

// The sum to minimise is that of inertia * |value - original|^2 over the texels, and of stiffness *
// |step + offset|^2 over the points, whose offsets the solver adapts. Arrays are indexed as the Seams' are.
typedef struct StitchSystem {
    const Seams *seams;
    StitchTexel *texels;
    StitchPoint *points;
    float
        *shares; // of each item of `seams->sources`. A texel's sum to 1; negative for one that it may not use
} StitchSystem;

// Each texel of the group must start as its original, and each point with its step. The shares are the
// result.
void stitch_system_solve(const StitchSystem *system, Members texels, Members points);

#endif
