// Grades the sides that can be seen by how well a viewer who stands or crouches somewhere sees them.
#ifndef KILN_BAKERS_REMESH_PROMINENCE_H
#define KILN_BAKERS_REMESH_PROMINENCE_H

#include "bakers/remesh/visibility.h"

// Sets Exposure.prominence, after visibility_find().
void prominence_find(const Stage *stage, Visibility *geometries);

#endif
