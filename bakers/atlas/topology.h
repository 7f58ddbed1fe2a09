// Which triangles of a shape continue each other smoothly.
#ifndef KILN_BAKERS_ATLAS_TOPOLOGY_H
#define KILN_BAKERS_ATLAS_TOPOLOGY_H

#include "bakers/atlas/shape.h"
#include "bakers/atlas/weld.h"

// Edge 3t + i runs from corner i of triangle t to its next corner.
typedef struct Topology {
    const Shape *shape;
    uint32_t triangle_count;
    Facet *facets;
    uint32_t *twins; // for each edge, the one that runs back along it; NO_INDEX at borders and hard edges
} Topology;

Topology topology_create(const Shape *shape);
void topology_free(Topology *topology);

static inline uint32_t edge_next(uint32_t edge) {
    return edge % 3 == 2 ? edge - 2 : edge + 1;
}
static inline uint32_t edge_previous(uint32_t edge) {
    return edge % 3 == 0 ? edge + 2 : edge - 1;
}

// The triangle across an edge, or NO_INDEX.
static inline uint32_t topology_neighbour(const Topology *topology, uint32_t edge) {
    return topology->twins[edge] == NO_INDEX ? NO_INDEX : topology->twins[edge] / 3;
}

static inline Vec3 topology_edge_vector(const Topology *topology, uint32_t edge) {
    const uint32_t *indices = topology->shape->geometry->indices;
    return shape_offset(topology->shape, indices[edge], indices[edge_next(edge)]);
}

#endif
