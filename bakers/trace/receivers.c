#include "bakers/trace/receivers.h"

#include "bakers/trace/further_points.h"
#include "bakers/trace/walls.h"

#include <stdlib.h>

enum { ALL_LANES = (1 << LANES) - 1 };

void receivers_start(Receivers *receivers, const Tracer *tracer, int count, uint32_t slot_count,
                     uint32_t seed) {
    receivers->tracer = tracer;
    receivers->tile = NULL;
    receivers->rays = rays_leaving(tracer->rays, receivers->lods);
    receivers->count = count;
    receivers->slot_count = slot_count;
    receivers->seed = seed;
    receivers->direction_count = settings_direction_count(tracer->settings);
    receivers->has_gradients = settings_is_harmonic(tracer->settings);
    receivers->texel_size = 0;
    receivers->bundled = true;
    receivers->ray_count = 0;
    receivers->filled = slot_count;
    receivers->layers = PLAIN_RECEPTION.layers;
    receivers->are_plain = true;
    receivers->are_hidden = false;
    for (int lane = 0; lane < LANES; lane++) {
        receivers->active[lane] = lane < count ? 1 : 0;
        receivers->receptions[lane] = PLAIN_RECEPTION;
    }
}

void receivers_set_reception(Receivers *receivers, int lane, Reception reception) {
    receivers->receptions[lane] = reception;
    receivers->layers = (lane ? receivers->layers : 0) | reception.layers;
    receivers->are_plain &= receptions_equal(reception, PLAIN_RECEPTION);
}

void receivers_place(Receivers *receivers, int lane, uint32_t x, uint32_t y) {
    Fraction3 dither = dither_at(x, y);
    receivers->dither_x[lane] = dither.x;
    receivers->dither_y[lane] = dither.y;
    receivers->dither_z[lane] = dither.z;
    receivers->key[lane] = hash_combine(receivers->seed, x + (y << 16));
}

VECTORISED void receivers_set_sites(Receivers *receivers, int slot_index, const CellSite sites[LANES]) {
    ReceiverSlot *slot = &receivers->slots[slot_index];
    float folded_x[LANES], folded_y[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        lanes_set(&slot->position, lane, sites[lane].position);
        folded_x[lane] = sites[lane].normal.x;
        folded_y[lane] = sites[lane].normal.y;
    }
    FOR_LANES (lane) {
        Vec3 normal = octahedral_unfold((Vec2){folded_x[lane] / INT16_MAX, folded_y[lane] / INT16_MAX});
        lanes_set(&slot->normal, lane, vec3_scale(normal, 1 / vec3_length(normal)));
    }
    slot->face_normal = slot->normal;
    slot->lift = (Vec3Lanes){0};
    slot->unchecked = 0;
    memset(slot->thickness, 0, sizeof slot->thickness);
}

// The valid points that are left after so many, going round.
static uint16_t skip_points(const Texel *texel, uint32_t count) {
    uint16_t left = texel->valid;
    for (count %= (uint32_t)count_bits(left); count; count--)
        left &= left - 1;
    return left;
}

void receivers_from_texels(Receivers *receivers, const Tracer *tracer, const Tile *tile,
                           const uint16_t *texels, int count, uint32_t seed) {
    receivers_start(receivers, tracer, count, TEXEL_POINTS, seed);
    receivers->filled = 0;
    receivers->tile = tile;
    receivers->surveyed = receivers->by_walls = 0;
    receivers->are_hidden = true;
    receivers->has_bends = false;
    for (int lane = 0; lane < LANES; lane++) {
        receivers->texels[lane] = texels[lane < count ? lane : 0];
        const Texel *texel = &tile->texels[receivers->texels[lane]];
        receivers->unused_points[lane] =
            tracer->variation.first_point ? skip_points(texel, tracer->variation.first_point) : 0;
        receivers->are_hidden &= (texel->flags & TEXEL_HIDDEN) != 0;
        receivers->lods[lane] = tracer_chart_lod(tracer, texel->chart);
        receivers_set_reception(receivers, lane, tile_reception(tile, tracer->world, texel));
        receivers->texel_size =
            max_f(tile->triangles[texel->lead.triangle].texel_size, receivers->texel_size);
        const uint32_t x = tile->place->left + texel->x;
        receivers_place(receivers, lane, tracer->variation.is_mirrored ? UINT16_MAX - x : x,
                        tile->place->top + texel->y);
    }
}

