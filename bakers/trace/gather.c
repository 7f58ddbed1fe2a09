#include "bakers/trace/gather.h"

#include "bakers/trace/path.h"
#include "bakers/trace/portal_choice.h"

typedef struct Gathering {
    Vec3Lanes lean;      // over the rounds
    Vec3Lanes gradients; // of this round's rays, where the receivers have them
    RayPacket rays;
    HitPacket hits;
    CachePlace places[LANES];
    float open[LANES], density[LANES], shift_x[LANES], shift_y[LANES];
    float weight[LANES];     // of this round's rays: 1, less the share that rays aimed at portals take
    int32_t mirrored[LANES]; // the ray stands in for one into its own face, which no portal shares
    PortalChoice portals;
    uint32_t dark_paths[LANES]; // those that each lane has traced
    const GatherPlan *plan;
    Receivers *receivers;
    uint32_t group_count, sky_group;
    Vec3Lanes *radiance; // of this round, by light group
    GatheredLight *sums; // over the rounds; `variance` holds the squared luminances
} Gathering;

static void choose_shifts(Gathering *gathering) {
    const Receivers *receivers = gathering->receivers;
    const Vec2 *basis = gathering->plan->lattice.basis;
    uint32_t stream =
        hash_combine(receivers->seed, gathering->plan->bounces + (gathering->plan->is_trial << 16));
    FOR_LANES (lane) {
        float first = fraction_to_float(receivers->dither_x[lane] + stream);
        float second = fraction_to_float(receivers->dither_y[lane] + hash_u32(stream));
        gathering->shift_x[lane] = first * basis[0].x + second * basis[1].x;
        gathering->shift_y[lane] = first * basis[0].y + second * basis[1].y;
    }
}

VECTORISED static void find_gradients(Gathering *gathering, const ReceiverSlot *slot) {
    FOR_LANES (lane)
        lanes_set(&gathering->gradients, lane,
                  gradient_of_surroundings(lanes_get(&gathering->rays.direction, lane),
                                           lanes_get(&slot->normal, lane)));
}

// Each ray's share of the directions under even light, less their mean.
static inline void add_lean(Gathering *gathering, const Vec3Lanes *drawn, const Vec3Lanes *normals) {
    if (gathering->receivers->has_gradients) {
        FOR_LANES (lane)
            lanes_add(&gathering->lean, lane,
                      gradient_of_surroundings(lanes_get(drawn, lane), lanes_get(normals, lane)));
        return;
    }
    FOR_LANES (lane)
        lanes_add(&gathering->lean, lane,
                  vec3_add_scaled(lanes_get(drawn, lane), lanes_get(normals, lane), -2.0f / 3));
}

VECTORISED static void aim_rays(Gathering *gathering, const ReceiverSlot *slot, Vec2 point) {
    const float *active = gathering->receivers->active;
    Vec3Lanes all_drawn;
    FOR_LANES (lane) {
        Vec2 square = {wrap_unit(point.x + gathering->shift_x[lane]),
                       wrap_unit(point.y + gathering->shift_y[lane])};
        Vec3 normal = lanes_get(&slot->normal, lane), drawn = square_to_cosine(square, normal);
        Vec3 face = vec3_scale(lanes_get(&slot->face_normal, lane), slot->thickness[lane] > 0 ? 0 : 1);
        Vec3 direction = path_above_face(drawn, face);
        lanes_set(&gathering->rays.origin, lane,
                  vec3_add(lanes_get(&slot->position, lane), receiver_lift(slot, lane, direction)));
        lanes_set(&gathering->rays.direction, lane, direction);
        lanes_set(&all_drawn, lane, drawn);
        gathering->rays.length[lane] = active[lane] * FAR_AWAY;
        gathering->density[lane] = max_f(vec3_dot(normal, direction), 0) * (1 / PI_F);
        gathering->mirrored[lane] = vec3_dot(drawn, face) < 0;
        gathering->weight[lane] = 1;
    }
    add_lean(gathering, &all_drawn, &slot->normal);
}

