// A light buffer (Haines and Greenberg 1986): the triangles that a lamp sees first, by direction, or by place
// for a sun. Most shadow rays that are blocked at all pass through one of those, which is far cheaper to find
// out than by tracing. The test is exact, so the maps change no light.
#ifndef KILN_BAKERS_TRACE_BLOCKERS_H
#define KILN_BAKERS_TRACE_BLOCKERS_H

#include "bakers/trace/tracer.h"

Blockers *blockers_find(const Tracer *tracer);
void blockers_free(Blockers *blockers);

// Returns those of `lanes` whose rays to the lamp of that number are surely blocked. The others may be
// blocked too.
uint32_t blockers_stop(const Blockers *blockers, uint32_t lamp, const RayPacket *packet, uint32_t lanes);
// The same for one ray to any kind of source. `blockers` may be NULL.
bool blockers_stop_ray(const Blockers *blockers, Vec3 origin, const LightRay *ray);

#endif