// Normals so far from the face's describe no smooth surface: an artist has bent them.
static bool is_bent(const TileTriangle *triangle) {
    bool bent = false;
    for (int i = 0; i < 3; i++)
        bent |= vec3_dot(triangle->normals[i], triangle->facet.normal) < 0.5f;
    return bent;
}

static bool is_foliage(const World *world, const TileTriangle *triangle) {
    const Material *material = world->surfaces[triangle->source.surface].geometry->material;
    return material->double_sided && material->alpha_mode != ALPHA_OPAQUE;
}

// Up to the planes that touch the smooth surface at the corners, wherever the point is below them.
static Vec3 smooth_lift(const TileTriangle *triangle, float u, float v) {
    const Facet *facet = &triangle->facet;
    Vec3 from_first = vec3_add_scaled(vec3_scale(facet->edge1, u), facet->edge2, v), lift = {0, 0, 0};
    const Vec3 offsets[3] = {from_first, vec3_sub(from_first, facet->edge1),
                             vec3_sub(from_first, facet->edge2)};
    const float weights[3] = {1 - u - v, u, v};
    for (int i = 0; i < 3; i++)
        lift = vec3_add_scaled(lift, triangle->normals[i],
                               weights[i] * max_f(-vec3_dot(offsets[i], triangle->normals[i]), 0));
    return lift;
}

void receivers_check_lifts(Receivers *receivers, uint32_t lanes, ReceiverSlot *slot) {
    lanes &= slot->unchecked;
    if (!lanes)
        return;
    slot->unchecked &= ~lanes;
    RayPacket packet = {.origin = slot->position, .direction = slot->lift};
    for (int lane = 0; lane < LANES; lane++)
        packet.length[lane] = lanes & LANE_BITS[lane] ? 1.01f : 0;
    float clear[LANES];
    rays_transmittance_packet(&receivers->rays, &packet, clear);
    for (int lane = 0; lane < LANES; lane++)
        if (clear[lane] < 1)
            lanes_set(&slot->lift, lane, vec3_splat(0));
    receivers->ray_count += (uint64_t)count_bits(lanes);
}

static inline void place_on_flat(const Facet *facet, float u, float v, int lane, ReceiverSlot *slot) {
    lanes_set(&slot->position, lane, facet_point(facet, u, v, 1));
    lanes_set(&slot->normal, lane, facet->normal);
    lanes_set(&slot->face_normal, lane, facet->normal);
}

static inline void add_curvature(const Receivers *receivers, TexelPoint point, int lane, ReceiverSlot *slot) {
    const TileTriangle *triangle = &receivers->tile->triangles[point.triangle];
    lanes_set(&slot->normal, lane, tile_shading_normal(receivers->tile, point));
    if (is_bent(triangle)) {
        slot->thickness[lane] =
            is_foliage(receivers->tracer->world, triangle) ? 2 * triangle->facet.margin : 0;
        return;
    }
    const Vec3 lift = smooth_lift(triangle, point.u, point.v);
    lanes_set(&slot->lift, lane, lift);
    slot->unchecked |= vec3_dot(lift, lift) > 0 ? LANE_BITS[lane] : 0;
}

