#include "bakers/probes/lighting.h"

#include "bakers/probes/site.h"
#include "bakers/trace/path.h"

// Up to MOST_CLUSTERS lamps that reach a probe are each projected by themselves.
enum { MOST_CLUSTERS = 128, LEAST_RAYS = 512, RAYS_PER_SAMPLE = 4 };

static const Vec3 ALL_SIDES = {0, 0, 0};

// One probe being lit.
typedef struct Lighting {
    Path path;
    Vec3 origin;
    uint32_t key;            // random, from the seed and the position
    uint32_t gathering_rays; // the other budgets follow from it
    Probe *probe;
    Rays rays; // for light rays
} Lighting;

static Vec3 transmittance(Lighting *lighting, const LightRay *ray) {
    lighting->path.ray_count++;
    return light_ray_transmittance(&lighting->rays, lighting->origin, ray);
}

static void add_light_ray(Lighting *lighting, LightRay ray, Harmonics *sum) {
    if (ray.distance > 0 && luminance(ray.irradiance) > 0)
        harmonics_add_light(
            sum, ray.direction,
            vec3_mul(vec3_min(ray.irradiance, vec3_splat(MOST_LIGHT)), transmittance(lighting, &ray)));
}

// Engines add a mixed light's direct part to dynamic objects themselves.
static LightRay baked_lamp_ray(const Lighting *lighting, const Lamp *lamp, Vec2 square) {
    return lamp->light->baked_as == LIGHT_BAKED && lamp_lights(lamp, PLAIN_RECEPTION)
               ? lamp_ray(lamp, lighting->origin, square)
               : NO_LIGHT;
}

static uint32_t rays_for_lamp(const Lighting *lighting, const Lamp *lamp) {
    return lamp->soft ? lighting->gathering_rays / 8 : 1;
}

// Draws a light ray to a source: one below a node of a tree, or the sun of that index.
typedef LightRay Sampler(const Lighting *lighting, uint32_t node, float choice, Vec2 square);

static LightRay sample_sun(const Lighting *lighting, uint32_t index, float choice, Vec2 square) {
    (void)choice;
    return baked_lamp_ray(lighting, &lighting->path.tracer->lamps.suns[index], square);
}

static LightRay sample_sky(const Lighting *lighting, uint32_t node, float choice, Vec2 square) {
    (void)node;
    return sky_sample(&lighting->path.tracer->sky, ALL_SIDES, (Vec2){square.x, choice});
}

static LightRay sample_lamps(const Lighting *lighting, uint32_t node, float choice, Vec2 square) {
    const Lamps *lamps = &lighting->path.tracer->lamps;
    uint32_t item;
    float probability;
    if (!light_tree_pick_for(PLAIN_RECEPTION.layers, &lamps->unmasked, node, lighting->origin, ALL_SIDES,
                             choice, &item, &probability))
        return NO_LIGHT;
    LightRay ray = baked_lamp_ray(lighting, &lamps->placed[item], square);
    ray.irradiance = vec3_scale(ray.irradiance, 1 / probability);
    return ray;
}

static LightRay sample_emitters(const Lighting *lighting, uint32_t node, float choice, Vec2 square) {
    return emitters_sample(&lighting->path.tracer->emitters, node, lighting->origin, ALL_SIDES, choice,
                           square);
}

// The part of their light that gathering rays leave.
static LightRay sample_virtual_lights(const Lighting *lighting, uint32_t node, float choice, Vec2 square) {
    const VirtualLights *lights = &lighting->path.cache->lights;
    LightRay ray;
    const VirtualLight *light = virtual_lights_sample(lights, node, lighting->origin, ALL_SIDES, choice,
                                                      (uint32_t)(square.x * CELL_SITES), &ray);
    if (!light)
        return NO_LIGHT;
    float share = virtual_lights_share(lights, light, lighting->origin);
    ray.irradiance = vec3_scale(ray.irradiance, share * lighting->path.tracer->settings->indirect);
    return ray;
}

