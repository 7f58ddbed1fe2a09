// The inside of a Relighter.
#ifndef KILN_BAKERS_REALTIME_RELIGHTER_H
#define KILN_BAKERS_REALTIME_RELIGHTER_H

#include "bakers/realtime/relight.h"
#include "protocol/alloc.h"

// Some rows of one blob: what a thread takes at a time.
typedef struct RowRun {
    Transport rows;
    uint32_t first_receiver;
} RowRun;

typedef struct RowRuns {
    LIST(RowRun) list;
    uint32_t receiver_count;
} RowRuns;

struct Relighter {
    const Tracer *tracer;
    Clusters clusters;
    RowRuns texel_rows, cluster_rows, probe_rows;
    bool directional;
    PageSpread *spreads;
    Vec3 **normals;
    bool *lights_by_itself; // by material: its emission has entries of its own, and so none in the clusters
};

// The irradiance / pi that each cluster is to reflect of the lights. Release it with free().
Vec3 *relighter_direct_light(const Relighter *relighter, const Lighting *lighting);

#endif
