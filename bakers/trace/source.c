#include "bakers/trace/source.h"

#include "bakers/trace/blockers.h"

typedef struct LightRayLanes {
    Vec3Lanes direction, jitter, irradiance;
    float distance[LANES], stored[LANES], bounced[LANES];
} LightRayLanes;

static inline void set_ray(LightRayLanes *rays, int lane, LightRay ray) {
    lanes_set(&rays->direction, lane, ray.direction);
    lanes_set(&rays->jitter, lane, ray.jitter);
    lanes_set(&rays->irradiance, lane, ray.irradiance);
    rays->distance[lane] = ray.distance;
    rays->stored[lane] = ray.stored;
    rays->bounced[lane] = ray.bounced;
}

static LightRay draw_ray(const Source *source, const Tracer *tracer, Reception reception, Vec3 position,
                         Vec3 normal, float choice, Vec2 square) {
    switch (source->kind) {
    case SOURCE_LAMP:
        return lamp_ray(source->lamp, position, square);
    case SOURCE_LAMP_CLUSTER:
        return lamps_sample(&tracer->lamps, &tracer->lamps.unmasked, source->node, reception, position,
                            normal, choice, square);
    case SOURCE_EMITTERS:
        return emitters_sample(&tracer->emitters, source->node, position, normal, choice, square);
    case SOURCE_SKY_SUN:
        return sky_sample_part(&tracer->sky, &tracer->sky.sun, normal, square);
    default:
        return sky_sample_part(&tracer->sky, &tracer->sky.rest, normal, square);
    }
}

// A digital shift keeps a Sobol set even. Its top bits only reorder the set's strata, and are random; the
// bits below them place the point within its stratum, and come from the dither, so that neighbours' errors
// cancel.
static float shifted(uint32_t fraction, int stratum_bits, uint32_t random, uint32_t dither) {
    uint32_t within = UINT32_MAX >> stratum_bits;
    return fraction_to_float(fraction ^ (random & ~within) ^ (dither >> stratum_bits));
}

// The round is one of a set of 2^set_bits.
static void draw_random_rays(const Source *source, const Tracer *tracer, const Receivers *receivers,
                             const ReceiverSlot *slot, int set_bits, LightRayLanes *rays) {
    uint32_t index = source->lamp ? (uint32_t)(source->lamp->light - tracer->scene->lights) : source->node;
    uint32_t point[3], stream = hash_combine(receivers->seed, index * 4 + source->kind),
                       other_stream = hash_u32(stream);
    sobol_point(source->rounds, point);
    for (int lane = 0; lane < LANES; lane++) {
        uint32_t random = hash_u32(receivers->key[lane] + stream), more_random = hash_u32(random);
        Vec2 square = {
            shifted(point[0], (set_bits + 1) / 2, random, receivers->dither_x[lane] + stream),
            shifted(point[1], set_bits / 2, random << 16, receivers->dither_y[lane] + other_stream)};
        float choice =
            shifted(point[2], set_bits, more_random, receivers->dither_z[lane] + stream + other_stream);
        set_ray(rays, lane,
                draw_ray(source, tracer, receivers->receptions[lane], lanes_get(&slot->position, lane),
                         lanes_get(&slot->normal, lane), choice, square));
    }
}

VECTORISED static void draw_plain_rays(const Lamp *shared, const ReceiverSlot *slot, LightRayLanes *rays) {
    const Lamp lamp = *shared;
    if (lamp.light->type == LIGHT_DIRECTIONAL) {
        FOR_LANES (lane)
            set_ray(rays, lane, sun_ray(&lamp));
    } else {
        FOR_LANES (lane)
            set_ray(rays, lane, punctual_ray(&lamp, lanes_get(&slot->position, lane)));
    }
}

// As lamp_lights() and lamp_ray_received() do for one ray.
VECTORISED static void receive_rays(const Lamp *lamp, const Receivers *receivers, LightRayLanes *rays) {
    const LayerMask culled_layers = lamp->light->culled_layers;
    FOR_LANES (lane) {
        const Reception reception = receivers->receptions[lane];
        const uint32_t culled = layers_are_lit(reception.layers, culled_layers) ? 0 : UINT32_MAX;
        const float longest = select_f(reception.shadows ? UINT32_MAX : 0, INFINITY, UNSHADOWED);
        rays->distance[lane] = select_f(culled, 0, min_f(rays->distance[lane], longest));
        lanes_blend(&rays->irradiance, lane, culled, vec3_splat(0));
    }
}

