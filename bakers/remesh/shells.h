// The connected pieces of a node's mesh, whatever their materials.
#ifndef KILN_BAKERS_REMESH_SHELLS_H
#define KILN_BAKERS_REMESH_SHELLS_H

#include "bakers/remesh/stage.h"

// In the mesh's space.
typedef struct Shell {
    Bounds bounds;
    bool faces_inward; // it is closed, or nearly so, and its fronts are on the inside
} Shell;

// Triangles are counted through the node's surfaces, one after another.
typedef struct Shells {
    const Scene *scene;
    uint32_t first_surface, surface_count; // of the node
    uint32_t *first_triangles;             // by surface, from the first, and then their count
    Shell *items;
    uint32_t count;
    Buckets triangles; // by shell
} Shells;

// `first_surface` is the first of its node.
Shells shells_create(const Scene *scene, uint32_t first_surface);
void shells_free(Shells *shells);

// Fills the corners, in the mesh's space, and returns the surface and its own number for the triangle.
Hit shells_triangle(const Shells *shells, uint32_t triangle, Vec3 corners[3]);

#endif
