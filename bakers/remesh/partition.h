// Parts a floor so that no part lies on both sides of one of its walls.
#ifndef KILN_BAKERS_REMESH_PARTITION_H
#define KILN_BAKERS_REMESH_PARTITION_H

#include "bakers/remesh/splits.h"
#include "bakers/remesh/thin_walls.h"

typedef struct PartitionRequest {
    const Transform *to_world;
    uint64_t placing;
    const ThinWall *walls; // the longest first
    uint32_t wall_count;
    uint32_t cell_count; // the shards' `part` numbers the cells to begin with; no cut runs on from one into
                         // another
    size_t far_count;    // the first shards, which lie in cells that no wall comes near
} PartitionRequest;

// Cuts the floor's shards and numbers their parts, the largest 0. Returns how many parts there are.
uint32_t partition_floor(const PartitionRequest *request, Splits *splits, Shards *shards);

#endif
