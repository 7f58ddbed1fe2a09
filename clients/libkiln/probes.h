// The inside of a KilnProbes.
#ifndef KILN_CLIENTS_LIBKILN_PROBES_H
#define KILN_CLIENTS_LIBKILN_PROBES_H

#include "clients/libkiln/kiln.h"
#include "protocol/probe_mesh.h"

enum { PROBE_SH_TERMS = 9, PROBE_SH_FLOATS = 3 * PROBE_SH_TERMS, PROBE_CHANNELS = 4 };

typedef struct ProbeLight {
    float sh[PROBE_SH_FLOATS], occlusion[PROBE_CHANNELS];
} ProbeLight;

struct KilnProbes {
    ProbeMesh mesh;
    ProbeLight *lights;
};

#endif
