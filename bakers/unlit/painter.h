// Finds the colours that unlit.glb holds, with the preview's passes. Private to bakers/unlit.
#ifndef KILN_BAKERS_UNLIT_PAINTER_H
#define KILN_BAKERS_UNLIT_PAINTER_H

#include "bakers/preview/frame.h"

typedef struct Painter {
    Frame frame;
    float exposure;
    bool is_curved;
    Pool *pool;
} Painter;

// Takes blocks whose fragments have a body and a hit, or no body. Leaves the light on each in `colors`.
void painter_light(const Painter *painter, Block *blocks, size_t count);

// What some points of a surface look like, summed.
typedef struct Paint {
    Vec3 color, covered_color; // exposed; the second is weighted by each point's coverage
    Vec3 passed;               // the share of what lies behind
    float count;
} Paint;

void paint_add(const Painter *painter, const Geometry *geometry, Hit hit, Vec3 light, Paint *paint);
// Linear RGB and straight alpha, from 0 to 1.
Vec4 paint_finish(const Painter *painter, const Material *material, const Paint *paint);

// Fills an image of any size, whose pixels are zeros. `stretch` takes a page's u to the image's.
void painter_draw_page(const Painter *painter, int page, float stretch, const ByteImage *image);
// Fills the pixels that are not `drawn`, and the colour of clear ones, so that mipmaps keep charts' colours.
void gutters_fill(const ByteImage *image, const bool *drawn);

// A surface without a lightmap keeps one of its textures, and its vertices' colours multiply that.
typedef struct VertexPaint {
    Vec4 *colors;        // by vertex; release them with free()
    bool shows_emission; // that texture, and not the base colour's
} VertexPaint;

// For a bake without probes: gives each body that has no lightmap a probe of what it sees, and lists the
// baked lamps for it.
void painter_light_from_surroundings(Painter *painter);
VertexPaint painter_draw_vertices(const Painter *painter, const Body *body);

// The static bodies come first, and then the dynamic ones.
static inline uint32_t preview_body_count(const Preview *preview) {
    return preview->statics.world->surface_count + preview->dynamics.world->surface_count;
}

static inline Body *preview_body(const Preview *preview, size_t index) {
    const uint32_t statics = preview->statics.world->surface_count;
    return index < statics ? &preview->statics.bodies[index] : &preview->dynamics.bodies[index - statics];
}

// All that the file is made of.
typedef struct Painting {
    const Preview *preview;
    float exposure, stretch;
    Buffer *pngs;          // by page; the file's writer empties them
    VertexPaint *vertices; // by body; without colours where it has a lightmap
} Painting;

bool painting_write(const Painting *painting, Buffer *out, Error *error);

#endif
