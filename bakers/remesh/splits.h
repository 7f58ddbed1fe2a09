// Cuts triangles by splitting edges. A split is recorded by the positions of its edge's ends, so every
// triangle on that edge takes it, in any primitive of the mesh, and no T-junction is left.
#ifndef KILN_BAKERS_REMESH_SPLITS_H
#define KILN_BAKERS_REMESH_SPLITS_H

#include "bakers/scene/edit.h"
#include "protocol/alloc.h"

typedef struct ShardCorner {
    Vec3 position;    // in the mesh's space
    float weights[3]; // of the corners of the shard's parent
} ShardCorner;

// A triangle, or a piece of one.
typedef struct Shard {
    ShardCorner corners[3];
    uint32_t parent; // the geometry's triangle
    uint32_t part;
} Shard;

typedef LIST(Shard) Shards;

typedef struct Split {
    uint64_t edge; // 0 in a free slot
    uint32_t order;
    Vec3 position;
} Split;

// Starts zeroed. Release `table` with free().
typedef struct Splits {
    Split *table;
    uint32_t count, capacity;
} Splits;

Shard shard_of_triangle(const Geometry *geometry, uint32_t triangle);
// Equal for an edge's two directions, in meshes that have the same `placing` (see keys.h). Never 0.
uint64_t shard_edge_key(const Shard *shard, int edge, uint64_t placing);

// Records a split at that share of the way along the edge, unless it has one.
void splits_add(Splits *splits, const Shard *shard, int edge, uint64_t placing, double share);
// Splits a shard wherever its edges are split. One piece takes its place, and the others are appended.
void splits_apply(const Splits *splits, uint64_t placing, Shards *shards, size_t index);
void splits_apply_all(const Splits *splits, uint64_t placing, Shards *shards);

// The edit that gives the geometry of that index these triangles.
GeometryEdit shards_to_edit(const Scene *scene, uint32_t index, Shards shards);

#endif
