// Patches of the static surfaces, each of which reflects one radiance. A cluster's surfels lie in one cube of
// a grid, face about the same way, are of one material and one Reception, and all see one point in the air
// above them: so no cluster lies on both sides of a wall.
#ifndef KILN_BAKERS_REALTIME_CLUSTERS_H
#define KILN_BAKERS_REALTIME_CLUSTERS_H

#include "bakers/realtime/surfels.h"

enum { CLUSTER_SITES = 16, MOST_CLUSTERS_IN_ALL = 1 << 20 };

// Stored as it is, so it has no padding.
typedef struct Cluster {
    uint64_t place;     // whether it transmits, its facing, then its cube along a Z-curve
    uint32_t material;  // Material.index
    uint32_t emits : 1; // its side is one that the material would emit from
    uint32_t like : 31; // 1 + a surface that has its Reception; 0 for the plain one
    Vec3 lookout;       // the point that its surfels see
    Vec3 tint,
        emission_tint; // the means of what multiplies the material's base colour factor, and its emission
    float cube_side;   // the same for all
    CellSite sites[CLUSTER_SITES];
} Cluster;

// Whether it sends on the light that comes through a translucent surface, and reflects none.
static inline bool cluster_transmits(const Cluster *cluster) {
    return cluster->place >> 63;
}

static inline Reception cluster_reception(const Cluster *cluster, const World *world) {
    return cluster->like ? world->surfaces[cluster->like - 1].reception : PLAIN_RECEPTION;
}

// In the order of place, then material.
typedef struct Clusters {
    const Cluster *items;
    uint32_t count;
} Clusters;

// Appends the Clusters of a scene's surfels, about `wanted` of them. False where a surfel is not of this
// scene.
bool clusters_build(const Tracer *tracer, const Surfel *surfels, size_t surfel_count, size_t wanted,
                    Buffer *out);
// Borrows the bytes. False where they are malformed.
bool clusters_read(Bytes bytes, const Scene *scene, Clusters *clusters);

// The cluster that a surfel would belong to. False where it sees none.
bool clusters_find(const Clusters *clusters, const Tracer *tracer, const Surfel *surfel, uint32_t *index);

#endif
