// Fits a reflection probe to the surfaces around it. It reads no light.
#ifndef KILN_BAKERS_REFLECTIONS_PLACEMENT_H
#define KILN_BAKERS_REFLECTIONS_PLACEMENT_H

#include "bakers/trace/tracer.h"

typedef struct PlacedReflection {
    ReflectionSite site; // with a box
    double eye[3]; // where its rays start: at its position, or just before a surface that runs through it
} PlacedReflection;

// Finds a box where the site has none.
PlacedReflection reflection_place(const Tracer *tracer, const ReflectionSite *site, bool *is_buried);

#endif
