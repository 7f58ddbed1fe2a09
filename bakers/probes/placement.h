// Places probes on a grid over the scene, out of solids and off surfaces.
#ifndef KILN_BAKERS_PROBES_PLACEMENT_H
#define KILN_BAKERS_PROBES_PLACEMENT_H

#include "bakers/probes/probe.h"
#include "bakers/trace/tracer.h"

typedef struct ProbeGrid {
    double first[3]; // in the scene's space
    double counts[3];
    double spacing;
} ProbeGrid;

// Centred within the bounds of the geometry. It has no points where there is none.
ProbeGrid placement_grid(const World *world, double spacing);

static inline double placement_grid_size(const ProbeGrid *grid) {
    return grid->counts[0] * grid->counts[1] * grid->counts[2];
}

// Moves a point of a grid off the surfaces near it. False where it is buried, or has no room.
bool placement_settle(const Tracer *tracer, Vec3 *point, float spacing);

// `positions` has room for the whole grid. Returns how many probes it got: by z, then y, then x.
size_t placement_fill(const Tracer *tracer, const ProbeGrid *grid, ProbePosition *positions);

#endif
