#include "bakers/rebake/reach.h"

#include <string.h>

bool reach_has_surfaces(const Edit *edit, uint32_t tile) {
    for (When when = BEFORE; when <= AFTER; when++) {
        const Tiling *tiling = edit->tracers[when]->tiling;
        for (size_t i = 0; tile < tiling->tile_count && i < tiling->tiles[tile].triangle_count; i++) {
            uint32_t surface = tiling->triangles[tiling->tiles[tile].first_triangle + i].surface;
            if (when == AFTER ? edit_relights(edit, surface)
                              : edit->surfaces[BEFORE][surface] != SURFACE_KEPT)
                return true;
        }
    }
    return false;
}

// Around the part of a triangle that is in a tile, and all that decides whether its texels are hidden: what
// lies a few texels to their sides, and their headroom.
static Bounds surroundings_of(const Tracer *tracer, const TilePlace *tile, TriangleRef triangle) {
    const float texels_aside = 4, headroom = 0.25f;
    Vec3 corners[3];
    Vec2 at[3];
    world_corners(&tracer->world->surfaces[triangle.surface], triangle.triangle, corners);
    tiling_corners(&tracer->tiling->surfaces[triangle.surface], triangle.triangle, at);
    const Bounds whole = bounds_with(bounds_with((Bounds){corners[0], corners[0]}, corners[1]), corners[2]);
    const Vec2 first = vec2_sub(at[1], at[0]), second = vec2_sub(at[2], at[0]);
    const float area = vec2_cross(first, second);
    if (fabsf(area) < 1)
        return bounds_grow(whole, headroom);
    const Vec3 edge1 = vec3_sub(corners[1], corners[0]), edge2 = vec3_sub(corners[2], corners[0]);
    Bounds part = BOUNDS_EMPTY;
    for (uint32_t i = 0; i < 4; i++) {
        Vec2 to = vec2_sub((Vec2){tile->left + i % 2 * TILE_SIDE, tile->top + i / 2 * TILE_SIDE}, at[0]);
        part = bounds_with(part,
                           vec3_add_scaled(vec3_add_scaled(corners[0], edge1, vec2_cross(to, second) / area),
                                           edge2, vec2_cross(first, to) / area));
    }
    const float texel = sqrtf(vec3_length(vec3_cross(edge1, edge2)) / fabsf(area));
    return bounds_grow((Bounds){vec3_max(whole.low, part.low), vec3_min(whole.high, part.high)},
                       max_f(texels_aside * texel, headroom));
}

bool reach_is_near(const Edit *edit, uint32_t tile) {
    const Tracer *tracer = edit->tracers[AFTER];
    const TilePlace *place = &tracer->tiling->tiles[tile];
    for (size_t i = 0; edit->boxes.count && i < place->triangle_count; i++)
        if (boxes_meet_box(
                &edit->boxes,
                surroundings_of(tracer, place, tracer->tiling->triangles[place->first_triangle + i])))
            return true;
    return false;
}

enum { MOST_CLUSTERS = 32 };

typedef enum SourceType { A_LAMP, SOME_LAMPS, SOME_EMITTERS, THE_SKY } SourceType;

typedef struct Source {
    SourceType type;
    When when;
    bool has_changed;   // or else only its shadows may have
    const Lamps *lamps; // of the first two types
    const Lamp *lamp;
    uint32_t node;
    uint32_t clear_lanes; // a bit for each receiver whose rays to it pass no changed surface
} Source;

typedef struct Search {
    const Edit *edit;
    Receivers *receivers;
    const ReceiverSlot *slot;
    Vec3 centre;
    float radius, margin;
    Bounds bounds; // of the receivers
    Source source; // what is known of those that are being listed
    bool has_traced;
    RayPacket traced; // the last, and what it found
    float passed[LANES];
    DirectChange found;
} Search;

