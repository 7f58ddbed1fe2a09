// Builds the one buffer of scene.glb, with its views and accessors. Private to bakers/scene.
// What is still in use keeps its index, so that extensions which point at it stay right; what is added
// takes the places of what was dropped.
#ifndef KILN_BAKERS_EXPORT_PACKER_H
#define KILN_BAKERS_EXPORT_PACKER_H

#include "bakers/scene/document.h"

typedef struct Packer Packer;

// `root` is a copy of the document's JSON. Copies the data that it still refers to, and drops the rest.
Packer *packer_create(const SceneDocument *document, cJSON *root);

// Adds a view of `size` zeroed bytes and returns them; the pointer holds until the next view.
// NULL where the file would grow too large, which packer_finish() then reports.
uint8_t *packer_add_view(Packer *packer, uint64_t size, uint32_t stride, ViewTarget target, uint32_t *view);
// Takes `accessor`, and returns its index.
uint32_t packer_add_accessor(Packer *packer, cJSON *accessor);

// Appends the GLB to `out`. Frees the packer and `root`, also where it fails.
bool packer_finish(Packer *packer, Buffer *out, Error *error);

#endif
