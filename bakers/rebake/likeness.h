// Whether things of two loaded scenes do the same to light.
#ifndef KILN_BAKERS_REBAKE_LIKENESS_H
#define KILN_BAKERS_REBAKE_LIKENESS_H

#include "bakers/trace/tracer.h"

typedef enum SurfaceChange {
    SURFACE_KEPT,
    SURFACE_REPAINTED, // it has other colours or another Reception, but stops and emits the same light
    SURFACE_CHANGED
} SurfaceChange;

SurfaceChange materials_compare(const Material *a, const Material *b);
// Of one shape, whose materials compare so.
SurfaceChange geometries_compare(const Geometry *a, const Geometry *b, SurfaceChange material);

// The tracers are those that hold the lamps.
bool lamps_are_alike(const Tracer *before, const Lamp *first, const Tracer *after, const Lamp *second);
bool skies_are_alike(const Sky *a, const Sky *b);

#endif