static Vec3 step_towards(Vec3 from, Vec3 to, float most) {
    const Vec3 offset = vec3_sub(to, from);
    return vec3_add_scaled(from, offset, clamp_f(most / (vec3_length(offset) + FLT_MIN), 0, 1));
}

// A narrow cone, a short range or a cookie may light a patch between receivers. So one that such a lamp
// misses takes the light that it gives within the margin, without its cookie. So does every receiver of a
// lamp with a profile, since its spill says nothing of its beam.
static LightRay widen_ray(const Lamp *lamp, Vec3 position, float margin, LightRay ray) {
    const LightType type = lamp->light->type;
    const Profile *profile = lamp->light->profile;
    if ((vec3_largest(ray.irradiance) > 0 && !profile) || (type != LIGHT_POINT && type != LIGHT_SPOT))
        return ray;
    const Vec3 offset = vec3_sub(lamp->position, position),
               on_axis = vec3_add_scaled(lamp->position, lamp->direction, -vec3_dot(offset, lamp->direction));
    const float distance = vec3_length(offset);
    Vec3 near = type == LIGHT_SPOT ? step_towards(position, on_axis, margin) : position;
    near = step_towards(near, lamp->position,
                        min_f(margin, vec3_length(vec3_sub(lamp->position, near)) - lamp->light->range / 2));
    LightRay wide = lamp_centre_ray(lamp, near);
    if (wide.distance <= 0 || distance <= 0)
        return ray;
    wide.direction = vec3_scale(offset, 1 / distance);
    wide.distance = lamp->light->shadows ? distance * 0.9999f : UNSHADOWED;
    if (!profile)
        return wide;
    const float share = profile_bound(profile, light_local(lamp->light, vec3_scale(wide.direction, -1)),
                                      margin < distance ? asinf(margin / distance) : PI_F);
    wide.irradiance = vec3_scale(wide.irradiance, share);
    wide.jitter = ray.jitter;
    return share > 0 ? wide : ray;
}

static LightRay draw_ray(const Search *search, const Source *source, int lane) {
    const Tracer *tracer = search->edit->tracers[source->when];
    Vec3 position = lanes_get(&search->slot->position, lane), normal = lanes_get(&search->slot->normal, lane);
    if (source->lamp && source->lamp->plain)
        return source->lamp->light->type == LIGHT_DIRECTIONAL ? sun_ray(source->lamp)
                                                              : punctual_ray(source->lamp, position);
    uint32_t random = search->receivers->key[lane] + search->edit->seed + source->node;
    float choice = random_next(&random), first = random_next(&random);
    Vec2 square = {first, random_next(&random)};
    if (source->lamp)
        return lamp_ray(source->lamp, position, square);
    if (source->type == SOME_LAMPS)
        return lamps_sample(source->lamps, &source->lamps->unmasked, source->node,
                            search->receivers->receptions[lane], position, normal, choice, square);
    return source->type == SOME_EMITTERS
               ? emitters_sample(&tracer->emitters, source->node, position, normal, choice, square)
               : sky_sample(&tracer->sky, normal, square);
}

// A lamp that has only changed its colour has the same rays before and after.
static void trace_packet(Search *search, When when, const RayPacket *packet) {
    if (search->has_traced && !search->edit->boxes.count &&
        memcmp((const void *)packet, (const void *)&search->traced, offsetof(RayPacket, bundled)) == 0)
        return;
    const Rays rays = rays_leaving(search->edit->tracers[when]->rays, search->receivers->lods);
    rays_transmittance_packet(&rays, packet, search->passed);
    search->traced = *packet;
    search->has_traced = true;
    for (int lane = 0; lane < search->receivers->count; lane++)
        search->receivers->ray_count += packet->length[lane] > 0;
}

static void add_visible(Search *search, When when, const RayPacket *packet, const float light[LANES]) {
    trace_packet(search, when, packet);
    for (int lane = 0; lane < search->receivers->count; lane++)
        search->found.seen[lane] += search->passed[lane] > 0 ? light[lane] * search->passed[lane] : 0;
}

