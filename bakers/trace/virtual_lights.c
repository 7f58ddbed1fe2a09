#include "bakers/trace/virtual_lights.h"

#include "bakers/lights/light_ray.h"
#include "bakers/trace/light_cache.h"
#include "protocol/alloc.h"

#include <float.h>

enum { MOST_VIRTUAL_LIGHTS = 1 << 16, MOST_CLUSTERS = 8 };

// Luminances are binned by the top bits of their floats: four bins an octave.
enum { BIN_SHIFT = 21, BIN_COUNT = 1 << (31 - BIN_SHIFT) };

static uint32_t bin_of(float luminance) {
    return float_bits(clamp_f(luminance, 0, MOST_LIGHT)) >> BIN_SHIFT;
}

static float bin_start(uint32_t bin) {
    uint32_t bits = bin << BIN_SHIFT;
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

// Well above both the mean and the median, since most of a scene may be dark; and passed by few cells.
static float find_threshold(const LightCache *cache, uint32_t tile_count) {
    uint64_t weights[BIN_COUNT] = {0}, counts[BIN_COUNT] = {0}, total = 0, above = 0, cells_above = 0;
    for (const CachedTile *tile = cache->tiles; tile < cache->tiles + tile_count; tile++)
        for (uint32_t i = 0; i < tile->cell_count; i++) {
            uint32_t bin = bin_of(luminance(tile->levels[0][i]));
            weights[bin] += tile->cells[i].weight;
            counts[bin]++;
            total += tile->cells[i].weight;
        }
    double sum = 0;
    float threshold = FLT_MIN;
    for (uint32_t bin = bin_of(MOST_LIGHT); bin > 0; bin--) {
        if (2 * above < total && 2 * (above + weights[bin]) >= total)
            threshold = max_f(threshold, 12 * bin_start(bin));
        above += weights[bin];
        cells_above += counts[bin];
        if (cells_above > MOST_VIRTUAL_LIGHTS)
            threshold = max_f(threshold, bin_start(bin + 1));
        sum += (double)weights[bin] * bin_start(bin);
    }
    return total ? max_f(threshold, (float)(2 * sum / (double)total)) : FLT_MAX;
}

// Nothing at the threshold, and nearly all far above it.
static float excess_luminance(const VirtualLights *hot, LitCell spot) {
    float whole = min_f(luminance(spot.radiance), MOST_LIGHT);
    return whole - hot->threshold * (hot->threshold / whole);
}

static LightBounds spot_bounds(const VirtualLights *hot, LitCell spot) {
    const CellSite *sites = spot.cell->sites;
    Vec3 normal = normal_unpack(sites[0].normal), reach = vec3_splat(sqrtf(spot.cell->area) / 2);
    return (LightBounds){.low = vec3_sub(vec3_min(sites[0].position, sites[1].position), reach),
                         .high = vec3_add(vec3_max(sites[0].position, sites[1].position), reach),
                         .axis = normal,
                         .spread = acosf(clamp_f(vec3_dot(normal, normal_unpack(sites[1].normal)), -1, 1)),
                         .flat = true,
                         .power = clamp_f(excess_luminance(hot, spot) * spot.cell->area, FLT_MIN, FLT_MAX),
                         .range = INFINITY};
}

VirtualLights virtual_lights_find(const LightCache *cache, uint32_t tile_count) {
    VirtualLights hot = {.threshold = find_threshold(cache, tile_count)};
    LIST(LitCell) spots = {0};
    LIST(LightBounds) bounds = {0};
    for (const CachedTile *tile = cache->tiles; tile < cache->tiles + tile_count; tile++)
        for (uint32_t i = 0; i < tile->cell_count; i++) {
            LitCell spot = {&tile->cells[i], tile->levels[0][i]};
            if (is_virtual_light(&hot, spot)) {
                LIST_PUSH(spots, spot);
                LIST_PUSH(bounds, spot_bounds(&hot, spot));
            } else if (lod_is_finest(spot.cell->lod)) {
                hot.brightest_other = max_f(luminance(spot.radiance), hot.brightest_other);
            }
        }
    hot.spots = spots.items;
    hot.tree = light_tree_build(bounds.items, (uint32_t)bounds.count);
    free(bounds.items);
    return hot;
}

void virtual_lights_free(VirtualLights *hot) {
    light_tree_free(&hot->tree);
    free(hot->spots);
}

// A cell's two sites can stand for it only from several
// times its size away, so their density is understated.
float virtual_lights_share(const VirtualLights *hot, LitCell spot, Vec3 receiver) {
    const float understatement = 8, typical_gather_density = 0.2f;
    Vec3 site = spot.cell->sites[0].position;
    float distance = vec3_length(vec3_sub(site, receiver)), excess = excess_luminance(hot, spot);
    float per_area = min_f(excess / light_tree_power_around(&hot->tree, site, distance), 1 / spot.cell->area);
    return light_ray_share(per_area * distance * distance / understatement, typical_gather_density) * excess /
           luminance(spot.radiance);
}

// Sets `toward` where it returns any light.
static Vec3 sample_cluster(const VirtualLightPlan *plan, const Rays *rays, uint32_t node, float choice,
                           uint32_t site_index, Vec3 position, Vec3 normal, Vec3 *toward) {
    const VirtualLights *hot = plan->hot;
    uint32_t item;
    float probability;
    if (!light_tree_pick(&hot->tree, node, position, normal, choice, &item, &probability))
        return vec3_splat(0);
    LitCell spot = hot->spots[item];
    const CellSite *site = &spot.cell->sites[site_index % CELL_SITES];
    Vec3 offset = vec3_sub(site->position, position), site_normal = normal_unpack(site->normal);
    float squared = vec3_dot(offset, offset);
    float received = vec3_dot(offset, normal), sent = -vec3_dot(offset, site_normal);
    if (received <= 0 || sent <= 0 || !lod_is_seen(spot.cell->lod, *rays->lods))
        return vec3_splat(0);
    float form_factor = min_f(received / squared * (sent / squared) * spot.cell->area / PI_F, 1);
    Vec3 way = vec3_add_scaled(offset, site_normal, VIRTUAL_LIGHT_CLEARANCE * sqrtf(squared));
    Vec3 passed = rays_shadow(rays, position, way, 1);
    if (vec3_largest(passed) <= 0)
        return passed;
    *toward = vec3_normalize(offset);
    float weight = form_factor * plan->scale / probability * virtual_lights_share(hot, spot, position);
    return vec3_scale(vec3_mul(spot.radiance, passed), weight);
}

// A cluster that is worth less than one ray is sampled now and then, and counts the more.
static void add_to_lane(const VirtualLightPlan *plan, uint32_t node, float worth, uint32_t count, int lane,
                        Receivers *receivers, LightLanes *light) {
    float start = fraction_to_float(receivers->dither_x[lane] + hash_combine(receivers->seed, node));
    float inverse = 1 / (worth < 1 ? worth : (float)count);
    Rays rays = rays_leaving(&receivers->rays, &receivers->lods[lane]);
    rays.all_block = true; // these rays stand in for gathering rays, and must stop where those do
    for (uint32_t i = 0; i < count; i++) {
        const ReceiverSlot *slot = receivers_slot(receivers, i / 8);
        float choice = min_f((start + (float)i) / (float)count, 1 - FLT_EPSILON);
        Vec3 toward = {0, 0, 0};
        Vec3 sample =
            sample_cluster(plan, &rays, node, choice, receivers->key[lane] + i,
                           lanes_get(&slot->position, lane), lanes_get(&slot->normal, lane), &toward);
        sample = vec3_min(vec3_scale(sample, inverse), vec3_splat(MOST_LIGHT));
        lanes_add(&light->color, lane, sample);
        lanes_add(&light->direction, lane, vec3_scale(toward, luminance(sample)));
        light->variance[lane] += luminance(sample) * luminance(sample) / 2;
    }
    receivers->ray_count += count;
}

static void add_cluster(const VirtualLightPlan *plan, uint32_t node, float worth, Receivers *receivers,
                        LightLanes *light) {
    uint32_t stream = hash_u32(hash_combine(receivers->seed, node));
    int32_t counts[LANES], any = 0;
    FOR_LANES (lane) {
        counts[lane] = (int32_t)(worth + fraction_to_float(receivers->dither_y[lane] + stream));
        any |= counts[lane];
    }
    for (int lane = 0; any && lane < receivers->count; lane++)
        if (counts[lane])
            add_to_lane(plan, node, worth, (uint32_t)counts[lane], lane, receivers, light);
}

void virtual_lights_add_light(const VirtualLightPlan *plan, Receivers *receivers, LightLanes *light) {
    Vec3 centre;
    float radius = receivers_bound(receivers, &centre), total = FLT_MIN;
    LightCluster clusters[MOST_CLUSTERS];
    uint32_t most = plan->gathering_rays > 2 ? MOST_CLUSTERS : MOST_CLUSTERS / 2;
    uint32_t count = light_tree_cut(&plan->hot->tree, centre, radius, most, clusters);
    for (int lane = 0; lane < receivers->count; lane++)
        total += luminance(lanes_get(&light->color, lane)) / (float)receivers->count;
    for (uint32_t i = 0; i < count; i++)
        total += clusters[i].irradiance / PI_F;
    for (uint32_t i = 0; i < count; i++) {
        float share = clusters[i].irradiance / PI_F / total;
        if (!(share > 0 && share <= 1)) // a damaged cache may hold negative light
            continue;
        float worth = (float)plan->gathering_rays * min_f(2 * share, sqrtf(share) / 4);
        add_cluster(plan, clusters[i].node, worth, receivers, light);
    }
}
