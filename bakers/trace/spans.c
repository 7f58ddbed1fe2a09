#include "bakers/trace/spans.h"

// Returns the lanes of `active` in which something stands between the two.
static inline uint32_t trace_legs(Spans *spans, const Vec3Lanes *from, const Vec3Lanes *to, uint32_t active) {
    RayPacket packet;
    packet.bundled = false;
    packet.origin = *from;
    FOR_LANES (lane) {
        Vec3 step = vec3_sub(lanes_get(to, lane), lanes_get(from, lane));
        lanes_set(&packet.direction, lane, step);
        packet.length[lane] =
            select_f(active & LANE_BITS[lane] ? UINT32_MAX : 0, vec3_dot(step, step) > 0 ? 1 : 0, 0);
    }
    float transmittance[LANES];
    Rays rays = rays_leaving(spans->tracer->rays, spans->lods);
    rays_transmittance_packet(&rays, &packet, transmittance);
    uint32_t blocked = 0;
    FOR_LANES (lane)
        blocked |= (transmittance[lane] == 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
    spans->ray_count += (uint64_t)count_bits(active);
    return blocked;
}

// Above the middle of the two, and above the planes of both: a ridge may lie much nearer to one of them.
static inline Vec3 find_apex(Vec3 from, Vec3 from_normal, Vec3 to, Vec3 to_normal) {
    const float clearance = 1.1f; // so that a leg does not graze its own face
    const Vec3 half = vec3_scale(vec3_sub(to, from), 0.5f), up = vec3_add(from_normal, to_normal);
    const Vec3 bend = vec3_sub(to_normal, from_normal);
    const float reach = sqrtf(vec3_dot(half, half));
    const float depth = max_f(-vec3_dot(half, from_normal), vec3_dot(half, to_normal));
    const float to_planes = clearance * depth / max_f(vec3_dot(up, from_normal), 1e-6f);
    const float over_an_arc = 0.5f * reach * sqrtf(vec3_dot(bend, bend));
    return vec3_add_scaled(vec3_add(from, half), up, max_f(min_f(to_planes, 2 * reach), over_an_arc));
}

// Where the surface bends, two legs meet above its ridge. One raised line could start beyond a wall.
static inline uint32_t trace(Spans *spans, uint32_t active) {
    Vec3Lanes apex = spans->to;
    uint32_t bent = 0;
    FOR_LANES (lane) {
        Vec3 normal = lanes_get(&spans->from_normal, lane), other = lanes_get(&spans->to_normal, lane);
        uint32_t bends =
            ((normal.x != other.x) | (normal.y != other.y) | (normal.z != other.z)) ? UINT32_MAX : 0;
        lanes_blend(&apex, lane, bends,
                    find_apex(lanes_get(&spans->from, lane), normal, lanes_get(&spans->to, lane), other));
        bent |= bends & LANE_BITS[lane];
    }
    uint32_t blocked = trace_legs(spans, &spans->from, &apex, active);
    bent &= active & ~blocked;
    return bent ? blocked | trace_legs(spans, &spans->to, &apex, bent) : blocked;
}

VECTORISED void spans_flush(Spans *spans) {
    uint32_t blocked = spans->count ? trace(spans, (1u << spans->count) - 1) : 0;
    for (int lane = 0; lane < spans->count; lane++) {
        const SpanAnswer *answer = &spans->answers[lane];
        *answer->flags |= blocked >> lane & 1 ? answer->if_blocked : answer->if_open;
    }
    spans->count = 0;
}

VECTORISED uint32_t spans_hidden_points(Spans *spans, const Texel *texel, int anchor, uint32_t others) {
    const Tile *tile = spans->tile;
    TexelPoints room;
    const TexelPoints *points = tile_all_points(tile, texel, &room);
    TexelPoint start = {points->triangle[anchor], points->u[anchor], points->v[anchor]};
    Vec3 from = tile_position(tile, start), normal = tile_face_normal(tile, start);
    Lod lod = tracer_chart_lod(spans->tracer, texel->chart);
    FOR_LANES (lane) {
        spans->lods[lane] = lod;
        lanes_set(&spans->from, lane, from);
        lanes_set(&spans->from_normal, lane, normal);
        lanes_set(&spans->to, lane, from);
        lanes_set(&spans->to_normal, lane, normal);
    }
    for (uint32_t left = others; left;) {
        uint32_t triangle = points->triangle[first_bit(left)], done = 0;
        const Facet facet = tile->triangles[triangle].facet;
        FOR_LANES (lane) {
            uint32_t here = points->triangle[lane] == triangle ? UINT32_MAX : 0;
            lanes_blend(&spans->to, lane, here, facet_point(&facet, points->u[lane], points->v[lane], 1));
            lanes_blend(&spans->to_normal, lane, here, facet.normal);
            done |= here & LANE_BITS[lane];
        }
        left &= ~done;
    }
    return trace(spans, others & ~LANE_BITS[anchor]);
}
