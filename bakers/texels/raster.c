// Finds the texels of a tile, and which of their points each triangle covers.
#include "bakers/texels/tile.h"

#include "bakers/core/sampling.h"
#include "bakers/rays/rays.h"
#include "bakers/texels/slivers.h"
#include "bakers/texels/texel_order.h"
#include "protocol/alloc.h"

#include <string.h>

typedef struct Raster {
    Tile *tile;
    const bool *back_charts;
    uint32_t seed;
    int low[2], high[2]; // the part of the grid that is on the page, inclusive
    TouchList touches;
} Raster;

static bool find_weights(const Vec2 corners[3], Weight weights[3]) {
    double area = ((double)corners[1].x - corners[0].x) * ((double)corners[2].y - corners[0].y) -
                  ((double)corners[1].y - corners[0].y) * ((double)corners[2].x - corners[0].x);
    if (!(fabs(area) > 1e-14 && fabs(area) < 1e30))
        return false;
    for (int i = 0; i < 3; i++) {
        Vec2 from = corners[(i + 1) % 3], to = corners[(i + 2) % 3];
        weights[i].per_x = ((double)from.y - to.y) / area;
        weights[i].per_y = ((double)to.x - from.x) / area;
        weights[i].at_origin = -(weights[i].per_x * from.x + weights[i].per_y * from.y);
    }
    return true;
}

// What covering a triangle's texels needs of it.
typedef struct Outline {
    Weight weights[3];
    // Added to a weight at a texel's top left, these give its least in the texel, and its most in each
    // quadrant but for a hair.
    float least[3], most[3][4];
    Vec2 low, high;
    uint32_t triangle;
} Outline;

static const float HAIR = 1e-3f; // texels

static void finish_outline(Outline *outline, const Vec2 corners[3]) {
    for (int i = 0; i < 3; i++) {
        float per_x = (float)outline->weights[i].per_x, per_y = (float)outline->weights[i].per_y;
        float in_first = per_x * (per_x > 0 ? 0.5f - HAIR : HAIR) + per_y * (per_y > 0 ? 0.5f - HAIR : HAIR);
        outline->least[i] = min_f(per_x, 0) + min_f(per_y, 0);
        for (int quadrant = 0; quadrant < 4; quadrant++)
            outline->most[i][quadrant] =
                in_first + (quadrant & 1 ? per_x / 2 : 0) + (quadrant & 2 ? per_y / 2 : 0);
    }
    outline->low = (Vec2){min_f(corners[0].x, min_f(corners[1].x, corners[2].x)),
                          min_f(corners[0].y, min_f(corners[1].y, corners[2].y))};
    outline->high = (Vec2){max_f(corners[0].x, max_f(corners[1].x, corners[2].x)),
                           max_f(corners[0].y, max_f(corners[1].y, corners[2].y))};
}

static inline Texel *claim_texel(const Raster *raster, int x, int y, uint32_t chart) {
    Tile *tile = raster->tile;
    uint16_t *index = &tile->grid[y * GRID_SIDE + x];
    if (*index == NO_TEXEL) {
        uint32_t shift = hash_u32(raster->seed + (tile->place->left + (uint32_t)x) +
                                  ((tile->place->top + (uint32_t)y) << 16));
        *index = (uint16_t)tile->texel_count++;
        tile->texels[*index] = (Texel){.x = (uint8_t)x,
                                       .y = (uint8_t)y,
                                       .shift = {(uint16_t)shift, (uint16_t)(shift >> 16)},
                                       .listed = NOT_LISTED,
                                       .chart = chart};
    } else if (tile->texels[*index].chart != chart) {
        tile->texels[*index].flags |= TEXEL_SHARED;
    }
    return &tile->texels[*index];
}

// Bit 0 or 1 where the span reaches more than a hair into the first or the second half of the texel at
// `start`.
static inline int halves_reached(float low, float high, float start) {
    return ((high > start + HAIR) & (low < start + 0.5f - HAIR)) |
           ((high > start + 0.5f + HAIR) & (low < start + 1 - HAIR)) << 1;
}

static inline int quadrants_reached(const Outline *outline, const Texel *texel, const float here[3]) {
    int columns = halves_reached(outline->low.x, outline->high.x, texel->x);
    int rows = halves_reached(outline->low.y, outline->high.y, texel->y), within = 0;
    for (int i = 0; i < 4; i++)
        within |= (min_f(min_f(here[0] + outline->most[0][i], here[1] + outline->most[1][i]),
                         here[2] + outline->most[2][i]) > 0)
                  << i;
    return within & columns * ((rows & 1) | (rows & 2) << 1);
}

