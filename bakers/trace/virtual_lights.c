#include "bakers/trace/virtual_lights.h"

#include "bakers/trace/byte_planes.h"
#include "protocol/alloc.h"

#include <float.h>

enum { MOST_CLUSTERS = 8 };

// A tile's are stored light group by light group: their number, and then they in the order of their slots.
typedef struct Candidate {
    CellSite sites[CELL_SITES];
    float area;
    Lod lod;
    uint32_t slot;
} Candidate;

typedef LIST(Candidate) CandidateList;

static int compare_slots(const void *a, const void *b) {
    return (int)((const Candidate *)a)->slot - (int)((const Candidate *)b)->slot;
}

// A coarser level of detail lights nothing but itself.
void virtual_lights_offer(const Cell *cells, const PackedLight *radiance, uint32_t count, float threshold,
                          uint32_t group, Buffer *candidates) {
    CandidateList list = {0};
    for (uint32_t i = 0; i < count; i++) {
        const Cell *cell = &cells[(size_t)group * count + i];
        if (luminance(light_unpack(radiance[cell->slot])) > threshold && lod_is_finest(cell->lod))
            LIST_PUSH(list, (Candidate){{cell->sites[0], cell->sites[1]}, cell->area, cell->lod, cell->slot});
    }
    const bool is_first = list.count && !candidates->size;
    for (uint32_t earlier = 0; is_first && earlier < group; earlier++)
        buffer_append(candidates, &(uint16_t){0}, sizeof(uint16_t));
    if (list.count || candidates->size)
        buffer_append(candidates, &(uint16_t){(uint16_t)list.count}, sizeof(uint16_t));
    if (list.count) {
        qsort(list.items, list.count, sizeof(Candidate), compare_slots);
        byte_planes_write(candidates, list.items, list.count, sizeof(Candidate));
    }
    free(list.items);
}

static bool read_candidates(Bytes *stored, uint32_t cell_count, CandidateList *list) {
    uint16_t count;
    const void *header = bytes_take(stored, 1, sizeof count);
    if (!header)
        return false;
    memcpy(&count, header, sizeof count);
    if (!count || count > cell_count)
        return !count;
    *list = (CandidateList){NEW_ARRAY(Candidate, count), count, count};
    bool sound = byte_planes_read(stored, list->items, count, sizeof(Candidate));
    for (const Candidate *item = list->items; item < list->items + count && sound; item++)
        sound = item->slot < cell_count && (item == list->items || item->slot > item[-1].slot) &&
                sites_are_sound(item->sites, item->area);
    return sound;
}

typedef struct Reading {
    const Bytes *stored;
    const CellMaps *maps;
    uint32_t group_count;
    CandidateList *lists; // by group, then by tile
    atomic_bool malformed;
} Reading;

static void read_tile(void *context, size_t tile) {
    Reading *reading = context;
    Bytes stored = reading->stored[tile];
    bool sound = true;
    for (size_t group = 0; sound && reading->stored[tile].size && group < reading->group_count; group++)
        sound = read_candidates(&stored, reading->maps->tiles[tile].cell_count,
                                &reading->lists[group * reading->maps->tile_count + tile]);
    if (!sound || stored.size)
        reading->malformed = true;
}

// Nothing at the threshold, and nearly all far above it.
static float excess_luminance(const VirtualLights *lights, const VirtualLight *light) {
    float whole = min_f(luminance(light->radiance), MOST_LIGHT);
    return whole - lights->threshold * (lights->threshold / whole);
}

static LightBounds bounds_of(const VirtualLights *lights, const VirtualLight *light) {
    const CellSite *sites = light->sites;
    Vec3 normal = normal_unpack(sites[0].normal), reach = vec3_splat(sqrtf(light->area) / 2);
    return (LightBounds){.low = vec3_sub(vec3_min(sites[0].position, sites[1].position), reach),
                         .high = vec3_add(vec3_max(sites[0].position, sites[1].position), reach),
                         .axis = normal,
                         .spread = acosf(clamp_f(vec3_dot(normal, normal_unpack(sites[1].normal)), -1, 1)),
                         .flat = true,
                         .power = clamp_f(excess_luminance(lights, light) * light->area, FLT_MIN, FLT_MAX),
                         .range = INFINITY};
}

