// The nearest point on a set of triangles between probes, through a tree of boxes.
#ifndef KILN_PROTOCOL_PROBE_HULL_H
#define KILN_PROTOCOL_PROBE_HULL_H

#include "protocol/point.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// The weights are not negative and sum to 1. A probe with no weight is still in range.
typedef struct ProbeBlend {
    int32_t probes[4];
    double weights[4];
} ProbeBlend;

// The face in the middle of a range is that range's node, and the halves beside it are its children.
typedef struct HullFace {
    int32_t corners[3]; // may repeat
    Point low, high;    // around its whole range
} HullFace;

typedef struct ProbeHull {
    HullFace *faces;
    size_t count; // at least 1
} ProbeHull;

// Makes the tree, from faces that have only their corners.
void probe_hull_arrange(ProbeHull *hull, const Point *positions);
ProbeBlend probe_hull_nearest(const ProbeHull *hull, const Point *positions, Point position);
void probe_hull_free(ProbeHull *hull);

#endif
