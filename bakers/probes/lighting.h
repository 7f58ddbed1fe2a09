// Traces the light that reaches probes.
#ifndef KILN_BAKERS_PROBES_LIGHTING_H
#define KILN_BAKERS_PROBES_LIGHTING_H

#include "bakers/probes/probe.h"
#include "bakers/trace/light_cache.h"
#include "bakers/trace/tracer.h"

// Gives each probe the plain projection, before `exposure`; a buried one is all zero. A probe's light
// depends on its position, and not on the other probes. Returns the number of rays.
uint64_t probes_light(const Tracer *tracer, const LightCache *cache, const ProbePosition *positions,
                      size_t count, Probe *probes);

#endif
