// A tile's texels, each with up to sixteen points spread over the part of its footprint that lies on a
// surface.
#ifndef KILN_BAKERS_TEXELS_TILE_H
#define KILN_BAKERS_TEXELS_TILE_H

#include "bakers/core/lanes.h"
#include "bakers/rays/world.h"
#include "bakers/texels/records.h"
#include "bakers/texels/tiling.h"

// A ring of one texel around the tile is rasterised too, to see the walls that stand on its border.
enum { GRID_SIDE = TILE_SIDE + 2, TEXEL_POINTS = LANES };

#define NO_TEXEL UINT16_MAX
#define NOT_LISTED UINT16_MAX
#define ALL_POINTS UINT16_MAX

// A corner's weight as a function of the place in the grid. A triangle can be thousands of texels wide or a
// millionth of one, so it is taken to each texel in double precision.
typedef struct Weight {
    double at_origin, per_x, per_y;
} Weight;

typedef struct TileTriangle {
    Facet facet;
    Vec3 normals[3];
    bool curved; // its shading normals are not its face's
    TriangleRef source;
    uint32_t chart;
    float texel_size; // metres; the longer side of a texel on it
    float texel_area; // square metres
    Vec2 corners[3];  // in texels of the grid
    Weight u, v;      // of the second and the third corner
} TileTriangle;

typedef struct TexelPoint {
    uint32_t triangle; // in the tile
    float u, v;
} TexelPoint;

// Any leading run of the points that are in use is itself evenly spread.
typedef struct TexelPoints {
    _Alignas(64) uint32_t triangle[TEXEL_POINTS];
    float u[TEXEL_POINTS], v[TEXEL_POINTS];
} TexelPoints;

// Most texels lie on one triangle. Their points are worked out when wanted, which keeps a tile in the
// processor's cache.
typedef struct Texel {
    uint8_t x, y;             // in the grid: the tile's first texel is (1, 1)
    uint16_t covered, valid;  // a bit for each point: on a surface; and not buried
    uint8_t flags, quadrants; // as in a TexelRecord
    uint16_t shift[2];        // of its points, in 65536ths
    uint16_t listed;          // its entry in Tile.lists, or NOT_LISTED where all are on the lead's triangle
    uint8_t beside;           // a bit for each side with a texel of its chart, once walls are sought
    uint32_t chart;
    TexelPoint lead;   // its first valid point; a covered one where all are buried
    float sliver_area; // square metres, with TEXEL_SLIVER
} Texel;

typedef struct Tile {
    const TilePlace *place;
    TileTriangle *triangles;
    Texel *texels; // first those inside the ring, with those alike in place and normal together
    TexelPoints *lists;
    uint32_t triangle_count, texel_count, list_count, inner_count;
    uint16_t grid[GRID_SIDE * GRID_SIDE]; // index into `texels`, or NO_TEXEL
} Tile;

// Every covered point starts as valid. The same arguments give the same tile.
// With `back_charts`, a flag for each chart, it has those charts alone, seen from behind.
Tile *tile_rasterise(const Tiling *tiling, const World *world, uint32_t index, uint32_t seed,
                     const bool *back_charts);
void tile_free(Tile *tile);

static inline uint16_t tile_neighbour(const Tile *tile, const Texel *texel, int right, int down) {
    int x = texel->x + right, y = texel->y + down;
    return x < 0 || y < 0 || x >= GRID_SIDE || y >= GRID_SIDE ? NO_TEXEL : tile->grid[y * GRID_SIDE + x];
}

enum { TEXELS_AROUND = 9 };

// One of the 3 x 3 texels about a texel, which is among them. NO_TEXEL unless it is of the same chart.
static inline uint16_t tile_around(const Tile *tile, const Texel *texel, int place) {
    uint16_t other = tile_neighbour(tile, texel, place % 3 - 1, place / 3 - 1);
    return other != NO_TEXEL && tile->texels[other].chart == texel->chart ? other : NO_TEXEL;
}

// The texel's index within the tile proper, row by row.
static inline uint16_t texel_place(const Texel *texel) {
    return (uint16_t)((texel->y - 1) * TILE_SIDE + texel->x - 1);
}

// The unburied part of its footprint, in sixteenths.
static inline int texel_weight(const Texel *texel) {
    return texel->flags & TEXEL_SLIVER ? texel->valid != 0 : count_bits(texel->valid);
}

static inline float weight_at(const Weight *weight, int x, int y) {
    return (float)(weight->at_origin + weight->per_x * x + weight->per_y * y);
}

