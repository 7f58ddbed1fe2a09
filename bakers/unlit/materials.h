// The materials of unlit.glb, and the textures of the scene that they keep. Private to bakers/unlit.
#ifndef KILN_BAKERS_UNLIT_MATERIALS_H
#define KILN_BAKERS_UNLIT_MATERIALS_H

#include "bakers/scene/document.h"
#include "bakers/unlit/painter.h"

#define UNLIT_EXTENSION "KHR_materials_unlit"

// Each table holds an index of the new file plus 1, or 0 until that item is needed.
typedef struct Palette {
    const SceneDocument *document;
    cJSON *root;
    uint32_t page_count;
    uint32_t *materials; // by the scene's material, then by page or by kept texture
    uint32_t *textures, *images;
    uint32_t material_count, texture_count, image_count;
} Palette;

// Replaces the lists of `root`. The first images and textures are the pages', and await their views.
Palette palette_create(const Preview *preview, cJSON *root);
void palette_free(Palette *palette);

// Gives a primitive its material. Where that keeps a texture, it gives it the coordinates too, from `source`.
void palette_apply(Palette *palette, const Body *body, bool shows_emission, const cJSON *source,
                   cJSON *primitive);

#endif