VECTORISED static void aim_at_portal(Gathering *gathering, const ReceiverSlot *slot, uint32_t portal,
                                     uint32_t round) {
    const Receivers *receivers = gathering->receivers;
    uint32_t stream = hash_combine(hash_combine(receivers->seed, gathering->plan->bounces), portal);
    portal_aim(&gathering->portals.items[portal], receivers, slot, stream, round, &gathering->rays.direction);
    FOR_LANES (lane) {
        Vec3 direction = lanes_get(&gathering->rays.direction, lane);
        float density = max_f(vec3_dot(lanes_get(&slot->normal, lane), direction), 0) * (1 / PI_F);
        bool leaves =
            (slot->thickness[lane] > 0) | (vec3_dot(lanes_get(&slot->face_normal, lane), direction) >= 0);
        lanes_set(&gathering->rays.origin, lane,
                  vec3_add(lanes_get(&slot->position, lane), receiver_lift(slot, lane, direction)));
        gathering->rays.length[lane] = receivers->active[lane] * ((leaves & (density > 0)) ? FAR_AWAY : 0);
        gathering->density[lane] = density;
        gathering->mirrored[lane] = 0;
        gathering->weight[lane] = gathering->rays.length[lane] > 0 ? 1 : 0;
    }
}

// By the balance heuristic (Veach 1997), whichever way the ray was drawn.
VECTORISED static void share_with_portals(Gathering *gathering, const ReceiverSlot *slot) {
    const PortalChoice *portals = &gathering->portals;
    float rays_per_ray = (float)portals->rounds / (float)gathering->plan->lattice.count, aimed[LANES] = {0};
    for (uint32_t i = 0; i < portals->count; i++) {
        const Portal portal = portals->items[i];
        FOR_LANES (lane)
            aimed[lane] += rays_per_ray * portal_density(&portal, lanes_get(&slot->position, lane),
                                                         lanes_get(&gathering->rays.direction, lane));
    }
    FOR_LANES (lane) {
        float share =
            aimed[lane] > 0 ? gathering->density[lane] / (gathering->density[lane] + aimed[lane]) : 1;
        gathering->weight[lane] *= gathering->mirrored[lane] ? 1 : share;
    }
}

static bool has_found_light(const Gathering *gathering, int lane) {
    bool has = false;
    for (uint32_t group = 0; group < gathering->group_count; group++)
        has |= vec3_largest(lanes_get(&gathering->sums->lights[group].color, lane)) > 0;
    return has;
}

// Inside a solid the cache has nothing, so every ray needs a path, and none finds light. Until a lane has
// found some, it traces ever fewer of those paths, which count the more. Returns that factor, or 0.
static float path_weight(Gathering *gathering, int lane, const Hit *hit, uint32_t *random) {
    const Tracer *tracer = gathering->plan->tracer;
    if (!tracer->settings->light_cache || tracer->tiling->surfaces[hit->surface].page == NO_PAGE ||
        has_found_light(gathering, lane))
        return 1;
    float weight = (float)(1 + gathering->dark_paths[lane] * gathering->dark_paths[lane]);
    if (random_next(random) * weight >= 1)
        return 0;
    gathering->dark_paths[lane]++;
    return weight;
}

// A ray that is not shaded at once needs a path: for want of a cell on a plain surface, or for another
// reason.
typedef enum Ending { ENDS_SHADED, ENDS_UNCACHED, GOES_ON } Ending;

static __attribute__((noinline)) void follow(Gathering *gathering, int lane, uint32_t round, Ending ending) {
    const GatherPlan *plan = gathering->plan;
    Receivers *receivers = gathering->receivers;
    Hit hit = hit_in_lane(&gathering->hits, lane);
    const WorldSurface *surface =
        hit.surface == NO_SURFACE ? NULL : &plan->tracer->world->surfaces[hit.surface];
    Path path = {.tracer = plan->tracer,
                 .cache = plan->cache,
                 .random =
                     hash_combine(receivers->key[lane] + plan->bounces, plan->is_trial ? ~round : round),
                 .lod = receivers->lods[lane],
                 .near = plan->near,
                 .is_brief = plan->cache->level_count > 0,
                 .samples_cells = true};
    float weight = ending == ENDS_UNCACHED ? path_weight(gathering, lane, &hit, &path.random) : 1;
    if (weight == 0)
        return;
    GatherRay ray = {lanes_get(&gathering->rays.origin, lane), lanes_get(&gathering->rays.direction, lane),
                     gathering->density[lane], hit};
    FoundLight found[MOST_LIGHT_GROUPS];
    path_follow_groups(&path, ray, plan->bounces, found);
    receivers->ray_count += path.ray_count;
    for (uint32_t group = 0; group < gathering->group_count; group++) {
        gathering->sums->from_emitters[group] +=
            surface && surface->emits ? min_f(luminance(found[group].emitted), MOST_LIGHT) : 0;
        lanes_set(&gathering->radiance[group], lane,
                  vec3_add_scaled(found[group].emitted, found[group].scattered, weight * plan->bounce_scale));
    }
}

