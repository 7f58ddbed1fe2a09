#include "bakers/trace/spans.h"

// Returns the lanes of `active` that are blocked.
static inline uint32_t trace(Spans *spans, uint32_t active) {
    RayPacket packet;
    packet.bundled = false;
    FOR_LANES (lane) {
        SurfaceSpan span = surface_span(lanes_get(&spans->from, lane), lanes_get(&spans->from_normal, lane),
                                        lanes_get(&spans->to, lane), lanes_get(&spans->to_normal, lane));
        lanes_set(&packet.origin, lane, span.origin);
        lanes_set(&packet.direction, lane, span.step);
        packet.length[lane] = select_f(active & LANE_BITS[lane] ? UINT32_MAX : 0,
                                       vec3_dot(span.step, span.step) > 0 ? 1 : 0, 0);
    }
    float transmittance[LANES];
    rays_transmittance_packet(spans->rays, &packet, transmittance);
    uint32_t blocked = 0;
    FOR_LANES (lane)
        blocked |= (transmittance[lane] == 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
    spans->ray_count += (uint64_t)count_bits(active);
    return blocked;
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
    FOR_LANES (lane) {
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