// A place within a texel, from its top left, in the plane of a triangle.
static inline TexelPoint tile_point_at(const Tile *tile, const Texel *texel, uint32_t triangle, float across,
                                       float down) {
    const Weight *u = &tile->triangles[triangle].u, *v = &tile->triangles[triangle].v;
    return (TexelPoint){triangle,
                        weight_at(u, texel->x, texel->y) + (float)u->per_x * across + (float)u->per_y * down,
                        weight_at(v, texel->x, texel->y) + (float)v->per_x * across + (float)v->per_y * down};
}

// The lattice (i, 3i) / 16 in bit-reversed order. Each texel shifts it at random, which makes it unbiased.
// In 65536ths of the texel.
static inline int32_t texel_point_place(const Texel *texel, int point, int axis) {
    static const int32_t SIXTEENTHS[2][TEXEL_POINTS] = {
        {0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15},
        {0, 8, 12, 4, 6, 14, 2, 10, 3, 11, 15, 7, 9, 1, 5, 13}};
    return ((SIXTEENTHS[axis][point] << 12) + texel->shift[axis]) & UINT16_MAX;
}

static inline float texel_point_offset(const Texel *texel, int point, int axis) {
    return (float)texel_point_place(texel, point, axis) * 0x1p-16f;
}

static inline TexelPoint tile_point(const Tile *tile, const Texel *texel, int point) {
    if (texel->listed == NOT_LISTED)
        return tile_point_at(tile, texel, texel->lead.triangle, texel_point_offset(texel, point, 0),
                             texel_point_offset(texel, point, 1));
    const TexelPoints *points = &tile->lists[texel->listed];
    return (TexelPoint){points->triangle[point], points->u[point], points->v[point]};
}

// The whole lattice in the plane of one triangle, whether that covers it or not.
static inline void tile_points_on(const Tile *tile, const Texel *texel, uint32_t triangle,
                                  TexelPoints *restrict points) {
    FOR_LANES (lane) {
        TexelPoint point = tile_point_at(tile, texel, triangle, texel_point_offset(texel, lane, 0),
                                         texel_point_offset(texel, lane, 1));
        points->triangle[lane] = triangle;
        points->u[lane] = point.u;
        points->v[lane] = point.v;
    }
}

// Returns the texel's list, or else `room`, filled.
static inline const TexelPoints *tile_all_points(const Tile *tile, const Texel *texel, TexelPoints *room) {
    if (texel->listed != NOT_LISTED)
        return &tile->lists[texel->listed];
    tile_points_on(tile, texel, texel->lead.triangle, room);
    return room;
}

// Gives the texel a list of its points if it has none, so that they can be changed.
static inline TexelPoints *tile_list_points(Tile *tile, Texel *texel) {
    if (texel->listed == NOT_LISTED) {
        texel->listed = (uint16_t)tile->list_count++;
        tile_points_on(tile, texel, texel->lead.triangle, &tile->lists[texel->listed]);
    }
    return &tile->lists[texel->listed];
}

static inline void tile_keep_points(const Tile *tile, Texel *texel, uint16_t valid) {
    if (valid && valid != texel->valid)
        texel->lead = tile_point(tile, texel, first_bit(valid));
    texel->valid = valid;
}

// Where rays start from a point.
static inline Vec3 tile_position(const Tile *tile, TexelPoint point) {
    return facet_point(&tile->triangles[point.triangle].facet, point.u, point.v, 1);
}

static inline Vec3 tile_face_normal(const Tile *tile, TexelPoint point) {
    return tile->triangles[point.triangle].facet.normal;
}

static inline Vec3 tile_shading_normal(const Tile *tile, TexelPoint point) {
    const TileTriangle *triangle = &tile->triangles[point.triangle];
    if (!triangle->curved)
        return triangle->facet.normal;
    Vec3 sum = vec3_add_scaled(vec3_scale(triangle->normals[0], 1 - point.u - point.v), triangle->normals[1],
                               point.u);
    return vec3_normalize(vec3_add_scaled(sum, triangle->normals[2], point.v));
}

static inline Reception tile_reception(const Tile *tile, const World *world, const Texel *texel) {
    return world->surfaces[tile->triangles[texel->lead.triangle].source.surface].reception;
}

// The area of a texel's unburied surface, of which there must be some, in square metres.
static inline float tile_texel_area(const Tile *tile, const Texel *texel) {
    float point_area = texel->flags & TEXEL_SLIVER
                           ? texel->sliver_area / (float)count_bits(texel->covered)
                           : tile->triangles[texel->lead.triangle].texel_area / TEXEL_POINTS;
    return point_area * (float)count_bits(texel->valid);
}

#endif