// Nearly every ray ends at a plain sky, or in the cache on a surface that only reflects.
static inline Ending shade(Gathering *gathering, int lane) {
    const GatherPlan *plan = gathering->plan;
    const Tracer *tracer = plan->tracer;
    const Hit hit = hit_in_lane(&gathering->hits, lane);
    if (hit.surface == NO_SURFACE ? tracer->sky.panorama.pixels != NULL
                                  : !tracer->world->surfaces[hit.surface].plain)
        return GOES_ON;
    if (hit.surface == NO_SURFACE) {
        lanes_set(&gathering->radiance[gathering->sky_group], lane, tracer->sky.color);
        return ENDS_SHADED;
    }
    if (plan->bounces == 0)
        return ENDS_SHADED;
    const size_t cell = light_cache_cell(plan->cache, &hit, gathering->places[lane]);
    if (cell == NOT_IN_CACHE)
        return ENDS_UNCACHED;
    if (near_field_holds(plan->near, tracer, plan->cache, gathering->group_count, &hit,
                         gathering->places[lane]))
        return GOES_ON;
    for (uint32_t group = 0; group < gathering->group_count; group++) {
        const LightCache *cache = &plan->cache[group];
        const Vec3 radiance =
            virtual_lights_gathered(&cache->lights, light_cache_light(cache, gathering->places[lane], cell),
                                    lanes_get(&gathering->rays.origin, lane));
        lanes_set(&gathering->radiance[group], lane, vec3_scale(radiance, plan->bounce_scale));
    }
    return ENDS_SHADED;
}

// Leaves the radiance black for the next round.
static inline void add_radiance(const Gathering *gathering, Vec3Lanes *found, LightLanes *sums) {
    Vec3Lanes weighted;
    FOR_LANES (lane) {
        Vec3 radiance =
            vec3_scale(vec3_min(lanes_get(found, lane), vec3_splat(MOST_LIGHT)), gathering->weight[lane]);
        lanes_set(found, lane, vec3_splat(0));
        lanes_set(&weighted, lane, radiance);
        lanes_add(&sums->color, lane, radiance);
        sums->variance[lane] += luminance(radiance) * luminance(radiance);
    }
    directions_add_samples(
        &sums->directions, gathering->receivers->direction_count,
        gathering->receivers->has_gradients ? &gathering->gradients : &gathering->rays.direction, &weighted);
}

VECTORISED static void accumulate(Gathering *gathering) {
    float given = gathering->plan->tracer->settings->ao.distance,
          reach = given > 0 ? min_f(given, FAR_AWAY) : FAR_AWAY;
    for (uint32_t group = 0; group < gathering->group_count; group++)
        add_radiance(gathering, &gathering->radiance[group], &gathering->sums->lights[group]);
    FOR_LANES (lane)
        gathering->open[lane] += gathering->hits.distance[lane] >= reach ? gathering->weight[lane] : 0;
}

