// Where each probe of a volume takes its light: at its place in the grid, or close by where that is in or
// at a surface.
#ifndef KILN_BAKERS_VOLUMES_SITES_H
#define KILN_BAKERS_VOLUMES_SITES_H

#include "bakers/trace/tracer.h"
#include "bakers/volumes/grid.h"

// Stored as it is, so it has no padding.
typedef struct VolumeSite {
    Vec3 position;  // in the world
    uint32_t valid; // 0 deep inside a solid
} VolumeSite;

// Of the `count` probes from the index `first`.
void volume_sites_find(const Tracer *tracer, const VolumeGrid *grid, size_t first, size_t count,
                       VolumeSite *sites);

#endif
