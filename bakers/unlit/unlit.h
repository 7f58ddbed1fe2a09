// Writes a finished bake as a glTF file whose colours hold its light. docs/unlit.md describes it.
#ifndef KILN_BAKERS_UNLIT_UNLIT_H
#define KILN_BAKERS_UNLIT_UNLIT_H

#include "bakers/preview/preview.h"

#define UNLIT_SCENE_FILE "unlit.glb"

// A side of a page's texture. All pages are enlarged alike, so that the longest side of any becomes `size`.
static inline uint32_t unlit_texture_side(uint32_t side, uint32_t longest_side, uint32_t size) {
    return (uint32_t)(((uint64_t)side * size + longest_side - 1) / longest_side);
}

// The same on any pool. It changes the preview, which serves for nothing else afterwards.
bool unlit_scene_write(Preview *preview, const UnlitSettings *settings, Pool *pool, cJSON *warnings,
                       Buffer *out, Error *error);

#endif