VirtualLights virtual_lights_create(const CellLight *offered, size_t count, float threshold,
                                    size_t cell_count) {
    VirtualLights lights = {threshold, .sets = NEW_ARRAY(LightSet, cell_count / CELLS_PER_SET + 1)};
    LIST(VirtualLight) chosen = {0};
    LIST(LightBounds) bounds = {0};
    for (const CellLight *item = offered; item && item < offered + count; item++) {
        if (luminance(item->light.radiance) <= threshold)
            continue;
        LightSet *set = &lights.sets[item->cell / CELLS_PER_SET];
        set->first = set->members ? set->first : (uint32_t)chosen.count;
        set->members |= 1u << item->cell % CELLS_PER_SET;
        LIST_PUSH(chosen, item->light);
        LIST_PUSH(bounds, bounds_of(&lights, &item->light));
    }
    lights.items = chosen.items;
    lights.tree = light_tree_build(bounds.items, (uint32_t)bounds.count);
    free(bounds.items);
    return lights;
}

static VirtualLights choose_lights(const CandidateList *lists, const CellMaps *maps,
                                   const CacheLevel *level) {
    LIST(CellLight) offered = {0};
    for (uint32_t tile = 0; tile < maps->tile_count; tile++)
        for (size_t i = 0; i < lists[tile].count; i++) {
            const Candidate *item = &lists[tile].items[i];
            size_t cell = maps->tiles[tile].first_cell + item->slot;
            VirtualLight light = {
                {item->sites[0], item->sites[1]}, item->area, item->lod, light_unpack(level->radiance[cell])};
            if (luminance(light.radiance) > level->threshold)
                LIST_PUSH(offered, (CellLight){cell, light});
        }
    VirtualLights lights =
        virtual_lights_create(offered.items, offered.count, level->threshold, maps->cell_count);
    free(offered.items);
    return lights;
}

bool virtual_lights_read(const Bytes *candidates, const CellMaps *maps, const CacheLevel *levels,
                         uint32_t group_count, Pool *pool, VirtualLights *lights) {
    const size_t tiles = maps->tile_count;
    Reading reading = {candidates, maps, group_count, .lists = NEW_ARRAY(CandidateList, group_count * tiles)};
    pool_for(pool, tiles, read_tile, &reading);
    for (size_t group = 0; group < group_count; group++)
        lights[group] = reading.malformed
                            ? (VirtualLights){0}
                            : choose_lights(reading.lists + group * tiles, maps, &levels[group]);
    for (size_t i = 0; i < group_count * tiles; i++)
        free(reading.lists[i].items);
    free(reading.lists);
    return !reading.malformed;
}

void virtual_lights_free(VirtualLights *lights) {
    light_tree_free(&lights->tree);
    free(lights->sets);
    free(lights->items);
}

// A cell's two sites can stand for it only from several times its size away, so their density is understated.
float virtual_lights_share(const VirtualLights *lights, const VirtualLight *light, Vec3 receiver) {
    const float understatement = 8, typical_gather_density = 0.2f;
    Vec3 site = light->sites[0].position;
    float distance = vec3_length(vec3_sub(site, receiver)), excess = excess_luminance(lights, light);
    float per_area = min_f(excess / light_tree_power_around(&lights->tree, site, distance), 1 / light->area);
    return light_ray_share(per_area * distance * distance / understatement, typical_gather_density) * excess /
           luminance(light->radiance);
}

// False where the site faces away.
static bool aim_at(const VirtualLight *light, uint32_t site_index, float probability, Vec3 position,
                   LightRay *ray) {
    // The shadow ray ends this share of its length above the site, which clears rounding. One that stopped
    // short instead would miss a wall beside the site.
    const float clearance = 1e-6f;
    const CellSite *site = &light->sites[site_index % CELL_SITES];
    Vec3 offset = vec3_sub(site->position, position), site_normal = normal_unpack(site->normal);
    float distance = vec3_length(offset);
    Vec3 direction = vec3_scale(offset, 1 / distance);
    float cosine = -vec3_dot(direction, site_normal);
    if (!(distance > 0 && cosine > 0))
        return false;
    float solid_angle = min_f(cosine * light->area / (distance * distance), 2 * PI_F);
    *ray = (LightRay){.direction = direction,
                      .jitter = vec3_scale(site_normal, clearance),
                      .distance = distance,
                      .irradiance = vec3_scale(light->radiance, solid_angle / probability)};
    return true;
}

