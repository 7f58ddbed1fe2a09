#include "bakers/texels/slivers.h"

#include "bakers/core/sampling.h"

enum { SLIVER_POINTS = 4, MOST_CORNERS = 8 };

// Part of a triangle, as (u, v) within it.
typedef struct Polygon {
    Vec2 corners[MOST_CORNERS];
    int count;
} Polygon;

// A triangle of the fan that fills such a part.
typedef struct Piece {
    uint32_t triangle;
    Vec2 corners[3];
    float area_so_far; // of this piece and those before it in the texel
} Piece;

typedef LIST(Piece) PieceList;

// Keeps the part where constant + slope . (u, v) is not negative.
static inline void clip(const Polygon *polygon, float constant, Vec2 slope, Polygon *restrict kept) {
    int count = 0;
    for (int i = 0; i < polygon->count && count + 2 <= MOST_CORNERS; i++) {
        Vec2 from = polygon->corners[i], to = polygon->corners[i + 1 < polygon->count ? i + 1 : 0];
        float at_from = constant + vec2_dot(slope, from), at_to = constant + vec2_dot(slope, to);
        if (at_from >= 0)
            kept->corners[count++] = from;
        if ((at_from >= 0) != (at_to >= 0))
            kept->corners[count++] =
                vec2_add(from, vec2_scale(vec2_sub(to, from), at_from / (at_from - at_to)));
    }
    kept->count = count;
}

static void add_pieces(const Tile *tile, Touch touch, PieceList *pieces) {
    const Vec2 *at = tile->triangles[touch.triangle].corners;
    const Texel *texel = &tile->texels[touch.texel];
    Vec2 start = vec2_sub(at[0], (Vec2){texel->x, texel->y});
    Vec2 across = {at[1].x - at[0].x, at[2].x - at[0].x}, down = {at[1].y - at[0].y, at[2].y - at[0].y};
    Polygon part = {{{0, 0}, {1, 0}, {0, 1}}, 3}, spare;
    clip(&part, start.x, across, &spare);
    clip(&spare, 1 - start.x, vec2_scale(across, -1), &part);
    clip(&part, start.y, down, &spare);
    clip(&spare, 1 - start.y, vec2_scale(down, -1), &part);
    for (int i = 2; i < part.count; i++) {
        Vec2 first = part.corners[0], second = part.corners[i - 1], third = part.corners[i];
        float share = fabsf(vec2_cross(vec2_sub(second, first), vec2_sub(third, first)));
        float before = pieces->count ? pieces->items[pieces->count - 1].area_so_far : 0;
        LIST_PUSH(*pieces, (Piece){touch.triangle,
                                   {first, second, third},
                                   before + share * tile->triangles[touch.triangle].facet.area});
    }
}

static void place_points(const PieceList *pieces, uint32_t random, TexelPoints *points) {
    static const float STRATA[SLIVER_POINTS] = {0, 0.5f, 0.25f, 0.75f};
    float total = pieces->items[pieces->count - 1].area_so_far, shift = random_next(&random);
    for (int point = 0; point < SLIVER_POINTS; point++) {
        float area = wrap_unit(STRATA[point] + shift) * total;
        const Piece *piece = pieces->items;
        while (piece->area_so_far < area)
            piece++;
        Vec2 square = {random_next(&random), 0};
        square.y = random_next(&random);
        Vec2 within = square_to_triangle(square);
        Vec2 at = vec2_add(
            vec2_scale(piece->corners[0], 1 - within.x - within.y),
            vec2_add(vec2_scale(piece->corners[1], within.x), vec2_scale(piece->corners[2], within.y)));
        points->triangle[point] = piece->triangle;
        points->u[point] = at.x;
        points->v[point] = at.y;
    }
}

void slivers_sample(Tile *tile, const TouchList *touches, uint32_t seed) {
    // Each texel's touches, chained; 0 ends a chain.
    uint32_t *last = NEW_ARRAY(uint32_t, tile->texel_count),
             *before = NEW_ARRAY(uint32_t, touches->count + 1);
    for (uint32_t i = 0; i < touches->count; i++) {
        before[i + 1] = last[touches->items[i].texel];
        last[touches->items[i].texel] = i + 1;
    }
    PieceList pieces = {0};
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        Texel *texel = &tile->texels[index];
        pieces.count = 0;
        for (uint32_t link = texel_is_sparse(texel) ? last[index] : 0; link; link = before[link])
            add_pieces(tile, touches->items[link - 1], &pieces);
        if (pieces.count == 0)
            continue;
        uint32_t place = (tile->place->left + texel->x) + ((tile->place->top + texel->y) << 16);
        place_points(&pieces, hash_combine(seed, place), tile_list_points(tile, texel));
        texel->covered = (1u << SLIVER_POINTS) - 1;
        texel->flags |= TEXEL_SLIVER;
        texel->sliver_area = pieces.items[pieces.count - 1].area_so_far;
    }
    free(pieces.items);
    free(before);
    free(last);
}