// Light rays' share of an emitter that is kept goes with the power around it, at most as its square.
static float reshared(const Edit *edit, Vec3 position, const LightRay *ray) {
    const Vec3 point = vec3_add_scaled(position, ray->direction, ray->distance);
    float powers[2];
    for (When when = BEFORE; when <= AFTER; when++) {
        const LightTree *tree = &edit->tracers[when]->emitters.tree;
        if (!tree->node_count)
            return 0;
        powers[when] = light_tree_power_around(tree, point, ray->distance);
    }
    const float ratio = min_f(powers[BEFORE], powers[AFTER]) / max_f(powers[BEFORE], powers[AFTER]);
    return 1 - ratio * ratio;
}

// How much of a ray's light the edit may have changed.
static float changed_share(const Search *search, const Source *source, Vec3 position, const LightRay *ray) {
    const Edit *edit = search->edit;
    // A lamp's ray stops a little short of it, and an emitter's at the box that may hold it.
    if (source->has_changed || boxes_meet_ray(&edit->boxes, position, vec3_add(ray->direction, ray->jitter),
                                              ray->distance * 1.001f, search->margin))
        return 1;
    return source->type == SOME_EMITTERS && edit->changes_emitters ? reshared(edit, position, ray) : 0;
}

static void try_source(Search *search, Source source) {
    const bool is_masked = source.lamp && source.lamp->channel != NO_CHANNEL;
    RayPacket packet = {.bundled = search->receivers->bundled};
    float light[LANES] = {0};
    bool any = false;
    for (int lane = 0; lane < search->receivers->count; lane++) {
        const Reception reception = search->receivers->receptions[lane];
        if (source.clear_lanes >> lane & 1 || (source.lamp && !lamp_lights(source.lamp, reception)))
            continue;
        const Vec3 position = lanes_get(&search->slot->position, lane);
        LightRay ray = draw_ray(search, &source, lane);
        if (source.lamp)
            ray = lamp_ray_received(widen_ray(source.lamp, position, search->margin, ray), reception);
        const Vec3 direction = vec3_add(ray.direction, ray.jitter);
        const float cosine = vec3_dot(ray.direction, lanes_get(&search->slot->normal, lane));
        if (is_masked && source.has_changed && ray.distance > 0)
            search->found.seen[lane] = INFINITY;
        const float share =
            cosine > 0 && ray.distance > 0 ? changed_share(search, &source, position, &ray) : 0;
        if (share <= 0)
            continue;
        light[lane] =
            is_masked ? INFINITY
                      : share * vec3_largest(ray.irradiance) * cosine / PI_F * max_f(ray.stored, ray.bounced);
        search->found.unshadowed[lane] += source.has_changed ? light[lane] : 0;
        lanes_set(&packet.origin, lane, vec3_add(position, receiver_lift(search->slot, lane, direction)));
        lanes_set(&packet.direction, lane, direction);
        packet.length[lane] = ray.distance > UNSHADOWED ? ray.distance : 0;
        any = true;
    }
    for (When when = BEFORE; any && when <= AFTER; when++)
        if (when == source.when || !source.has_changed)
            add_visible(search, when, &packet, light);
}

// Whether some ray from the receivers to a point may pass a changed surface.
static bool may_shadow(const Search *search, Vec3 point) {
    return boxes_meet_ray(&search->edit->boxes, search->centre, vec3_sub(point, search->centre), 1,
                          search->radius + search->margin);
}

static const uint32_t EVERY_LANE = (1u << LANES) - 1;