// A point that two triangles cover goes to the later one.
static inline void cover_points(Tile *tile, Texel *texel, uint32_t triangle) {
    TexelPoints found;
    tile_points_on(tile, texel, triangle, &found);
    uint32_t inside = 0;
    FOR_LANES (point) {
        float u = found.u[point], v = found.v[point];
        inside |= (min_f(min_f(u, v), 1 - u - v) >= 0 ? UINT32_MAX : 0) & LANE_BITS[point];
    }
    if (inside && texel->covered) {
        TexelPoints *points = tile_list_points(tile, texel);
        FOR_LANES (point) {
            uint32_t taken = inside & LANE_BITS[point] ? UINT32_MAX : 0;
            points->triangle[point] = (triangle & taken) | (points->triangle[point] & ~taken);
            points->u[point] = select_f(taken, found.u[point], points->u[point]);
            points->v[point] = select_f(taken, found.v[point], points->v[point]);
        }
    } else if (inside) {
        texel->lead.triangle = triangle;
    }
    texel->covered |= (uint16_t)inside;
}

static inline void cover_texel(Raster *raster, const Outline *outline, int x, int y) {
    Tile *tile = raster->tile;
    Texel *texel = claim_texel(raster, x, y, tile->triangles[outline->triangle].chart);
    float here[3], least = INFINITY;
    for (int i = 0; i < 3; i++) {
        here[i] = weight_at(&outline->weights[i], x, y);
        least = min_f(here[i] + outline->least[i], least);
    }
    if (least > 0 && !texel->covered) {
        texel->covered = ALL_POINTS;
        texel->quadrants = ALL_QUADRANTS;
        texel->lead.triangle = outline->triangle;
        return;
    }
    cover_points(tile, texel, outline->triangle);

    // Any quarter of a texel holds at least three of its points.
    if (count_bits(texel->covered) > TEXEL_POINTS - 3)
        texel->quadrants = ALL_QUADRANTS;
    else
        texel->quadrants |= (uint8_t)quadrants_reached(outline, texel, here);
    if (texel_is_sparse(texel))
        LIST_PUSH(raster->touches, (Touch){(uint32_t)(texel - tile->texels), outline->triangle});
}

// Narrows [*left, *right] to the texels of a row that reach inside one edge by more than a hair.
static void clip_row(const Weight *weight, int y, double *left, double *right) {
    const double hair = HAIR * (fabs(weight->per_x) + fabs(weight->per_y));
    double best = weight->at_origin + weight->per_y * y + (weight->per_x > 0 ? weight->per_x : 0) +
                  (weight->per_y > 0 ? weight->per_y : 0) - (hair < 0.1 ? hair : 0.1);
    if (weight->per_x == 0) {
        *right = best < 0 ? -1 : *right;
        return;
    }
    double crossing = -best / weight->per_x;
    *left = weight->per_x > 0 && crossing > *left ? crossing : *left;
    *right = weight->per_x < 0 && crossing < *right ? crossing : *right;
}

// The texels along one axis that a span reaches into. One that it only touches is left out.
static void texel_span(float from, float to, int low, int high, int *first, int *last) {
    float hair = min_f(HAIR, (to - from) / 4);
    *first = (int)floorf(clamp_f(from + hair, (float)low, (float)high + 1));
    *last = (int)floorf(clamp_f(to - hair, (float)low - 1, (float)high));
}

VECTORISED static void cover_triangle(Raster *raster, const Outline *outline) {
    int first_x, last_x, first_y, last_y;
    texel_span(outline->low.x, outline->high.x, raster->low[0], raster->high[0], &first_x, &last_x);
    texel_span(outline->low.y, outline->high.y, raster->low[1], raster->high[1], &first_y, &last_y);
    for (int y = first_y; y <= last_y; y++) {
        double left = first_x, right = last_x;
        for (int i = 0; i < 3; i++)
            clip_row(&outline->weights[i], y, &left, &right);
        for (int x = (int)ceil(left < GRID_SIDE ? left : GRID_SIDE); x <= right; x++)
            cover_texel(raster, outline, x, y);
    }
}

static float texel_size(const Facet *facet, const Weight weights[3]) {
    Vec3 across = vec3_add_scaled(vec3_scale(facet->edge1, (float)weights[1].per_x), facet->edge2,
                                  (float)weights[2].per_x);
    Vec3 down = vec3_add_scaled(vec3_scale(facet->edge1, (float)weights[1].per_y), facet->edge2,
                                (float)weights[2].per_y);
    return min_f(sqrtf(max_f(vec3_dot(across, across), vec3_dot(down, down))), FAR_AWAY);
}

