// All the images of a bake, from their denoised sums to what the files hold.
#ifndef KILN_BAKERS_FILTER_LIGHTMAPS_H
#define KILN_BAKERS_FILTER_LIGHTMAPS_H

#include "bakers/filter/mask.h"
#include "bakers/filter/specular.h"

// What a bake does not have is NULL.
typedef struct Lightmaps {
    Canvas canvas;
    const Settings *settings;
    // Two with `directional: specular`. Otherwise one, whose colour is the canvas's.
    DirectedLight parts[HALF_COUNT];
    int part_count;
    Vec3 *normals;
    Mask mask;
} Lightmaps;

Lightmaps lightmaps_create(const Tracer *tracer, const Settings *settings);
void lightmaps_free(Lightmaps *maps);

// Where a layer of light is summed. The colour is the canvas's even with halves, so that they share out the
// very lightmap that a bake without them has.
static inline DirectedLight lightmaps_part(const Lightmaps *maps, LightLayer layer) {
    return (DirectedLight){maps->canvas.color,
                           maps->parts[layer == LAYER_LAMPS ? HALF_LAMPS : maps->part_count - 1].directions};
}

// To be called after each layer is summed. The lamps must come first.
void lightmaps_end_layer(const Lightmaps *maps, LightLayer layer);

// Exposes, dilates and stitches. Returns the number of texels that were too bright for a half-float.
size_t lightmaps_finish(Lightmaps *maps, const Tracer *tracer, Pool *pool);

typedef enum PageImage {
    PAGE_COLOR,
    PAGE_SHADOWMASK,
    PAGE_DIRECTION,
    PAGE_COVERAGE,
    PAGE_VALIDITY,
    PAGE_IMAGE_COUNT
} PageImage;

bool lightmaps_have(const Lightmaps *maps, PageImage image);
// The same for each of a page's images.
uint32_t lightmaps_width(const Lightmaps *maps, const CanvasPage *page);
// Appends an EXR for the colour, and a PNG for the others. Several threads may call it at once.
bool lightmaps_encode(const Lightmaps *maps, const CanvasPage *page, PageImage image, Pool *pool,
                      Buffer *file, Error *error);

#endif
