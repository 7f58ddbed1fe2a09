#include "bakers/texels/tile.h"

#include "bakers/core/sampling.h"
#include "bakers/texels/slivers.h"
#include "bakers/texels/texel_order.h"
#include "bakers/trace/rays.h"
#include "protocol/alloc.h"

#include <string.h>

// The lattice (i, 7i) / 16 in bit-reversed order. Each texel shifts it at random, which makes it unbiased.
static const float POINT_X[TEXEL_POINTS] = {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15};
static const float POINT_Y[TEXEL_POINTS] = {0, 8, 12, 4, 6, 14, 2, 10, 3, 11, 15, 7, 9, 1, 5, 13};

typedef struct Raster {
    Tile *tile;
    const bool *back_charts;
    uint32_t seed;
    int low[2], high[2]; // the part of the grid that is on the page, inclusive
    TouchList touches;
} Raster;

// A corner's weight as a function of the place in the grid. A triangle can be thousands of texels wide or a
// millionth of one, so it is taken to each texel in double precision.
typedef struct Weight {
    double at_origin, per_x, per_y;
} Weight;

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

static uint16_t claim_texel(Tile *tile, int x, int y, uint32_t chart) {
    uint16_t *index = &tile->grid[y * GRID_SIDE + x];
    if (*index == NO_TEXEL) {
        *index = (uint16_t)tile->texel_count++;
        tile->texels[*index] = (Texel){.x = (uint8_t)x, .y = (uint8_t)y, .chart = chart};
        tile->points[*index] = (TexelPoints){0};
    }
    if (tile->texels[*index].chart != chart)
        tile->texels[*index].flags |= TEXEL_SHARED;
    return *index;
}

// Whether the triangle reaches more than a hair into the square of half a texel whose top left is (x, y).
static inline bool reaches_quadrant(const TileTriangle *triangle, const Weight weights[3], float x, float y) {
    const Vec2 *at = triangle->corners;
    const float hair = 1e-3f, near_x = x + hair, far_x = x + 0.5f - hair, near_y = y + hair,
                far_y = y + 0.5f - hair;
    bool reaches =
        max_f(at[0].x, max_f(at[1].x, at[2].x)) > near_x && min_f(at[0].x, min_f(at[1].x, at[2].x)) < far_x &&
        max_f(at[0].y, max_f(at[1].y, at[2].y)) > near_y && min_f(at[0].y, min_f(at[1].y, at[2].y)) < far_y;
    for (const Weight *weight = weights; weight < weights + 3; weight++)
        reaches &= weight->at_origin + weight->per_x * (weight->per_x > 0 ? far_x : near_x) +
                       weight->per_y * (weight->per_y > 0 ? far_y : near_y) >
                   0;
    return reaches;
}

static inline void cover_texel(Raster *raster, uint32_t triangle, const Weight weights[3], int x, int y) {
    Tile *tile = raster->tile;
    uint16_t index = claim_texel(tile, x, y, tile->triangles[triangle].chart);
    uint32_t shift =
        hash_u32(raster->seed + (tile->place->left + (uint32_t)x) + ((tile->place->top + (uint32_t)y) << 16));
    float shift_x = (float)(shift & 0xFFFF) * 0x1p-16f, shift_y = (float)(shift >> 16) * 0x1p-16f;
    float u_here = (float)(weights[1].at_origin + weights[1].per_x * x + weights[1].per_y * y);
    float v_here = (float)(weights[2].at_origin + weights[2].per_x * x + weights[2].per_y * y);
    float u_per_x = (float)weights[1].per_x, u_per_y = (float)weights[1].per_y;
    float v_per_x = (float)weights[2].per_x, v_per_y = (float)weights[2].per_y;
    TexelPoints *points = &tile->points[index];
    uint32_t covered = 0;
    FOR_LANES (point) {
        float across = wrap_unit(POINT_X[point] / 16 + shift_x),
              down = wrap_unit(POINT_Y[point] / 16 + shift_y);
        float u = u_here + u_per_x * across + u_per_y * down, v = v_here + v_per_x * across + v_per_y * down;
        uint32_t inside = min_f(min_f(u, v), 1 - u - v) >= 0 ? UINT32_MAX : 0;
        points->triangle[point] = (triangle & inside) | (points->triangle[point] & ~inside);
        points->u[point] = select_f(inside, u, points->u[point]);
        points->v[point] = select_f(inside, v, points->v[point]);
        covered |= inside & LANE_BITS[point];
    }
    Texel *texel = &tile->texels[index];
    texel->covered |= (uint16_t)covered;
    texel->shift[0] = shift >> 12 & 15;
    texel->shift[1] = shift >> 28;
    // Any quarter of a texel holds at least three of its points.
    if (count_bits(texel->covered) > TEXEL_POINTS - 3)
        texel->quadrants = ALL_QUADRANTS;
    for (int quadrant = 0; quadrant < 4 && texel->quadrants != ALL_QUADRANTS; quadrant++)
        if (reaches_quadrant(&tile->triangles[triangle], weights, (float)x + (quadrant & 1 ? 0.5f : 0),
                             (float)y + (quadrant & 2 ? 0.5f : 0)))
            texel->quadrants |= 1 << quadrant;
    if (texel_is_sparse(texel))
        LIST_PUSH(raster->touches, (Touch){index, triangle});
}