VECTORISED static void measure_trial(Gathering *gathering) {
    const float cramped_metres = 0.5f, near = 1.5f * gathering->receivers->texel_size + 1e-9f,
                share = 1 / (float)gathering->plan->lattice.count;
    const HitPacket *hits = &gathering->hits;
    GatheredLight *sums = gathering->sums;
    Vec3Lanes light = {0};
    for (uint32_t group = 0; group < gathering->group_count; group++) {
        const float weight = gather_group_weight(gathering->plan, group);
        FOR_LANES (lane)
            lanes_add(&light, lane,
                      gather_trial_light(
                          gathering->plan, weight,
                          vec3_min(lanes_get(&gathering->radiance[group], lane), vec3_splat(MOST_LIGHT))));
    }
    FOR_LANES (lane) {
        sums->squares[lane] += share * mean_square(lanes_get(&light, lane));
        const float distance = hits->distance[lane];
        const bool is_back = (hits->surface[lane] != NO_SURFACE) & !hits->front[lane];
        sums->backs[lane] += is_back ? share : 0;
        sums->cramped[lane] += is_back | (distance < cramped_metres) ? share : 0;
        sums->near[lane] += share * near * near / (near * near + distance * distance);
    }
}

// Scattered rays each land on a triangle of their own, which is seldom in the processor's cache.
static PREFETCHING void prefetch_triangles(const Gathering *gathering) {
    const LightCache *cache = gathering->plan->cache;
    for (int lane = 0; lane < gathering->receivers->count; lane++) {
        Hit hit = hit_in_lane(&gathering->hits, lane);
        light_cache_prefetch_triangle(cache, &hit);
    }
    for (int lane = 0; lane < gathering->receivers->count; lane++) {
        Hit hit = hit_in_lane(&gathering->hits, lane);
        light_cache_prefetch_corners(cache, &hit);
    }
}

static void locate_hits(Gathering *gathering) {
    const GatherPlan *plan = gathering->plan;
    if (plan->cache->level_count && !gathering->rays.bundled)
        prefetch_triangles(gathering);
    for (int lane = 0; lane < gathering->receivers->count; lane++) {
        Hit hit = hit_in_lane(&gathering->hits, lane);
        gathering->places[lane] = light_cache_locate(plan->cache, &hit, plan->bounces - 1);
        __builtin_prefetch(gathering->places[lane].block);
    }
    for (uint32_t group = 0; group < gathering->group_count; group++)
        for (int lane = 0; lane < gathering->receivers->count; lane++)
            light_cache_prefetch(&plan->cache[group], gathering->places[lane]);
}

static void trace_round(Gathering *gathering, const ReceiverSlot *slot, uint32_t round) {
    if (gathering->portals.count)
        share_with_portals(gathering, slot);
    rays_hit_packet(&gathering->receivers->rays, &gathering->rays, &gathering->hits);
    if (gathering->plan->bounces > 0)
        locate_hits(gathering);
    for (int lane = 0; lane < gathering->receivers->count; lane++) {
        const Ending ending = shade(gathering, lane);
        if (ending != ENDS_SHADED)
            follow(gathering, lane, round, ending);
    }
    if (gathering->receivers->has_gradients)
        find_gradients(gathering, slot);
    if (gathering->plan->is_trial)
        measure_trial(gathering);
    accumulate(gathering);
}

static void trace_portals(Gathering *gathering, uint32_t slots) {
    const PortalChoice *portals = &gathering->portals;
    for (uint32_t i = 0; i < portals->count * portals->rounds; i++) {
        const ReceiverSlot *slot = receivers_slot(gathering->receivers, i & (slots - 1));
        aim_at_portal(gathering, slot, i / portals->rounds, i % portals->rounds);
        trace_round(gathering, slot, gathering->plan->lattice.count + i);
    }
    gathering->receivers->ray_count +=
        (uint64_t)portals->count * portals->rounds * (uint64_t)gathering->receivers->count;
}

static bool finds_anything(const GatherPlan *plan) {
    return plan->bounces > 0 || !sky_is_black(&plan->tracer->sky) || plan->tracer->emitters.tree.node_count ||
           plan->tracer->settings->ao.given;
}

static void take_light_means(LightLanes *light, int direction_count, float count) {
    directions_scale(&light->directions, direction_count, 1 / count);
    FOR_LANES (lane) {
        Vec3 mean = vec3_scale(lanes_get(&light->color, lane), 1 / count);
        float squared_mean = luminance(mean) * luminance(mean);
        lanes_set(&light->color, lane, mean);
        // One ray cannot measure its own spread.
        light->variance[lane] =
            count > 1 ? max_f(light->variance[lane] / count - squared_mean, 0) / (count - 1) : squared_mean;
    }
}

