// Which triangles of a geometry meet at their edges.
#ifndef KILN_BAKERS_REMESH_ADJACENCY_H
#define KILN_BAKERS_REMESH_ADJACENCY_H

#include "bakers/remesh/stage.h"

// Edge 3t + i runs from corner i of triangle t to its next corner.
typedef struct Adjacency {
    uint32_t triangle_count;
    Vec3 *normals;        // by triangle: of its front, in the world; zero where it has no area
    float *areas;         // by triangle, in the world
    uint32_t *neighbours; // by edge: the flattest triangle that runs back along it, or NO_INDEX
} Adjacency;

static inline uint32_t next_corner(uint32_t corner) {
    return corner % 3 == 2 ? corner - 2 : corner + 1;
}

Adjacency adjacency_create(const WorldSurface *surface);
void adjacency_free(Adjacency *adjacency);

// It has a neighbour, and bends by 37 degrees at most.
bool adjacency_is_smooth(const Adjacency *adjacency, uint32_t edge);

// Numbers the regions that smooth edges join, and returns each triangle's. Release the result with free().
uint32_t *adjacency_find_regions(const Adjacency *adjacency, uint32_t *region_count);

#endif