// To draw a light from a large tree costs far more than this. Rays run on a little, as in changed_share().
static uint32_t find_clear_lanes(const Search *search, const LightNode *node) {
    const Edit *edit = search->edit;
    const float farthest =
        vec3_length(vec3_sub(node->centre, search->centre)) + node->radius + search->radius;
    const Bounds lights =
        bounds_grow((Bounds){node->bounds.low, node->bounds.high}, 2 * edit->lamp_radius + 0.002f * farthest);
    uint32_t clear = EVERY_LANE;
    if (!boxes_meet_shaft(&edit->boxes, search->bounds, lights, search->margin))
        return clear;
    for (int lane = 0; lane < search->receivers->count; lane++) {
        const Vec3 position = lanes_get(&search->slot->position, lane);
        if (boxes_meet_shaft(&edit->boxes, (Bounds){position, position}, lights, search->margin))
            clear &= ~(1u << lane);
    }
    return clear;
}

static void try_lamp(void *context, uint32_t item) {
    Search *search = context;
    Source source = search->source;
    source.type = A_LAMP;
    source.lamp = &source.lamps->placed[item];
    source.node = item;
    if (source.has_changed || !source.lamp->plain || may_shadow(search, source.lamp->position))
        try_source(search, source);
}

static void try_clusters(Search *search, const LightTree *tree) {
    LightCluster clusters[MOST_CLUSTERS];
    const bool tries_all = search->source.has_changed ||
                           (search->source.type == SOME_EMITTERS && search->edit->changes_emitters);
    if (!tree->node_count || (!tries_all && find_clear_lanes(search, tree->nodes) == EVERY_LANE))
        return;
    uint32_t count = light_tree_cut(tree, search->centre, search->radius, MOST_CLUSTERS, clusters);
    for (const LightCluster *cluster = clusters; cluster < clusters + count; cluster++) {
        const LightNode *node = &tree->nodes[cluster->node];
        search->source.node = cluster->node;
        search->source.clear_lanes = tries_all ? 0 : find_clear_lanes(search, node);
        if (search->source.clear_lanes == EVERY_LANE)
            continue;
        if (cluster->single && search->source.type == SOME_LAMPS)
            try_lamp(search, node->item);
        else
            try_source(search, search->source);
    }
}

static void try_lamps(Search *search, When when, const Lamps *lamps, bool have_changed) {
    search->source = (Source){SOME_LAMPS, when, have_changed, .lamps = lamps};
    light_tree_visit(&lamps->masked, search->centre, search->radius, try_lamp, search);
    try_clusters(search, &lamps->unmasked);
}

static void try_shadows(Search *search) {
    const Tracer *after = search->edit->tracers[AFTER];
    for (uint32_t i = 0; i < after->lamps.sun_count; i++)
        try_source(search, (Source){A_LAMP, AFTER, .lamp = &after->lamps.suns[i], .node = i});
    if (after->sky.excess > 0)
        try_source(search, (Source){.type = THE_SKY, .when = AFTER});
    try_lamps(search, AFTER, &after->lamps, false);
    for (When when = search->edit->changes_emitters ? BEFORE : AFTER; when <= AFTER; when++) {
        search->source = (Source){.type = SOME_EMITTERS, .when = when};
        try_clusters(search, &search->edit->tracers[when]->emitters.tree);
    }
}

DirectChange reach_direct(const Edit *edit, Receivers *receivers, float margin) {
    Search search = {edit, receivers, receivers_slot(receivers, 0), .margin = margin, .bounds = BOUNDS_EMPTY};
    for (int lane = 0; lane < receivers->count; lane++)
        search.bounds = bounds_with(search.bounds, lanes_get(&search.slot->position, lane));
    search.radius = receivers_bound(receivers, &search.centre) + margin;
    receivers->bundled = receivers_are_close(receivers);
    for (When when = BEFORE; when <= AFTER; when++)
        try_lamps(&search, when, &edit->changed_lamps[when], true);
    if (edit->boxes.count)
        try_shadows(&search);
    return search.found;
}

float reach_luck(const Edit *edit, uint32_t tile, uint32_t purpose) {
    return fraction_to_float(hash_combine(hash_combine(edit->seed, tile), purpose));
}