static void take_means(const Gathering *gathering, GatheredLight *gathered) {
    float count = (float)gathering->plan->lattice.count;
    for (uint32_t group = 0; group < gathering->group_count; group++) {
        take_light_means(&gathered->lights[group], gathering->receivers->direction_count, count);
        gathered->from_emitters[group] /= count * (float)gathering->receivers->count;
    }
    FOR_LANES (lane) {
        lanes_set(&gathered->lean, lane, vec3_scale(lanes_get(&gathering->lean, lane), 1 / count));
        gathered->openness[lane] = gathering->open[lane] / count;
    }
}

float gather_group_weight(const GatherPlan *plan, uint32_t group) {
    const float mean = plan->cache[group].levels[0].mean;
    return !plan->tracer->by_group || !plan->cache->level_count ? 1 : mean > 1e-12f ? 1 / mean : 0;
}

static void add_virtual_lights(const GatherPlan *plan, Receivers *receivers, GatheredLight *gathered) {
    const uint32_t group_count = tracer_group_count(plan->tracer);
    float weighted[MOST_LIGHT_GROUPS] = {0}, total = 0;
    for (uint32_t group = 0; group_count > 1 && group < group_count; group++) {
        for (int lane = 0; lane < receivers->count; lane++)
            weighted[group] += luminance(lanes_get(&gathered->lights[group].color, lane));
        weighted[group] *= gather_group_weight(plan, group) / (float)receivers->count;
        total += weighted[group];
    }
    for (uint32_t group = 0; group < group_count; group++) {
        const float others = (total - weighted[group]) * plan->cache[group].levels[0].mean;
        if (plan->cache[group].lights.tree.node_count)
            virtual_lights_add_light(&(VirtualLightPlan){&plan->cache[group].lights,
                                                         plan->virtual_light_budget, plan->bounce_scale,
                                                         others},
                                     receivers, &gathered->lights[group]);
    }
}

// The packets of fewer rounds each cover too much of the hemisphere.
enum { LEAST_ROUNDS_FOR_BEAMS = 8 };

void gather_light(const GatherPlan *plan, Receivers *receivers, GatheredLight *gathered) {
    Vec3Lanes radiance[MOST_LIGHT_GROUPS];
    Gathering gathering = {.plan = plan,
                           .receivers = receivers,
                           .group_count = tracer_group_count(plan->tracer),
                           .sky_group = plan->tracer->sky_group,
                           .radiance = radiance,
                           .sums = gathered};
    memset(radiance, 0, gathering.group_count * sizeof *radiance);
    memset(gathered->lights, 0, gathering.group_count * sizeof *gathered->lights);
    memset(gathered->from_emitters, 0, sizeof gathered->from_emitters);
    FOR_LANES (lane)
        gathered->squares[lane] = gathered->backs[lane] = gathered->cramped[lane] = gathered->near[lane] = 0;
    uint32_t rounds = finds_anything(plan) ? plan->lattice.count : 0, slots = 1;
    while (slots < receivers->slot_count && 2 * slots * GATHERING_RAYS_PER_POINT <= rounds)
        slots *= 2;
    choose_shifts(&gathering);
    gathering.rays.bundled = rounds >= LEAST_ROUNDS_FOR_BEAMS && receivers_are_close(receivers);
    if (plan->uses_portals)
        gathering.portals = portals_choose(&plan->tracer->portals, receivers, rounds);
    trace_portals(&gathering, slots);
    for (uint32_t round = 0; round < rounds; round++) {
        const ReceiverSlot *slot = receivers_slot(receivers, round & (slots - 1));
        aim_rays(&gathering, slot, lattice_point(&plan->lattice, round));
        trace_round(&gathering, slot, round);
    }
    receivers->ray_count += (uint64_t)rounds * (uint64_t)receivers->count;
    take_means(&gathering, gathered);
    if (plan->virtual_light_budget)
        add_virtual_lights(plan, receivers, gathered);
}
