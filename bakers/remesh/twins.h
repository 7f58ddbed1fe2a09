// Finds the faces that a file writes twice, back to back.
#ifndef KILN_BAKERS_REMESH_TWINS_H
#define KILN_BAKERS_REMESH_TWINS_H

#include "bakers/scene/scene.h"

typedef struct Twins Twins;

Twins *twins_create(const Scene *scene);
void twins_free(Twins *twins);

// Whether, in every instance of the geometry, another triangle has the same corners in the other order.
bool twins_include(const Twins *twins, uint32_t geometry, uint32_t triangle);

#endif