const VirtualLight *virtual_lights_sample(const VirtualLights *lights, uint32_t node, Vec3 position,
                                          Vec3 normal, float choice, uint32_t site_index, LightRay *ray) {
    uint32_t item;
    float probability;
    return light_tree_pick(&lights->tree, node, position, normal, choice, &item, &probability) &&
                   aim_at(&lights->items[item], site_index, probability, position, ray)
               ? &lights->items[item]
               : NULL;
}

Vec3 virtual_lights_one_ray(const VirtualLights *lights, const Rays *rays, Vec3 position, Vec3 normal,
                            float choice, uint32_t site_index) {
    LightRay ray;
    const VirtualLight *light = virtual_lights_sample(lights, 0, position, normal, choice, site_index, &ray);
    const float cosine = light ? vec3_dot(ray.direction, normal) : 0;
    if (cosine <= 0 || !lod_is_seen(light->lod, *rays->lods))
        return vec3_splat(0);
    const Vec3 arrived = vec3_mul(vec3_min(ray.irradiance, vec3_splat(MOST_LIGHT)),
                                  light_ray_transmittance(rays, position, &ray));
    return vec3_largest(arrived) > 0
               ? vec3_scale(arrived, cosine / PI_F * virtual_lights_share(lights, light, position))
               : arrived;
}

// Samples wait here until there are sixteen, which are picked and traced together.
typedef struct Samples {
    LightPicks picks;
    int count;
    int lanes[LANES]; // of their receivers
    uint32_t sites[LANES];
    float weights[LANES];
    Lod lods[LANES];
    const VirtualLightPlan *plan;
    Receivers *receivers;
    LightLanes *light;
} Samples;

// Gives the light that each has picked, or NULL and no shadow ray.
static void aim_samples(const Samples *samples, const VirtualLight **lights, LightRay *rays,
                        RayPacket *packet) {
    const LightPicks *picks = &samples->picks;
    const VirtualLights *all = samples->plan->lights;
    for (int i = 0; i < samples->count; i++) {
        lights[i] = picks->probability[i] > 0 ? &all->items[all->tree.nodes[picks->node[i]].item] : NULL;
        __builtin_prefetch(lights[i]);
    }
    for (int i = 0; i < samples->count; i++) {
        if (!lights[i] || !lod_is_seen(lights[i]->lod, samples->lods[i]) ||
            !aim_at(lights[i], samples->sites[i], picks->probability[i], lanes_get(&picks->position, i),
                    &rays[i]) ||
            vec3_dot(rays[i].direction, lanes_get(&picks->normal, i)) <= 0) {
            lights[i] = NULL;
            continue;
        }
        lanes_set(&packet->direction, i, vec3_add(rays[i].direction, rays[i].jitter));
        packet->length[i] = rays[i].distance;
    }
}

static void add_sample(const Samples *samples, int i, const VirtualLight *source, const LightRay *ray,
                       Vec3 passed) {
    const VirtualLightPlan *plan = samples->plan;
    const Receivers *receivers = samples->receivers;
    const Vec3 position = lanes_get(&samples->picks.position, i),
               normal = lanes_get(&samples->picks.normal, i);
    const float weight = vec3_dot(ray->direction, normal) / PI_F * plan->scale *
                         virtual_lights_share(plan->lights, source, position);
    const Vec3 sample =
        vec3_min(vec3_scale(vec3_scale(vec3_mul(ray->irradiance, passed), weight), samples->weights[i]),
                 vec3_splat(MOST_LIGHT));
    const Vec3 toward =
        receivers->has_gradients ? gradient_of_surroundings(ray->direction, normal) : ray->direction;
    const int lane = samples->lanes[i];
    lanes_add(&samples->light->color, lane, sample);
    directions_add_sample(&samples->light->directions, receivers->direction_count, lane, toward, sample);
    samples->light->variance[lane] += luminance(sample) * luminance(sample) / 2;
}