static void add_samples(Lighting *lighting, Sampler *sample, uint32_t node, uint32_t count) {
    uint32_t key = hash_combine(lighting->key, node), shifts[2] = {hash_u32(key + 1), hash_u32(key + 2)};
    Harmonics sum = {0};
    for (uint32_t i = 0; i < count; i++) {
        // Roberts's R2 sequence.
        Vec2 square = {fraction_to_float(i * 0xC13FA9A9u + shifts[0]),
                       fraction_to_float(i * 0x91E10DA5u + shifts[1])};
        add_light_ray(lighting, sample(lighting, node, even_point(i, count, key).x, square), &sum);
    }
    harmonics_add_scaled(&lighting->probe->sh, &sum, 1 / (float)count);
}

// Each cluster gets rays by its share of the light. `lamps` are the tree's items, where those are lamps.
static void add_tree(Lighting *lighting, const LightTree *tree, Sampler *sample, const Lamp *lamps) {
    LightCluster clusters[MOST_CLUSTERS];
    uint32_t count = light_tree_cut_for(PLAIN_RECEPTION.layers, tree, lighting->origin, 0,
                                        MOST_CLUSTERS / (lamps ? 1 : 4), clusters);
    double total = 0;
    for (uint32_t i = 0; i < count; i++)
        total += clusters[i].irradiance;
    for (const LightCluster *cluster = clusters; cluster < clusters + count; cluster++) {
        bool exact = lamps && cluster->single && !lamps[tree->nodes[cluster->node].item].soft;
        double share = cluster->irradiance / total;
        add_samples(lighting, sample, cluster->node,
                    exact ? 1 : 2 + (uint32_t)(share * lighting->gathering_rays / 2));
    }
}

static Vec3 gathered(Lighting *lighting, Vec3 direction) {
    Path *path = &lighting->path;
    GatherRay ray = {lighting->origin, direction, gather_density(ALL_SIDES, direction),
                     rays_hit(path->tracer->rays, lighting->origin, direction, 0)};
    path->ray_count++;
    FoundLight found = path_follow(path, ray, path->tracer->settings->bounces);
    Vec3 radiance = vec3_add_scaled(found.emitted, found.scattered, path->tracer->settings->indirect);
    return vec3_min(radiance, vec3_splat(MOST_LIGHT));
}

// The upper bands are taken of the radiance less its mean, so that even light gives them exactly nothing.
static void add_gathered(Lighting *lighting) {
    uint32_t count = lighting->gathering_rays;
    double sums[HARMONIC_COUNT][3] = {0}, weights[HARMONIC_COUNT] = {0};
    for (uint32_t ray = 0; ray < count; ray++) {
        Vec3 direction = square_to_sphere(even_point(ray, count, lighting->key));
        Vec3 radiance = gathered(lighting, direction);
        float basis[HARMONIC_COUNT];
        harmonics_basis(direction, basis);
        for (int i = 0; i < HARMONIC_COUNT; i++) {
            weights[i] += basis[i];
            for (int color = 0; color < 3; color++)
                sums[i][color] += (double)basis[i] * vec3_axis(radiance, color);
        }
    }
    Harmonics sum;
    for (int i = 0; i < HARMONIC_COUNT; i++) {
        float term[3];
        for (int color = 0; color < 3; color++)
            term[color] = (float)(sums[i][color] - (i ? weights[i] * sums[0][color] / weights[0] : 0));
        sum.terms[i] = vec3_load(term);
    }
    harmonics_add_scaled(&lighting->probe->sh, &sum, 4 * PI_F / (float)count);
}

// Whatever the lamp's culling mask: an engine knows the layers of the object that it draws.
static void add_occlusion(Lighting *lighting, const Lamp *lamp) {
    if (lamp->light->channel == NO_CHANNEL)
        return;
    uint32_t count = rays_for_lamp(lighting, lamp);
    float reaching = 0, passing = 0;
    for (uint32_t i = 0; i < count; i++) {
        LightRay ray = lamp_ray(lamp, lighting->origin, even_point(i, count, lighting->key));
        if (ray.distance > 0) {
            reaching++;
            passing += luminance(transmittance(lighting, &ray));
        }
    }
    if (reaching > 0)
        lighting->probe->occlusion[lamp->light->channel] = passing / reaching;
}

static void add_placed_occlusion(void *context, uint32_t item) {
    Lighting *lighting = context;
    add_occlusion(lighting, &lighting->path.tracer->lamps.placed[item]);
}

