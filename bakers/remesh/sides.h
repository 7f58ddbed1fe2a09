// Chooses which faces each triangle has in scene.glb.
#ifndef KILN_BAKERS_REMESH_SIDES_H
#define KILN_BAKERS_REMESH_SIDES_H

#include "bakers/remesh/twins.h"
#include "bakers/remesh/visibility.h"

// Bits. A triangle has the face that it came with, a reversed one, or both.
enum {
    FACE_FRONT = 1 << FRONT,
    FACE_BACK = 1 << BACK,
    FACE_BOTH = FACE_FRONT | FACE_BACK,
    FACE_ONE_SIDED = 4
};

typedef struct SidesRequest {
    const Scene *scene;
    uint32_t geometry;
    Sides sides;
    const Visibility *visibility; // with its backs, for a double-sided material under SIDES_AUTO
    const Twins *twins;           // for that, and for SIDES_BOTH
    bool may_add_faces;
    bool keeps_open_fronts; // unless the back is under open sky: the user laid the texels out for them
} SidesRequest;

// Fills a set of bits for each triangle. Returns false if a side stays unlit for want of a second face.
bool sides_choose(const SidesRequest *request, uint8_t *faces);

#endif
