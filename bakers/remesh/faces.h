// Makes the edits that give a geometry the faces that were chosen for it.
#ifndef KILN_BAKERS_REMESH_FACES_H
#define KILN_BAKERS_REMESH_FACES_H

#include "bakers/remesh/sides.h"
#include "bakers/scene/edit.h"

typedef struct FacesRequest {
    const Scene *scene;
    uint32_t geometry;
    const uint8_t *faces;         // by triangle of the geometry
    const Visibility *visibility; // NULL where Geometry.seen is not wanted
} FacesRequest;

// Returns how many edits it made: two where some faces turn one-sided and others stay double-sided.
uint32_t faces_make_edits(const FacesRequest *request, GeometryEdit edits[2]);

#endif