static void add_sources(Lighting *lighting) {
    const Tracer *tracer = lighting->path.tracer;
    const Lamps *lamps = &tracer->lamps;
    for (const Lamp *sun = lamps->suns; sun < lamps->suns + lamps->sun_count; sun++) {
        add_samples(lighting, sample_sun, (uint32_t)(sun - lamps->suns), rays_for_lamp(lighting, sun));
        add_occlusion(lighting, sun);
    }
    add_tree(lighting, &lamps->unmasked, sample_lamps, lamps->placed);
    light_tree_visit(lamps->any_masked ? &lamps->masked : &lamps->tree, lighting->origin, 0,
                     add_placed_occlusion, lighting);
    add_tree(lighting, &tracer->emitters.tree, sample_emitters, NULL);
    if (tracer->sky.excess > 0)
        add_samples(lighting, sample_sky, 0, lighting->gathering_rays / 2);
    lighting->rays.all_block = true; // what remains is bounce light
    add_tree(lighting, &lighting->path.cache->lights.tree, sample_virtual_lights, NULL);
}

typedef struct Batch {
    const Tracer *tracer;
    const LightCache *cache;
    const ProbePosition *positions;
    Probe *probes;
    atomic_uint_least64_t ray_count;
} Batch;

bool probe_is_dark(const Probe *probe) {
    const float residue = 1e-10f; // rounding leaves about 1e-15 in a sealed place, and starlight is 1e-4
    for (int channel = 0; channel < PROBE_CHANNELS; channel++)
        if (probe->occlusion[channel] > 0)
            return false;
    return vec3_largest(probe->sh.terms[0]) < residue;
}

static void light_probe(void *context, size_t index) {
    Batch *batch = context;
    const Tracer *tracer = batch->tracer;
    Probe *probe = &batch->probes[index];
    Vec3 origin = site_origin(tracer, world_position(tracer->world, batch->positions[index].at));
    *probe = (Probe){.valid = !site_is_buried(tracer, origin)};
    if (!probe->valid)
        return;
    uint32_t key = tracer->settings->seed, rays = RAYS_PER_SAMPLE * tracer->settings->samples;
    for (int axis = 0; axis < 3; axis++)
        key = hash_combine(key, float_bits(vec3_axis(origin, axis)));
    Lighting lighting = {{tracer, batch->cache, hash_u32(~key), .lod = NO_LOD},
                         origin,
                         key,
                         rays > LEAST_RAYS ? rays : LEAST_RAYS,
                         probe,
                         *tracer->rays};
    add_sources(&lighting);
    add_gathered(&lighting);
    batch->ray_count += lighting.path.ray_count;
    if (probe_is_dark(probe) && site_is_behind_second_faces(tracer, origin))
        *probe = (Probe){0};
}

uint64_t probes_light(const Tracer *tracer, const LightCache *cache, const ProbePosition *positions,
                      size_t count, Probe *probes) {
    Batch batch = {tracer, cache, positions, probes, 0};
    pool_for(tracer->pool, count, light_probe, &batch);
    return batch.ray_count;
}

// A probe that is dark behind second faces counts as buried, unless another group reaches it.
static void share_site(Probe *first, size_t stride, uint32_t group_count) {
    for (uint32_t group = 1; group < group_count; group++) {
        const Probe *other = &first[group * stride];
        first->valid |= other->valid;
        for (int channel = 0; channel < PROBE_CHANNELS; channel++)
            first->occlusion[channel] = max_f(first->occlusion[channel], other->occlusion[channel]);
    }
    for (uint32_t group = 1; group < group_count; group++) {
        Probe shared = *first;
        shared.sh = first[group * stride].sh;
        first[group * stride] = shared;
    }
}

uint64_t probes_light_groups(const Tracer *tracer, const LightCache *caches, const ProbePosition *positions,
                             size_t count, Probe *probes) {
    uint64_t ray_count = 0;
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        ray_count += probes_light(tracer_group(tracer, group), &caches[group], positions, count,
                                  probes + group * count);
    for (size_t i = 0; i < count; i++)
        share_site(&probes[i], count, tracer_group_count(tracer));
    return ray_count;
}
