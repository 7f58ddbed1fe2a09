#include "bakers/texels/enclosure.h"

#include "bakers/core/sampling.h"
#include "bakers/core/sets.h"
#include "protocol/alloc.h"

// Rays that must all leave a solid before a point, and at most a whole region, counts as buried.
enum { PROOFS_FOR_POINT = 12, PROOFS_FOR_REGION = 256 };

typedef struct Survey {
    Tile *tile;
    const Rays *rays;
    uint64_t ray_count;
} Survey;

// Pairs of points on a surface, to see what stands between them.
typedef struct Spans {
    Vec3Lanes from, from_normal, to, to_normal;
} Spans;

// Returns the lanes of `active` that are blocked. Where the surface bends between the two points, both are
// raised until the line clears its ridge.
VECTORISED static uint32_t trace_spans(Survey *survey, const Spans *spans, uint32_t active) {
    RayPacket packet;
    FOR_LANES (lane) {
        Vec3 from = lanes_get(&spans->from, lane), from_normal = lanes_get(&spans->from_normal, lane);
        Vec3 step = vec3_sub(lanes_get(&spans->to, lane), from),
             bend = vec3_sub(lanes_get(&spans->to_normal, lane), from_normal);
        float height = 0.5f * sqrtf(vec3_dot(step, step) * vec3_dot(bend, bend));
        lanes_set(&packet.origin, lane, vec3_add_scaled(from, from_normal, height));
        lanes_set(&packet.direction, lane, vec3_add_scaled(step, bend, height));
        packet.length[lane] =
            select_f(active & LANE_BITS[lane] ? UINT32_MAX : 0, vec3_dot(step, step) > 0 ? 1 : 0, 0);
    }
    float transmittance[LANES];
    rays_transmittance_packet(survey->rays, &packet, transmittance);
    uint32_t blocked = 0;
    FOR_LANES (lane)
        blocked |= (transmittance[lane] == 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
    survey->ray_count += (uint64_t)count_bits(active);
    return blocked;
}

// Those of a texel's points, among `others`, that the point `anchor` cannot see.
VECTORISED static uint32_t hidden_points(Survey *survey, uint32_t texel, int anchor, uint32_t others) {
    const TexelPoints *points = &survey->tile->points[texel];
    Vec3 from = tile_point(survey->tile, texel, anchor),
         normal = tile_point_triangle(survey->tile, texel, anchor)->facet.normal;
    Spans spans;
    FOR_LANES (lane) {
        lanes_set(&spans.from, lane, from);
        lanes_set(&spans.from_normal, lane, normal);
        lanes_set(&spans.to, lane, from);
        lanes_set(&spans.to_normal, lane, normal);
    }
    for (uint32_t left = others; left;) {
        uint32_t triangle = points->triangle[first_bit(left)], done = 0;
        const Facet facet = survey->tile->triangles[triangle].facet;
        FOR_LANES (lane) {
            uint32_t here = points->triangle[lane] == triangle ? UINT32_MAX : 0;
            lanes_blend(&spans.to, lane, here, facet_point(&facet, points->u[lane], points->v[lane], 1));
            lanes_blend(&spans.to_normal, lane, here, facet.normal);
            done |= here & LANE_BITS[lane];
        }
        left &= ~done;
    }
    return trace_spans(survey, &spans, others & ~LANE_BITS[anchor]);
}

// Every third ray skims the surface, where it escapes from under the widest open sheet.
static bool leaves_solid(Survey *survey, uint32_t texel, int point, uint32_t attempt) {
    Vec3 normal = tile_point_triangle(survey->tile, texel, point)->facet.normal, tangent, bitangent;
    vec3_frame(normal, &tangent, &bitangent);
    float height = attempt % 3 == 0 ? 0.002f : fraction_to_float(attempt * 0xC13FA9A9u + 0x40000000u);
    float turn = 2 * PI_F * fraction_to_float(attempt * 0x9e3779b9u + 0x0A000000u),
          level = sqrtf(1 - height * height);
    Vec3 direction = vec3_add_scaled(vec3_add_scaled(vec3_scale(normal, height), tangent, level * cosf(turn)),
                                     bitangent, level * sinf(turn));
    survey->ray_count++;
    return rays_leave_solid(survey->rays, tile_point(survey->tile, texel, point), direction);
}

static bool point_is_buried(Survey *survey, uint32_t texel, int point) {
    for (uint32_t attempt = 0; attempt < PROOFS_FOR_POINT; attempt++)
        if (!leaves_solid(survey, texel, point, attempt))
            return false;
    return true;
}

// Where something stands among a texel's points, each group that can see each other is tested by itself.
static void examine_texel(Survey *survey, uint32_t index) {
    Texel *texel = &survey->tile->texels[index];
    int free_groups = 0;
    for (uint32_t left = texel->covered; left;) {
        int anchor = first_bit(left);
        uint32_t hidden = left == LANE_BITS[anchor] ? 0 : hidden_points(survey, index, anchor, left);
        if (!hidden && left == texel->covered)
            return;
        texel->flags |= TEXEL_DIVIDED;
        if (point_is_buried(survey, index, anchor))
            texel->valid &= (uint16_t) ~(left & ~hidden);
        else if (++free_groups > 1)
            texel->flags |= TEXEL_STRADDLES;
        left = hidden;
    }
}

// The next texel to the right or below, where it is of the same chart and both have unburied points.
static uint16_t link_partner(const Tile *tile, const Texel *texel, uint8_t link) {
    uint16_t other = tile_neighbour(tile, texel, link == TEXEL_OPEN_RIGHT, link == TEXEL_OPEN_DOWN);
    bool usable = other != NO_TEXEL && texel->valid && tile->texels[other].valid &&
                  tile->texels[other].chart == texel->chart;
    return usable ? other : NO_TEXEL;
}

static void set_span_end(const Tile *tile, uint32_t texel, int lane, Vec3Lanes *positions,
                         Vec3Lanes *normals) {
    int point = first_bit(tile->texels[texel].valid);
    lanes_set(positions, lane, tile_point(tile, texel, point));
    lanes_set(normals, lane, tile_point_triangle(tile, texel, point)->facet.normal);
}

static void trace_links(Survey *survey, uint8_t link) {
    Tile *tile = survey->tile;
    Spans spans = {0};
    for (uint32_t first = 0; first < tile->texel_count; first += LANES) {
        uint32_t active = 0;
        for (int lane = 0; lane < LANES && first + lane < tile->texel_count; lane++) {
            uint16_t other = link_partner(tile, &tile->texels[first + lane], link);
            if (other == NO_TEXEL)
                continue;
            set_span_end(tile, first + lane, lane, &spans.from, &spans.from_normal);
            set_span_end(tile, other, lane, &spans.to, &spans.to_normal);
            active |= LANE_BITS[lane];
        }
        for (uint32_t open = active ? active & ~trace_spans(survey, &spans, active) : 0; open;
             open &= open - 1)
            tile->texels[first + first_bit(open)].flags |= link;
    }
}

static const uint8_t LINKS[] = {TEXEL_OPEN_RIGHT, TEXEL_OPEN_DOWN};

// Divided texels have been tested point by point, and stay out of the regions.
static void join_regions(const Tile *tile, uint32_t *regions) {
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
            const Texel *texel = &tile->texels[index];
            uint16_t other = texel->flags & LINKS[i] ? link_partner(tile, texel, LINKS[i]) : NO_TEXEL;
            if (other != NO_TEXEL && !((texel->flags | tile->texels[other].flags) & TEXEL_DIVIDED))
                sets_join(regions, index, other);
        }
}