static void add_triangle(Raster *raster, const Tiling *tiling, const World *world, TriangleRef source) {
    Tile *tile = raster->tile;
    const MappedSurface *mapped = &tiling->surfaces[source.surface];
    TileTriangle *triangle = &tile->triangles[tile->triangle_count];
    triangle->chart = mapped->first_chart + mapped->charts[source.triangle];
    if (raster->back_charts && !raster->back_charts[triangle->chart])
        return;
    tiling_corners(mapped, source.triangle, triangle->corners);
    for (int i = 0; i < 3; i++)
        triangle->corners[i] =
            vec2_sub(triangle->corners[i], (Vec2){(float)tile->place->left - 1, (float)tile->place->top - 1});
    Outline outline;
    Weight *weights = outline.weights;
    triangle->facet = world_facet(&world->surfaces[source.surface], source.triangle);
    if (triangle->facet.area <= 0 || !find_weights(triangle->corners, weights))
        return;
    triangle->source = source;
    triangle->u = weights[1];
    triangle->v = weights[2];
    triangle->texel_area =
        2 * triangle->facet.area *
        (float)fabs(weights[1].per_x * weights[2].per_y - weights[1].per_y * weights[2].per_x);
    triangle->texel_size = texel_size(&triangle->facet, weights);
    if (raster->back_charts)
        triangle->facet.normal = vec3_scale(triangle->facet.normal, -1);
    world_corner_normals(&world->surfaces[source.surface], source.triangle, triangle->facet.normal,
                         triangle->normals);
    triangle->curved = false;
    for (int i = 0; i < 3; i++)
        triangle->curved |= vec3_dot(triangle->normals[i], triangle->facet.normal) < 0.999999f;
    outline.triangle = tile->triangle_count++;
    finish_outline(&outline, triangle->corners);
    cover_triangle(raster, &outline);
}

enum { PREFETCH_AHEAD = 6 };

// A tile's triangles lie all over their meshes. The indices of the `later` one are fetched first.
static PREFETCHING void prefetch_triangles(const Tiling *tiling, const World *world, TriangleRef soon,
                                           TriangleRef later) {
    const Geometry *geometry = world->surfaces[soon.surface].geometry;
    const Facet *facets = world->surfaces[soon.surface].facets;
    const MappedSurface *mapped = &tiling->surfaces[later.surface];
    __builtin_prefetch(&mapped->indices[3 * (size_t)later.triangle]);
    __builtin_prefetch(&mapped->charts[later.triangle]);
    if (facets) { // one may lie across two lines of the cache
        __builtin_prefetch(&facets[soon.triangle].corner);
        __builtin_prefetch(&facets[soon.triangle].margin);
    }
    for (size_t i = 0; i < 3; i++) {
        uint32_t vertex = geometry->indices[3 * (size_t)soon.triangle + i];
        if (!facets)
            __builtin_prefetch(&geometry->positions[vertex]);
        __builtin_prefetch(&tiling->surfaces[soon.surface].uvs[vertex]);
        if (geometry->normals)
            __builtin_prefetch(&geometry->normals[vertex]);
    }
}

Tile *tile_rasterise(const Tiling *tiling, const World *world, uint32_t index, uint32_t seed,
                     const bool *back_charts) {
    const TilePlace *place = &tiling->tiles[index];
    const TiledPage *page = &tiling->pages[place->page];
    Tile *tile = NEW(Tile);
    tile->place = place;
    tile->triangles = alloc_resize(NULL, place->triangle_count, sizeof(TileTriangle));
    tile->texels = alloc_resize(NULL, COUNT_OF(tile->grid), sizeof(Texel));
    tile->lists = alloc_aligned_raw(COUNT_OF(tile->grid), sizeof(TexelPoints));
    memset(tile->grid, 0xFF, sizeof tile->grid);
    Raster raster = {.tile = tile,
                     .back_charts = back_charts,
                     .seed = hash_combine(seed, place->page),
                     .low = {place->left == 0, place->top == 0},
                     .high = {min_i((int)(page->width - place->left), GRID_SIDE - 1),
                              min_i((int)(page->height - place->top), GRID_SIDE - 1)}};
    const TriangleRef *sources = &tiling->triangles[place->first_triangle];
    for (size_t i = 0; i < place->triangle_count; i++) {
        if (i + PREFETCH_AHEAD < place->triangle_count)
            prefetch_triangles(tiling, world, sources[i + PREFETCH_AHEAD / 2], sources[i + PREFETCH_AHEAD]);
        add_triangle(&raster, tiling, world, sources[i]);
    }
    slivers_sample(tile, &raster.touches, raster.seed);
    free(raster.touches.items);
    texels_sort(tile);
    return tile;
}

void tile_free(Tile *tile) {
    if (!tile)
        return;
    free(tile->lists);
    free(tile->texels);
    free(tile->triangles);
    free(tile);
}
