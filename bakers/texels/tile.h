// A tile's texels, each with up to sixteen points spread over the part of its footprint that lies on a
// surface.
#ifndef KILN_BAKERS_TEXELS_TILE_H
#define KILN_BAKERS_TEXELS_TILE_H

#include "bakers/core/lanes.h"
#include "bakers/texels/records.h"
#include "bakers/texels/tiling.h"
#include "bakers/trace/world.h"

// A ring of one texel around the tile is rasterised too, to see the walls that stand on its border.
enum { GRID_SIDE = TILE_SIDE + 2, TEXEL_POINTS = LANES };

#define NO_TEXEL UINT16_MAX

typedef struct TileTriangle {
    Facet facet;
    Vec3 normals[3];
    bool curved; // its shading normals are not its face's
    TriangleRef source;
    uint32_t chart;
    float texel_size; // metres; the longer side of a texel on it
    float texel_area; // square metres
    Vec2 corners[3];  // in texels of the grid
} TileTriangle;

// Any leading run of the points that are in use is itself evenly spread.
typedef struct TexelPoints {
    _Alignas(64) uint32_t triangle[TEXEL_POINTS];
    float u[TEXEL_POINTS], v[TEXEL_POINTS];
} TexelPoints;

typedef struct Texel {
    uint8_t x, y;             // in the grid: the tile's first texel is (1, 1)
    uint16_t covered, valid;  // a bit for each point: on a surface; and not buried
    uint8_t flags, quadrants; // as in a TexelRecord
    uint8_t shift[2];         // of its points, in sixteenths, rounded down
    uint32_t chart;
    float sliver_area; // square metres, with TEXEL_SLIVER
} Texel;

typedef struct Tile {
    const TilePlace *place;
    TileTriangle *triangles;
    Texel *texels;
    TexelPoints *points; // by texel
    uint16_t *order;     // the texels inside the ring, with those alike in place and normal together
    uint32_t triangle_count, texel_count, inner_count;
    uint16_t grid[GRID_SIDE * GRID_SIDE]; // index into `texels`, or NO_TEXEL
} Tile;

// Every covered point starts as valid. The same arguments give the same tile.
// With `back_charts`, a flag for each chart, it has those charts alone, seen from behind.
Tile *tile_rasterise(const Tiling *tiling, const World *world, uint32_t index, uint32_t seed,
                     const bool *back_charts);
void tile_free(Tile *tile);

// A bit for the covered point that lies farthest right, down, left or up, for `side` 0 to 3; all of a
// sliver's.
uint32_t tile_outermost_points(const Texel *texel, int side);

// The stored form of a texel inside the ring.
TexelRecord tile_record(const Tile *tile, uint32_t index);

static inline uint16_t tile_neighbour(const Tile *tile, const Texel *texel, int right, int down) {
    int x = texel->x + right, y = texel->y + down;
    return x < 0 || y < 0 || x >= GRID_SIDE || y >= GRID_SIDE ? NO_TEXEL : tile->grid[y * GRID_SIDE + x];
}

// The texel's index within the tile proper, row by row.
static inline uint16_t texel_place(const Texel *texel) {
    return (uint16_t)((texel->y - 1) * TILE_SIDE + texel->x - 1);
}

// The unburied part of its footprint, in sixteenths.
static inline int texel_weight(const Texel *texel) {
    return texel->flags & TEXEL_SLIVER ? texel->valid != 0 : count_bits(texel->valid);
}

// Where rays start from one of a texel's points.
static inline Vec3 tile_point(const Tile *tile, uint32_t texel, int point) {
    const TexelPoints *points = &tile->points[texel];
    return facet_point(&tile->triangles[points->triangle[point]].facet, points->u[point], points->v[point],
                       1);
}

static inline const TileTriangle *tile_point_triangle(const Tile *tile, uint32_t texel, int point) {
    return &tile->triangles[tile->points[texel].triangle[point]];
}

// The area of a texel's unburied surface, of which there must be some, in square metres.
static inline float tile_texel_area(const Tile *tile, uint32_t index) {
    const Texel *texel = &tile->texels[index];
    float point_area =
        texel->flags & TEXEL_SLIVER
            ? texel->sliver_area / (float)count_bits(texel->covered)
            : tile_point_triangle(tile, index, first_bit(texel->valid))->texel_area / TEXEL_POINTS;
    return point_area * (float)count_bits(texel->valid);
}

static inline Vec3 triangle_shading_normal(const TileTriangle *triangle, float u, float v) {
    if (!triangle->curved)
        return triangle->facet.normal;
    Vec3 sum = vec3_add_scaled(vec3_scale(triangle->normals[0], 1 - u - v), triangle->normals[1], u);
    return vec3_normalize(vec3_add_scaled(sum, triangle->normals[2], v));
}

#endif