// The lanes beyond `count` get a point in the plane of the first.
VECTORISED static void fill_slot(const Receivers *receivers, const TexelPoint points[LANES], int count,
                                 ReceiverSlot *slot) {
    const TileTriangle *triangles = receivers->tile->triangles;
    const Facet first = triangles[points[0].triangle].facet;
    uint32_t others = 0;
    float u[LANES], v[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        u[lane] = points[lane].u;
        v[lane] = points[lane].v;
        others |= (points[lane].triangle != points[0].triangle ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    FOR_LANES (lane) {
        place_on_flat(&first, u[lane], v[lane], lane, slot);
        lanes_set(&slot->lift, lane, vec3_splat(0));
        slot->thickness[lane] = 0;
    }
    slot->unchecked = 0;
    others = triangles[points[0].triangle].curved ? ALL_LANES : others;
    for (others &= (1u << count) - 1; others; others &= others - 1) {
        const int lane = first_bit(others);
        const TileTriangle *triangle = &triangles[points[lane].triangle];
        place_on_flat(&triangle->facet, points[lane].u, points[lane].v, lane, slot);
        if (triangle->curved)
            add_curvature(receivers, points[lane], lane, slot);
    }
}

static uint32_t used_lanes(const Receivers *receivers) {
    return (1u << receivers->count) - 1;
}

// Those of the lanes whose further points need spans.
static uint32_t find_by_walls(Receivers *receivers, uint32_t lanes) {
    const Tile *tile = receivers->tile;
    for (uint32_t rest = lanes & ~receivers->surveyed; rest; rest &= rest - 1)
        if (!walls_are_far(tile, &tile->texels[receivers->texels[first_bit(rest)]]))
            receivers->by_walls |= LANE_BITS[first_bit(rest)];
    receivers->surveyed |= lanes;
    return receivers->by_walls & lanes;
}

static void move_points(Receivers *receivers, uint32_t pass, TexelPoint points[LANES]) {
    const uint32_t lanes = used_lanes(receivers);
    uint32_t passes[LANES];
    FOR_LANES (lane)
        passes[lane] = pass;
    receivers->ray_count += further_points(receivers->tracer, receivers->tile, receivers->texels, lanes,
                                           find_by_walls(receivers, lanes), passes, points);
}

// Each lane takes its texel's next valid point, and starts over when it has used them all.
static void fill_next_slot(Receivers *receivers) {
    TexelPoint points[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const Texel *texel = &receivers->tile->texels[receivers->texels[lane]];
        uint16_t *unused = &receivers->unused_points[lane];
        points[lane] = *unused ? tile_point(receivers->tile, texel, first_bit(*unused)) : texel->lead;
        *unused = *unused ? *unused : texel->valid;
        *unused &= *unused - 1;
    }
    if (receivers->tracer->variation.point_pass)
        move_points(receivers, receivers->tracer->variation.point_pass, points);
    fill_slot(receivers, points, LANES, &receivers->slots[receivers->filled++]);
}

static ReceiverSlot *own_slot(Receivers *receivers, uint32_t slot) {
    slot &= receivers->slot_count - 1;
    while (receivers->filled <= slot)
        fill_next_slot(receivers);
    return &receivers->slots[slot];
}

const ReceiverSlot *receivers_slot(Receivers *receivers, uint32_t slot) {
    ReceiverSlot *found = own_slot(receivers, slot);
    receivers_check_lifts(receivers, ALL_LANES, found);
    return found;
}

ReceiverSlot *receivers_unchecked_slot(Receivers *receivers, uint32_t slot, uint32_t pass,
                                       ReceiverSlot *room) {
    if (!pass || !receivers->tile)
        return own_slot(receivers, slot);
    TexelPoint points[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const Texel *texel = &receivers->tile->texels[receivers->texels[lane]];
        // The passes take turns with the points that sixteen slots cannot share evenly.
        const uint16_t left = skip_points(texel, pass * TEXEL_POINTS + slot % TEXEL_POINTS);
        points[lane] = tile_point(receivers->tile, texel, first_bit(left));
    }
    move_points(receivers, pass ^ receivers->tracer->variation.point_pass, points);
    fill_slot(receivers, points, LANES, room);
    return room;
}

// A lamp without a size draws no random numbers, so they are left at 0.
VECTORISED void receivers_from_points(Receivers *receivers, Receivers *texels, const PointList *list) {
    const Tile *tile = texels->tile;
    const Variation *variation = &texels->tracer->variation;
    receivers_start(receivers, texels->tracer, list->count, 1, texels->seed);
    receivers->tile = tile;
    receivers->are_plain = texels->are_plain;
    receivers->bundled = texels->bundled || list->lanes[0] == list->lanes[list->count - 1];
    FOR_LANES (lane) {
        receivers->key[lane] = receivers->dither_x[lane] = receivers->dither_y[lane] =
            receivers->dither_z[lane] = 0;
        receivers->lods[lane] = NO_LOD;
    }
    TexelPoint points[LANES] = {0};
    uint32_t passes[LANES], moved = 0, by_walls = 0;
    for (int lane = 0; lane < list->count; lane++) {
        const int own = list->lanes[lane];
        receivers->texels[lane] = texels->texels[own];
        receivers->lods[lane] = texels->lods[own];
        receivers->receptions[lane] = texels->receptions[own];
        const Texel *texel = &tile->texels[texels->texels[own]];
        const uint32_t number = list->numbers[lane], turned = number + variation->first_point;
        const bool is_whole = texel->valid == ALL_POINTS;
        points[lane] = tile_point(
            tile, texel, is_whole ? (int)(turned % TEXEL_POINTS) : first_bit(skip_points(texel, turned)));
        passes[lane] = (is_whole ? number / TEXEL_POINTS : number / (uint32_t)count_bits(texel->valid)) ^
                       variation->point_pass;
        if (passes[lane]) {
            moved |= LANE_BITS[lane];
            by_walls |= find_by_walls(texels, LANE_BITS[own]) ? LANE_BITS[lane] : 0;
        }
    }
    if (moved)
        receivers->ray_count +=
            further_points(receivers->tracer, tile, receivers->texels, moved, by_walls, passes, points);
    fill_slot(receivers, points, list->count, receivers->slots);
}

static float bend_of(const Tile *tile, const Texel *texel) {
    const Vec3 lead = tile_face_normal(tile, texel->lead);
    float least = 1;
    for (uint32_t left = texel->valid; left; left &= left - 1) {
        const uint32_t triangle = tile->lists[texel->listed].triangle[first_bit(left)];
        least = min_f(vec3_dot(lead, tile->triangles[triangle].facet.normal), least);
    }
    return sqrtf(saturate(2 - 2 * least));
}

const float *receivers_bends(Receivers *receivers) {
    for (int lane = 0; !receivers->has_bends && lane < LANES; lane++) {
        const Texel *texel = &receivers->tile->texels[receivers->texels[lane]];
        receivers->bends[lane] =
            lane < receivers->count && texel->listed != NOT_LISTED ? bend_of(receivers->tile, texel) : 0;
    }
    receivers->has_bends = true;
    return receivers->bends;
}

VECTORISED uint32_t receivers_beside(const Receivers *receivers, uint32_t lanes) {
    int32_t x[LANES], y[LANES];
    uint32_t charts[LANES], beside = 0;
    for (int lane = 0; lane < LANES; lane++) {
        const Texel *texel = &receivers->tile->texels[receivers->texels[lane]];
        x[lane] = texel->x;
        y[lane] = texel->y;
        charts[lane] = texel->chart;
    }
    for (; lanes; lanes &= lanes - 1) {
        const int own = first_bit(lanes);
        FOR_LANES (lane) {
            const bool touches =
                (abs(x[lane] - x[own]) + abs(y[lane] - y[own]) <= 1) & (charts[lane] == charts[own]);
            beside |= (touches ? UINT32_MAX : 0) & LANE_BITS[lane];
        }
    }
    return beside;
}

// A site has one normal, so it must not send many rays into its own face.
VECTORISED static void pack_sites(const ReceiverSlot *slot, CellSite *restrict sites) {
    FOR_LANES (lane) {
        const Vec3 normal = lanes_get(&slot->normal, lane), face = lanes_get(&slot->face_normal, lane);
        const uint32_t is_bent = vec3_dot(normal, face) < 0.5f ? UINT32_MAX : 0;
        sites[lane].position = vec3_add(lanes_get(&slot->position, lane), lanes_get(&slot->lift, lane));
        sites[lane].normal =
            normal_pack((Vec3){select_f(is_bent, face.x, normal.x), select_f(is_bent, face.y, normal.y),
                               select_f(is_bent, face.z, normal.z)});
    }
}

void receivers_get_sites(Receivers *receivers, CellSite sites[LANES]) {
    pack_sites(receivers_slot(receivers, 0), sites);
}

float receivers_bound(Receivers *receivers, Vec3 *centre) {
    Vec3 low = lanes_get(&own_slot(receivers, 0)->position, 0), high = low;
    for (uint32_t slot = 0; slot < receivers->filled; slot++)
        for (int lane = 0; lane < receivers->count; lane++) {
            low = vec3_min(low, lanes_get(&receivers->slots[slot].position, lane));
            high = vec3_max(high, lanes_get(&receivers->slots[slot].position, lane));
        }
    *centre = vec3_scale(vec3_add(low, high), 0.5f);
    float to_other_points = receivers->filled < receivers->slot_count ? 2 * receivers->texel_size : 0;
    return vec3_length(vec3_sub(high, *centre)) + to_other_points;
}

bool receivers_are_close(Receivers *receivers) {
    const float most_texels = 24; // from their centre
    Vec3 centre;
    return receivers_bound(receivers, &centre) < most_texels * receivers->texel_size;
}