// Narrows [*left, *right] to the texels of a row that reach inside one edge by more than a hair.
static void clip_row(const Weight *weight, int y, double *left, double *right) {
    const double hair = 1e-3 * (fabs(weight->per_x) + fabs(weight->per_y));
    double best = weight->at_origin + weight->per_y * y + fmax(weight->per_x, 0) + fmax(weight->per_y, 0) -
                  fmin(hair, 0.1);
    if (weight->per_x > 0)
        *left = fmax(*left, -best / weight->per_x);
    else if (weight->per_x < 0)
        *right = fmin(*right, -best / weight->per_x);
    else if (best < 0)
        *right = -1;
}

// The texels along one axis that a span reaches into. One that it only touches is left out.
static void texel_span(float a, float b, float c, int low, int high, int *first, int *last) {
    float from = min_f(a, min_f(b, c)), to = max_f(a, max_f(b, c)), hair = min_f(1e-3f, (to - from) / 4);
    *first = (int)floorf(clamp_f(from + hair, (float)low, (float)high + 1));
    *last = (int)floorf(clamp_f(to - hair, (float)low - 1, (float)high));
}

VECTORISED static void cover_triangle(Raster *raster, uint32_t triangle, const Weight weights[3]) {
    const Vec2 *at = raster->tile->triangles[triangle].corners;
    int first_x, last_x, first_y, last_y;
    texel_span(at[0].x, at[1].x, at[2].x, raster->low[0], raster->high[0], &first_x, &last_x);
    texel_span(at[0].y, at[1].y, at[2].y, raster->low[1], raster->high[1], &first_y, &last_y);
    for (int y = first_y; y <= last_y; y++) {
        double left = first_x, right = last_x;
        for (int i = 0; i < 3; i++)
            clip_row(&weights[i], y, &left, &right);
        for (int x = (int)ceil(fmin(left, GRID_SIDE)); x <= right; x++)
            cover_texel(raster, triangle, weights, x, y);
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
    Weight weights[3];
    triangle->facet = world_facet(&world->surfaces[source.surface], source.triangle);
    if (triangle->facet.area <= 0 || !find_weights(triangle->corners, weights))
        return;
    triangle->source = source;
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
    cover_triangle(raster, tile->triangle_count++, weights);
}

Tile *tile_rasterise(const Tiling *tiling, const World *world, uint32_t index, uint32_t seed,
                     const bool *back_charts) {
    const TilePlace *place = &tiling->tiles[index];
    const TiledPage *page = &tiling->pages[place->page];
    Tile *tile = NEW(Tile);
    tile->place = place;
    tile->triangles = alloc_resize(NULL, place->triangle_count, sizeof(TileTriangle));
    tile->texels = alloc_resize(NULL, COUNT_OF(tile->grid), sizeof(Texel));
    tile->points = aligned_alloc(_Alignof(TexelPoints), COUNT_OF(tile->grid) * sizeof(TexelPoints));
    if (!tile->points)
        alloc_fail();
    memset(tile->grid, 0xFF, sizeof tile->grid);
    Raster raster = {.tile = tile,
                     .back_charts = back_charts,
                     .seed = hash_combine(seed, place->page),
                     .low = {place->left == 0, place->top == 0},
                     .high = {min_i((int)(page->width - place->left), GRID_SIDE - 1),
                              min_i((int)(page->height - place->top), GRID_SIDE - 1)}};
    for (size_t i = 0; i < place->triangle_count; i++)
        add_triangle(&raster, tiling, world, tiling->triangles[place->first_triangle + i]);
    slivers_sample(tile, &raster.touches, raster.seed);
    free(raster.touches.items);
    for (uint32_t i = 0; i < tile->texel_count; i++)
        tile->texels[i].valid = tile->texels[i].covered;
    texel_order_find(tile);
    return tile;
}

void tile_free(Tile *tile) {
    free(tile->order);
    free(tile->points);
    free(tile->texels);
    free(tile->triangles);
    free(tile);
}

// The quadrants in or near which a point lies: the surface around it reaches about halfway to the next point.
static int point_quadrants(const Tile *tile, uint32_t texel, int point) {
    const Vec2 *at = tile_point_triangle(tile, texel, point)->corners;
    float u = tile->points[texel].u[point], v = tile->points[texel].v[point];
    Vec2 place = vec2_add(vec2_scale(at[0], 1 - u - v), vec2_add(vec2_scale(at[1], u), vec2_scale(at[2], v)));
    const float reach = 0.2f;
    float right = place.x - (float)tile->texels[texel].x - 0.5f,
          down = place.y - (float)tile->texels[texel].y - 0.5f;
    int row = (right < reach ? QUADRANT_TOP_LEFT : 0) | (right > -reach ? QUADRANT_TOP_RIGHT : 0);
    return ((down < reach ? row : 0) | (down > -reach ? row << 2 : 0)) & tile->texels[texel].quadrants;
}

// Sums the positions, relative to `origin`, and the normals of those points of `wanted` that lie on one
// triangle. Returns the others.
static inline uint32_t sum_points(const Tile *tile, uint32_t texel, uint32_t wanted, Vec3 origin,
                                  Vec3 *position, Vec3 *normal) {
    const TexelPoints *points = &tile->points[texel];
    uint32_t index = points->triangle[first_bit(wanted)], taken = 0;
    int32_t u_sum = 0,
            v_sum = 0; // in fixed point, where a sum's order does not matter and so it is vectorised
    FOR_LANES (point) {
        uint32_t here =
            (points->triangle[point] == index) & ((wanted & LANE_BITS[point]) != 0) ? UINT32_MAX : 0;
        u_sum += (int32_t)((uint32_t)(int32_t)(points->u[point] * 0x1p24f) & here);
        v_sum += (int32_t)((uint32_t)(int32_t)(points->v[point] * 0x1p24f) & here);
        taken |= here & LANE_BITS[point];
    }
    const TileTriangle *triangle = &tile->triangles[index];
    float count = (float)count_bits(taken), u = (float)u_sum * 0x1p-24f / count,
          v = (float)v_sum * 0x1p-24f / count;
    *position = vec3_add_scaled(*position, vec3_sub(facet_point(&triangle->facet, u, v, 1), origin), count);
    *normal = vec3_add_scaled(*normal, triangle_shading_normal(triangle, u, v), count);
    return wanted & ~taken;
}

VECTORISED TexelRecord tile_record(const Tile *tile, uint32_t index) {
    const Texel *texel = &tile->texels[index];
    TexelRecord record = {.chart = texel->chart,
                          .place = texel_place(texel),
                          .valid = texel->valid,
                          .flags = texel->flags,
                          .quadrants = texel->valid == texel->covered ? texel->quadrants : 0,
                          .weight = (uint8_t)texel_weight(texel)};
    for (uint32_t left = texel->valid == texel->covered ? 0 : texel->valid; left; left &= left - 1)
        record.quadrants |= point_quadrants(tile, index, first_bit(left));
    uint32_t points = texel->valid ? texel->valid : texel->covered;
    Vec3 origin = tile_point(tile, index, first_bit(points)), offset = {0, 0, 0}, normal = offset;
    for (uint32_t left = points; left;)
        left = sum_points(tile, index, left, origin, &offset, &normal);
    record.position = vec3_add_scaled(origin, offset, 1 / (float)count_bits(points));
    record.normal = normal_pack(normal);
    return record;
}

uint32_t tile_outermost_points(const Texel *texel, int side) {
    // The inverses of POINT_X and POINT_Y.
    static const uint8_t POINT_AT[2][TEXEL_POINTS] = {{0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15},
                                                      {0, 13, 6, 8, 3, 14, 4, 11, 1, 12, 7, 9, 2, 15, 5, 10}};
    if (texel->flags & TEXEL_SLIVER)
        return texel->covered;
    for (unsigned step = 0; step < TEXEL_POINTS; step++) {
        unsigned place = side < 2 ? TEXEL_POINTS - 1 - step : step;
        uint32_t bit = LANE_BITS[POINT_AT[side % 2][(place - texel->shift[side % 2]) % TEXEL_POINTS]];
        if (texel->covered & bit)
            return bit;
    }
    return 0;
}
