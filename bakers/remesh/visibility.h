// Finds which sides of the lightmapped triangles a viewer can see.
#ifndef KILN_BAKERS_REMESH_VISIBILITY_H
#define KILN_BAKERS_REMESH_VISIBILITY_H

#include "bakers/remesh/patchwork.h"

enum { FRONT, BACK };

// One side of a patch, in the geometry's most open instance.
typedef struct Exposure {
    float seen;       // the share of its walks that reached the sky or a room
    float sky;        // and the share that left the scene at their first step
    float doubtful;   // the part of `seen` that may be a lone solid's inside: see Walk
    float prominence; // as Geometry.seen, once prominence_find() has run
    bool open;        // some point of it is in plain view: a glimpse through a crack does not count
    uint8_t leads;    // tried on it so far
} Exposure;

// Of one geometry. The caller sets the first four.
typedef struct Visibility {
    bool wanted, with_backs;
    bool has_one_face; // a face that is seen from both sides can get no second
    const Adjacency *adjacency;
    Patchwork patchwork;
    Exposure (*sides)[2]; // by patch
} Visibility;

// `geometries` lies beside the scene's. The stage needs its occluders.
void visibility_find(const Stage *stage, Visibility *geometries);
void visibility_free(Visibility *visibility);

static inline Exposure visibility_of(const Visibility *visibility, uint32_t triangle, int side) {
    return visibility->sides[visibility->patchwork.patches[triangle]][side];
}

#endif
