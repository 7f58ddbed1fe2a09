// Divides a shape into patches that can each be flattened with little distortion.
#ifndef KILN_BAKERS_ATLAS_PATCHES_H
#define KILN_BAKERS_ATLAS_PATCHES_H

#include "bakers/atlas/topology.h"
#include "protocol/alloc.h"

typedef enum PatchKind {
    PATCH_FLAT,        // lies in a plane across `axis`
    PATCH_DEVELOPABLE, // unrolls without stretching, as a cylinder or a cone does
    PATCH_CURVED,      // its normals stay near `axis`, along which it is projected before it is relaxed
} PatchKind;

typedef struct Patch {
    PatchKind kind;
    Vec3 axis;
    float area;
} Patch;

typedef struct Patches {
    LIST(Patch) list;
    uint32_t *of_triangle; // NO_INDEX for those that are not plain
} Patches;

Patches patches_create(const Topology *topology);
void patches_free(Patches *patches);

#endif
