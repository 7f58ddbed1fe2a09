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
// The same for each light group: `probes` gets `count` of them for each in turn. All groups have the validity
// and the occlusion of the whole.
uint64_t probes_light_groups(const Tracer *tracer, const LightCache *caches, const ProbePosition *positions,
                             size_t count, Probe *probes);

// Whether no light reaches it, not even that of a mixed lamp.
bool probe_is_dark(const Probe *probe);

#endif