// Returns the lanes that the light can reach: in front of the surface, and within the source's volume.
static inline uint32_t aim_shadow_rays(const Receivers *receivers, const ReceiverSlot *slot,
                                       const LightRayLanes *rays, RayPacket *packet, float weight[LANES]) {
    uint32_t wanted = 0;
    FOR_LANES (lane) {
        Vec3 direction = lanes_get(&rays->direction, lane),
             shadow = vec3_add(direction, lanes_get(&rays->jitter, lane));
        Vec3 lift = receiver_lift(slot, lane, shadow);
        // A texel holds irradiance / pi.
        weight[lane] = max_f(vec3_dot(direction, lanes_get(&slot->normal, lane)), 0) *
                       receivers->active[lane] * (1 / PI_F);
        uint32_t reaches = ((weight[lane] > 0) & (rays->distance[lane] > 0)) ? UINT32_MAX : 0;
        uint32_t traced = reaches & (rays->distance[lane] > UNSHADOWED ? UINT32_MAX : 0);
        lanes_set(&packet->origin, lane, vec3_add(lanes_get(&slot->position, lane), lift));
        lanes_set(&packet->direction, lane,
                  vec3_add_scaled(shadow, lift, -1 / max_f(rays->distance[lane], 1e-12f)));
        packet->length[lane] = select_f(traced, rays->distance[lane], 0);
        wanted |= reaches & LANE_BITS[lane];
    }
    return wanted;
}

// A face reflects the light that it catches, whatever its shading normals show, as it does on a path.
static inline void add_bounced(Source *source, const ReceiverSlot *slot, const LightRayLanes *rays,
                               const Vec3Lanes *passed, uint32_t wanted) {
    FOR_LANES (lane) {
        const float cosine =
            max_f(vec3_dot(lanes_get(&rays->direction, lane), lanes_get(&slot->face_normal, lane)), 0);
        const Vec3 light = vec3_min(lanes_get(&rays->irradiance, lane), vec3_splat(MOST_LIGHT));
        lanes_add(&source->bounced, lane,
                  vec3_scale(vec3_mul(light, lanes_get(passed, lane)),
                             select_f(wanted & LANE_BITS[lane] ? UINT32_MAX : 0,
                                      cosine * rays->bounced[lane] * (1 / PI_F), 0)));
    }
}

