// A light probe: the light that passes through one point, for objects that have no lightmap.
#ifndef KILN_BAKERS_PROBES_PROBE_H
#define KILN_BAKERS_PROBES_PROBE_H

#include "bakers/probes/harmonics.h"

#include <stdint.h>

enum { PROBE_CHANNELS = 4 };

// In the scene's space.
typedef struct ProbePosition {
    double at[3];
} ProbePosition;

// Stored as it is, so it has no padding.
typedef struct Probe {
    Harmonics sh;
    float occlusion[PROBE_CHANNELS]; // the visibility of the mixed light that has each channel here
    uint32_t valid;                  // 0 inside a solid
} Probe;

#endif