// A region's first texel is tested in full, and each later one with one more ray: a large region that is
// open only through a small window gets many chances to find it.
static void bury_regions(Survey *survey) {
    enum { FREE = UINT16_MAX };
    Tile *tile = survey->tile;
    uint32_t *regions = sets_create(tile->texel_count);
    uint16_t *proofs = NEW_ARRAY(uint16_t, tile->texel_count);
    join_regions(tile, regions);
    for (uint32_t index = 0; index < tile->texel_count; index++) {
        const Texel *texel = &tile->texels[index];
        uint16_t *count = &proofs[sets_root(regions, index)];
        if (!texel->valid || texel->flags & TEXEL_DIVIDED)
            *count = FREE;
        else if (*count == 0)
            *count = point_is_buried(survey, index, first_bit(texel->valid)) ? PROOFS_FOR_POINT : FREE;
        else if (*count < PROOFS_FOR_REGION)
            *count = leaves_solid(survey, index, first_bit(texel->valid), *count) ? *count + 1 : FREE;
    }
    for (uint32_t index = 0; index < tile->texel_count; index++)
        if (proofs[sets_root(regions, index)] != FREE)
            tile->texels[index].valid = 0;
    free(proofs);
    free(regions);
}

// Links to buried texels end, and a blocked link between two unburied texels marks a thin wall.
static void settle_links(Tile *tile) {
    for (uint32_t index = 0; index < tile->texel_count; index++)
        for (size_t i = 0; i < COUNT_OF(LINKS); i++) {
            Texel *texel = &tile->texels[index];
            uint16_t other = link_partner(tile, texel, LINKS[i]);
            if (other == NO_TEXEL) {
                texel->flags &= (uint8_t)~LINKS[i];
            } else if (!(texel->flags & LINKS[i])) {
                texel->flags |= TEXEL_STRADDLES;
                tile->texels[other].flags |= TEXEL_STRADDLES;
            }
        }
}

uint64_t enclosure_survey(Tile *tile, const Rays *rays) {
    Survey survey = {tile, rays, 0};
    for (uint32_t index = 0; index < tile->texel_count; index++)
        examine_texel(&survey, index);
    for (size_t i = 0; i < COUNT_OF(LINKS); i++)
        trace_links(&survey, LINKS[i]);
    bury_regions(&survey);
    settle_links(tile);
    return survey.ray_count;
}
