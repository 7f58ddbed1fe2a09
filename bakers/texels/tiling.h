// Where each surface of a prepared scene lies in the atlas, and the square tiles that the pages are cut into.
#ifndef KILN_BAKERS_TEXELS_TILING_H
#define KILN_BAKERS_TEXELS_TILING_H

#include "bakers/atlas/atlas.h"

enum { TILE_SIDE = 128, TILE_TEXELS = TILE_SIDE * TILE_SIDE };

#define NO_PAGE UINT32_MAX

typedef struct TiledPage {
    uint32_t width, height;
    uint32_t first_tile, tiles_across;
} TiledPage;

typedef struct MappedSurface {
    uint32_t page;      // NO_PAGE where the surface has no lightmap
    Vec2 scale, offset; // from TEXCOORD_1 to texels; a texel's centre is at a half
    const Vec2 *uvs;
    const uint32_t *indices;
    const uint32_t *charts; // by triangle; add first_chart for a number that is unique in the scene
    uint32_t first_chart, chart_count;
} MappedSurface;

typedef struct TriangleRef {
    uint32_t surface, triangle;
} TriangleRef;

typedef struct TilePlace {
    uint32_t page, left, top;
    size_t first_triangle, triangle_count; // in Tiling.triangles: those within a texel of the tile
} TilePlace;

typedef struct Tiling {
    TiledPage *pages;
    MappedSurface *surfaces; // as the scene's
    TilePlace *tiles;
    TriangleRef *triangles;
    uint32_t **geometry_charts;
    uint32_t page_count, surface_count, tile_count, chart_count, geometry_count;
    const struct Tiling *whole; // that this one is half of, or NULL
} Tiling;

// {"pages": [{"width", "height"}], "surfaces": [as the manifest has them]}. `primitives` is scene_export()'s.
cJSON *tiling_describe(const Scene *scene, const Atlas *atlas, const ExportedPrimitive *primitives);
uint32_t tiling_count_tiles(const Atlas *atlas);
uint32_t tiling_count_halved_tiles(const Atlas *atlas);

// `scene` is the exported one, and must outlive the tiling. Charts are numbered surface after surface, unless
// the description has "first_charts", with a number for each of the scene's surfaces.
Tiling *tiling_create(const cJSON *description, const Scene *scene, Error *error);
// The same charts on pages of half the width and height. `whole` must outlive it.
Tiling *tiling_halve(const Tiling *whole, const Scene *scene);
void tiling_free(Tiling *tiling);

// A triangle's corners, in texels of its page.
static inline void tiling_corners(const MappedSurface *surface, uint32_t triangle, Vec2 corners[3]) {
    for (size_t i = 0; i < 3; i++) {
        Vec2 uv = surface->uvs[surface->indices[3 * (size_t)triangle + i]];
        corners[i] =
            (Vec2){uv.x * surface->scale.x + surface->offset.x, uv.y * surface->scale.y + surface->offset.y};
    }
}

#endif