static inline void add_arrivals(Source *source, const LightRayLanes *rays, const float weight[LANES],
                                const Vec3Lanes *passed, uint32_t wanted, const Vec3Lanes *toward,
                                int direction_count) {
    uint32_t lit = 0, shadowed = 0;
    Vec3Lanes kept;
    FOR_LANES (lane) {
        Vec3 light =
            vec3_scale(vec3_min(lanes_get(&rays->irradiance, lane), vec3_splat(MOST_LIGHT)), weight[lane]);
        Vec3 share = lanes_get(passed, lane), arrived = vec3_mul(light, share);
        float stored = luminance(arrived) * rays->stored[lane];
        lanes_set(&kept, lane, vec3_scale(arrived, rays->stored[lane]));
        lanes_add(&source->stored.color, lane, lanes_get(&kept, lane));
        source->stored.variance[lane] += stored * stored;
        source->arrived[lane] += luminance(arrived);
        source->unshadowed[lane] += luminance(light);
        source->seen[lane] += select_f(wanted & LANE_BITS[lane] ? UINT32_MAX : 0, luminance(share), 0);
        lit |= (vec3_largest(share) > 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
        shadowed |= (share.x + share.y + share.z < 3 ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    directions_add_samples(&source->stored.directions, direction_count, toward, &kept);
    source->lit |= lit & wanted;
    source->shadowed |= shadowed;
}

// Returns the number of rays that were traced.
static inline int find_shadows(const Source *source, const Tracer *tracer, const Rays *rays,
                               RayPacket *packet, uint32_t wanted, Vec3Lanes *passed) {
    uint32_t stopped = 0, traced = wanted;
    // A beam of a sun's rays is traced about as soon as its blockers are tried.
    if (traced && tracer->blockers && source->lamp && source->lamp->light->type != LIGHT_DIRECTIONAL)
        stopped = blockers_stop(tracer->blockers, source->lamp->number, packet, traced);
    traced &= ~stopped;
    FOR_LANES (lane)
        packet->length[lane] = select_f(traced & LANE_BITS[lane] ? UINT32_MAX : 0, packet->length[lane], 0);
    if (traced)
        rays_shadow_packet(rays, packet, passed);
    FOR_LANES (lane)
        lanes_blend(passed, lane, stopped & LANE_BITS[lane] ? UINT32_MAX : 0, vec3_splat(0));
    return count_bits(traced);
}

// The lanes whose rays run so close to their facets that they are lifted.
static inline uint32_t find_grazing(const ReceiverSlot *slot, const LightRayLanes *rays) {
    uint32_t grazing = 0;
    FOR_LANES (lane) {
        const Vec3 direction = lanes_get(&rays->direction, lane);
        const float rise = vec3_dot(lanes_get(&slot->face_normal, lane),
                                    vec3_add(direction, lanes_get(&rays->jitter, lane)));
        const bool grazes = (rise < LIFTED_RISE) & (vec3_dot(direction, lanes_get(&slot->normal, lane)) > 0) &
                            (rays->distance[lane] > UNSHADOWED);
        grazing |= (grazes ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    return grazing;
}

// With `tracing` NULL nothing is in the way.
VECTORISED static void add_round(Source *source, const Tracer *tracing, Receivers *receivers,
                                 ReceiverSlot *slot, const LightRayLanes *rays) {
    if (tracing && slot->unchecked)
        receivers_check_lifts(receivers, find_grazing(slot, rays), slot);
    RayPacket packet;
    packet.bundled = receivers->bundled;
    Vec3Lanes passed;
    float weight[LANES];
    uint32_t wanted = aim_shadow_rays(receivers, slot, rays, &packet, weight);
    FOR_LANES (lane) {
        source->counts[lane]++;
        source->facing[lane] += min_f(luminance(lanes_get(&rays->irradiance, lane)), MOST_LIGHT) * (1 / PI_F);
        source->reached[lane] += rays->distance[lane] > 0 ? 1 : 0;
        lanes_set(&passed, lane, vec3_splat(1));
    }
    if (!wanted)
        return;
    if (tracing)
        receivers->ray_count +=
            (uint64_t)find_shadows(source, tracing, &receivers->rays, &packet, wanted, &passed);
    Vec3Lanes gradients;
    if (receivers->has_gradients)
        FOR_LANES (lane)
            lanes_set(&gradients, lane,
                      gradient_of_source(lanes_get(&rays->direction, lane), lanes_get(&slot->normal, lane)));
    add_bounced(source, slot, rays, &passed, wanted);
    add_arrivals(source, rays, weight, &passed, wanted,
                 receivers->has_gradients ? &gradients : &rays->direction, receivers->direction_count);
}

void source_sample(Source *source, const Tracer *tracer, Receivers *receivers, uint32_t rounds,
                   bool shadows) {
    // Earlier rounds were a set of their own, as are the rounds from each power of two to the next.
    bool at_once = source->rounds == 0;
    const bool is_sharp = source_has_edge(source) && source_is_small(source);
    ReceiverSlot room;
    for (; source->rounds < rounds; source->rounds++) {
        const uint32_t pass = source->rounds / TEXEL_POINTS;
        // The slots turn against the sequence, so that each point comes to see every part of the source.
        ReceiverSlot *slot =
            receivers_unchecked_slot(receivers, source->rounds + pass * 5, is_sharp ? pass : 0, &room);
        LightRayLanes rays;
        if (source->lamp && source->lamp->plain)
            draw_plain_rays(source->lamp, slot, &rays);
        else
            draw_random_rays(source, tracer, receivers, slot, last_bit(at_once ? rounds : source->rounds),
                             &rays);
        if (source->lamp && (!receivers->are_plain || source->lamp->light->culled_layers))
            receive_rays(source->lamp, receivers, &rays);
        add_round(source, shadows ? tracer : NULL, receivers, slot, &rays);
    }
}

static void add_lane(Source *source, int lane, const Source *other, int other_lane, int direction_count) {
    lanes_add(&source->stored.color, lane, lanes_get(&other->stored.color, other_lane));
    source->stored.variance[lane] += other->stored.variance[other_lane];
    for (int i = 0; i < direction_count; i++)
        lanes_add(&source->stored.directions.of[i], lane,
                  lanes_get(&other->stored.directions.of[i], other_lane));
    lanes_add(&source->bounced, lane, lanes_get(&other->bounced, other_lane));
    source->arrived[lane] += other->arrived[other_lane];
    source->unshadowed[lane] += other->unshadowed[other_lane];
    source->facing[lane] += other->facing[other_lane];
    source->counts[lane]++;
    source->lit |= (other->lit >> other_lane & 1) << lane;
    source->shadowed |= (other->shadowed >> other_lane & 1) << lane;
}

void source_sample_points(Source *source, const Tracer *tracer, Receivers *receivers, const PointList *list) {
    Receivers points;
    receivers_from_points(&points, receivers, list);
    Source found = {.lamp = source->lamp, .kind = source->kind};
    source_sample(&found, tracer, &points, 1, true);
    for (int i = 0; i < list->count; i++)
        add_lane(source, list->lanes[i], &found, i, receivers->direction_count);
    receivers->ray_count += points.ray_count;
}