static void trace_samples(Samples *samples) {
    if (!samples->count)
        return;
    FOR_LANES (i)
        samples->picks.probability[i] = i < samples->count ? 1 : 0;
    light_tree_pick_flat(&samples->plan->lights->tree, &samples->picks);
    const VirtualLight *lights[LANES];
    LightRay aimed[LANES];
    RayPacket packet = {.origin = samples->picks.position};
    aim_samples(samples, lights, aimed, &packet);
    Rays rays = rays_leaving(&samples->receivers->rays, samples->lods);
    rays.all_block = true; // these rays stand in for gathering rays, and must stop where those do
    Vec3Lanes passed;
    rays_shadow_packet(&rays, &packet, &passed);
    for (int i = 0; i < samples->count; i++)
        if (lights[i] && vec3_largest(lanes_get(&passed, i)) > 0)
            add_sample(samples, i, lights[i], &aimed[i], lanes_get(&passed, i));
    samples->count = 0;
}

// A cluster that is worth less than one ray is sampled now and then, and counts the more.
static void add_to_lane(Samples *samples, uint32_t node, float worth, uint32_t count, int lane) {
    Receivers *receivers = samples->receivers;
    float start = fraction_to_float(receivers->dither_x[lane] + hash_combine(receivers->seed, node));
    for (uint32_t i = 0; i < count; i++) {
        const ReceiverSlot *slot = receivers_slot(receivers, i / 8);
        const int next = samples->count++;
        lanes_set(&samples->picks.position, next, lanes_get(&slot->position, lane));
        lanes_set(&samples->picks.normal, next, lanes_get(&slot->normal, lane));
        samples->picks.node[next] = node;
        samples->picks.choice[next] = min_f((start + (float)i) / (float)count, 1 - FLT_EPSILON);
        samples->lanes[next] = lane;
        samples->sites[next] = receivers->key[lane] + i;
        samples->weights[next] = 1 / (worth < 1 ? worth : (float)count);
        samples->lods[next] = receivers->lods[lane];
        if (samples->count == LANES)
            trace_samples(samples);
    }
    receivers->ray_count += count;
}

static void add_cluster(Samples *samples, uint32_t node, float worth) {
    const Receivers *receivers = samples->receivers;
    uint32_t stream = hash_u32(hash_combine(receivers->seed, node));
    int32_t counts[LANES], any = 0;
    FOR_LANES (lane) {
        counts[lane] = (int32_t)(worth + fraction_to_float(receivers->dither_y[lane] + stream));
        any |= counts[lane];
    }
    for (int lane = 0; any && lane < receivers->count; lane++)
        if (counts[lane])
            add_to_lane(samples, node, worth, (uint32_t)counts[lane], lane);
}

void virtual_lights_add_light(const VirtualLightPlan *plan, Receivers *receivers, LightLanes *light) {
    Vec3 centre;
    float radius = receivers_bound(receivers, &centre), total = FLT_MIN + plan->other_light;
    LightCluster clusters[MOST_CLUSTERS];
    uint32_t most = plan->gathering_rays > 2 ? MOST_CLUSTERS : MOST_CLUSTERS / 2;
    uint32_t count = light_tree_cut(&plan->lights->tree, centre, radius, most, clusters);
    for (int lane = 0; lane < receivers->count; lane++)
        total += luminance(lanes_get(&light->color, lane)) / (float)receivers->count;
    for (uint32_t i = 0; i < count; i++)
        total += clusters[i].irradiance / PI_F;
    Samples samples = {.plan = plan, .receivers = receivers, .light = light};
    for (uint32_t i = 0; i < count; i++) {
        float share = clusters[i].irradiance / PI_F / total;
        if (!(share > 0 && share <= 1)) // a damaged candidate's area may be anything
            continue;
        float worth = (float)plan->gathering_rays * min_f(2 * share, sqrtf(share) / 4);
        add_cluster(&samples, clusters[i].node, worth);
    }
    trace_samples(&samples);
}
