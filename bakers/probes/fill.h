// Gives buried probes the light of their valid neighbours, so that an object beside a wall does not go dark.
#ifndef KILN_BAKERS_PROBES_FILL_H
#define KILN_BAKERS_PROBES_FILL_H

#include "bakers/core/pool.h"
#include "bakers/probes/probe.h"

// They stay flagged. Where no probe is valid they stay zero.
void probes_fill_buried(Pool *pool, const ProbePosition *positions, Probe *probes, size_t count);

#endif
