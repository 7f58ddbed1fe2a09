#include "bakers/trace/further_points.h"

#include "bakers/core/sampling.h"

// In texels. The lattices (i, 531i) / 2^n hold the texel's own, and are the most even such up to 1,024
// points. Of the sixteen steps that give the same set, this is the shortest.
static Vec2 step_of_pass(uint32_t pass) {
    uint32_t fractions[3];
    sobol_point(pass * TEXEL_POINTS, fractions);
    Vec2 shortest = {1, 1};
    for (uint32_t i = 0; i < TEXEL_POINTS; i++) {
        const uint32_t across = fractions[0] + (i << 28);
        const Vec2 step = {(float)(int32_t)across * 0x1p-32f, (float)(int32_t)(across * 531) * 0x1p-32f};
        shortest = vec2_dot(step, step) < vec2_dot(shortest, shortest) ? step : shortest;
    }
    return shortest;
}

static bool is_on_its_triangle(TexelPoint point) {
    return min_f(min_f(point.u, point.v), 1 - point.u - point.v) >= 0;
}

// It goes round at the texel's sides, and on to any triangle that has a valid point there.
static bool move_point(const Tile *tile, const Texel *texel, Vec2 step, TexelPoint *point) {
    const Vec2 *at = tile->triangles[point->triangle].corners, start = {texel->x, texel->y};
    const Vec2 place =
        vec2_add(vec2_sub(at[0], start), vec2_add(vec2_scale(vec2_sub(at[1], at[0]), point->u),
                                                  vec2_scale(vec2_sub(at[2], at[0]), point->v)));
    const float across = wrap_unit(place.x + step.x), down = wrap_unit(place.y + step.y);
    TexelPoint moved = tile_point_at(tile, texel, point->triangle, across, down);
    for (uint32_t left = texel->listed == NOT_LISTED ? 0 : texel->valid; left && !is_on_its_triangle(moved);
         left &= left - 1)
        moved =
            tile_point_at(tile, texel, tile->lists[texel->listed].triangle[first_bit(left)], across, down);
    *point = moved;
    return is_on_its_triangle(moved);
}

uint64_t further_points(const Tracer *tracer, const Tile *tile, const uint16_t *texels, uint32_t lanes,
                        uint32_t by_walls, const uint32_t passes[LANES], TexelPoint points[LANES]) {
    uint32_t pass = 0;
    Vec2 step = {0, 0};
    Spans spans = {.tile = tile, .tracer = tracer};
    TexelPoint moved[LANES];
    uint8_t is_open[LANES] = {0};
    for (; lanes; lanes &= lanes - 1) {
        const int lane = first_bit(lanes);
        const Texel *texel = &tile->texels[texels[lane]];
        step = passes[lane] == pass ? step : step_of_pass(passes[lane]);
        pass = passes[lane];
        moved[lane] = points[lane];
        if (texel->valid != texel->covered || !move_point(tile, texel, step, &moved[lane]))
            continue;
        if (by_walls & LANE_BITS[lane])
            spans_queue(&spans, points[lane], moved[lane], (SpanAnswer){&is_open[lane], true, 0});
        else
            is_open[lane] = true;
    }
    spans_flush(&spans);
    for (int lane = 0; lane < LANES; lane++)
        if (is_open[lane])
            points[lane] = moved[lane];
    return spans.ray_count;
}
