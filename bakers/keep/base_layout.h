// The layout of an earlier bake, as its manifest.json and scene.glb give it.
#ifndef KILN_BAKERS_KEEP_BASE_LAYOUT_H
#define KILN_BAKERS_KEEP_BASE_LAYOUT_H

#include "bakers/atlas/atlas.h"

typedef struct BaseLayout {
    cJSON *manifest;
    Settings settings; // only those that shape a layout
    Scene *scene; // without lights or images; its surfaces are on the nodes that the successor has them on
    // Its placements are in the manifest's order, and as they were before the manifest's conventions applied.
    // It has an unwrap for each geometry, which borrows that one's arrays and has no `source_vertices`.
    Atlas atlas;
} BaseLayout;

// Both files are untrusted, and may be of any release. `scene` stays borrowed. NULL with an error that names
// the file at fault. `successor` is the scene that is to be laid out, or NULL.
BaseLayout *base_layout_read(Bytes manifest, Bytes scene, const Scene *successor, const Limits *limits,
                             Error *error);
void base_layout_free(BaseLayout *base);

static inline const Surface *base_layout_surface(const BaseLayout *base, uint32_t placement) {
    return &base->scene->surfaces[base->atlas.placements[placement].surface];
}

#endif
