#include "bakers/texels/tile_record.h"

// The quadrants in or near which a point lies: the surface around it may reach as far as the next point, as
// in the tip of a corner.
static int point_quadrants(const Tile *tile, const Texel *texel, TexelPoint point) {
    const Vec2 *at = tile->triangles[point.triangle].corners;
    Vec2 place = vec2_add(vec2_scale(at[0], 1 - point.u - point.v),
                          vec2_add(vec2_scale(at[1], point.u), vec2_scale(at[2], point.v)));
    const float reach = 0.3f;
    float right = place.x - (float)texel->x - 0.5f, down = place.y - (float)texel->y - 0.5f;
    int row = (right < reach ? QUADRANT_TOP_LEFT : 0) | (right > -reach ? QUADRANT_TOP_RIGHT : 0);
    return ((down < reach ? row : 0) | (down > -reach ? row << 2 : 0)) & texel->quadrants;
}

// Sums the positions, relative to `origin`, and the normals of those points of `wanted` that lie on one
// triangle. Returns the others.
static inline uint32_t sum_points(const Tile *tile, const TexelPoints *points, uint32_t wanted, Vec3 origin,
                                  Vec3 *position, Vec3 *normal) {
    uint32_t index = points->triangle[first_bit(wanted)], taken = 0;
    // In fixed point, where a sum's order does not matter and so it is vectorised.
    int32_t u_sum = 0, v_sum = 0;
    FOR_LANES (point) {
        uint32_t here =
            ((points->triangle[point] == index) & ((wanted & LANE_BITS[point]) != 0)) ? UINT32_MAX : 0;
        u_sum += (int32_t)(select_f(here, points->u[point], 0) * 0x1p24f);
        v_sum += (int32_t)(select_f(here, points->v[point], 0) * 0x1p24f);
        taken |= here & LANE_BITS[point];
    }
    float count = (float)count_bits(taken), scale = 0x1p-24f / count;
    TexelPoint mean = {index, (float)u_sum * scale, (float)v_sum * scale};
    *position = vec3_add_scaled(*position, vec3_sub(tile_position(tile, mean), origin), count);
    *normal = vec3_add_scaled(*normal, tile_shading_normal(tile, mean), count);
    return wanted & ~taken;
}

static inline void average_points(const Tile *tile, const Texel *texel, TexelRecord *record) {
    TexelPoints room;
    const TexelPoints *points = tile_all_points(tile, texel, &room);
    uint32_t wanted = texel->valid ? texel->valid : texel->covered;
    Vec3 origin = tile_position(tile, texel->lead), offset = {0, 0, 0}, normal = offset;
    for (uint32_t left = wanted; left;)
        left = sum_points(tile, points, left, origin, &offset, &normal);
    record->position = vec3_add_scaled(origin, offset, 1 / (float)count_bits(wanted));
    record->normal = normal_pack(normal);
}

VECTORISED TexelRecord tile_record(const Tile *tile, const Texel *texel) {
    TexelRecord record = {.chart = texel->chart,
                          .place = texel_place(texel),
                          .valid = texel->valid,
                          .flags = texel->flags,
                          .quadrants = texel->valid == texel->covered ? texel->quadrants : 0,
                          .weight = texel->flags & TEXEL_HIDDEN ? 0 : (uint8_t)texel_weight(texel)};
    for (uint32_t left = texel->valid == texel->covered ? 0 : texel->valid; left; left &= left - 1)
        record.quadrants |= point_quadrants(tile, texel, tile_point(tile, texel, first_bit(left)));
    if (texel->valid == ALL_POINTS && texel->listed == NOT_LISTED) {
        TexelPoint centre = tile_point_at(tile, texel, texel->lead.triangle, 0.5f, 0.5f);
        record.position = tile_position(tile, centre);
        record.normal = normal_pack(tile_shading_normal(tile, centre));
    } else {
        average_points(tile, texel, &record);
    }
    return record;
}
