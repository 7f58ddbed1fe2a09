#include "bakers/trace/direct.h"

#include "protocol/alloc.h"

#include <float.h>

enum { MOST_CLUSTERS = 32, FEWEST_EMITTER_CLUSTERS = 4, MOST_SUNS_AT_ONCE = 8 };

typedef enum SourceKind {
    SOURCE_SUN,
    SOURCE_LAMP,
    SOURCE_LAMP_CLUSTER,
    SOURCE_EMITTERS,
    SOURCE_SKY
} SourceKind;

// Sums over the rounds so far.
typedef struct Source {
    Vec3Lanes light;
    float squares[LANES];    // of the luminance
    float unshadowed[LANES]; // luminance
    float forecast;          // a random source's luminance, roughly, before any ray; 0 for a sharp one
    SourceKind kind;
    uint32_t index; // a sun's or a lamp's, or a node of a tree
    uint32_t rounds;
    bool some_lit, some_shadowed;
} Source;

typedef struct Sources {
    const Tracer *tracer;
    Receivers *receivers;
    uint32_t count;
    Source items[MOST_SUNS_AT_ONCE + 2 * MOST_CLUSTERS + 1];
} Sources;

typedef struct LightRayLanes {
    Vec3Lanes direction, irradiance;
    float distance[LANES];
} LightRayLanes;

// It is a point or a direction, so that a texel's own points are all that there is to vary.
static bool is_sharp(const Source *source) {
    return source->kind == SOURCE_SUN || source->kind == SOURCE_LAMP;
}

static inline void set_ray(LightRayLanes *rays, int lane, LightRay ray) {
    lanes_set(&rays->direction, lane, ray.direction);
    lanes_set(&rays->irradiance, lane, ray.irradiance);
    rays->distance[lane] = ray.distance;
}

static void draw_random_rays(const Sources *sources, const Source *source, const ReceiverSlot *slot,
                             LightRayLanes *rays) {
    const Tracer *tracer = sources->tracer;
    const Receivers *receivers = sources->receivers;
    uint32_t point[3], stream = hash_combine(receivers->seed, source->index * 8 + source->kind);
    sobol_point(source->rounds, point);
    for (int lane = 0; lane < LANES; lane++) {
        Vec2 square = {fraction_to_float(point[0] + receivers->dither_x[lane] + stream),
                       fraction_to_float(point[1] + receivers->dither_y[lane] + hash_u32(stream))};
        float choice = fraction_to_float(point[2] + 2 * receivers->dither_x[lane] +
                                         3 * receivers->dither_y[lane] + hash_u32(~stream));
        Vec3 position = lanes_get(&slot->position, lane), normal = lanes_get(&slot->normal, lane);
        if (source->kind == SOURCE_LAMP_CLUSTER)
            set_ray(rays, lane, lamps_sample(&tracer->lamps, source->index, position, normal, choice));
        else if (source->kind == SOURCE_EMITTERS)
            set_ray(rays, lane,
                    emitters_sample(&tracer->emitters, source->index, position, normal, choice, square));
        else
            set_ray(rays, lane, sky_sample(&tracer->sky, normal, square));
    }
}

static inline void draw_sharp_rays(const Lamps *lamps, const Source *source, const ReceiverSlot *slot,
                                   LightRayLanes *rays) {
    if (source->kind == SOURCE_SUN) {
        const LightRay ray = sun_ray(&lamps->suns[source->index]);
        FOR_LANES (lane)
            set_ray(rays, lane, ray);
    } else {
        const Lamp lamp = lamps->placed[source->index];
        FOR_LANES (lane)
            set_ray(rays, lane, punctual_ray(&lamp, lanes_get(&slot->position, lane)));
    }
}

// Adds one ray a lane to a source's sums. Without `shadows` the light is taken to arrive.
VECTORISED static void add_round(const Sources *sources, Source *source, const ReceiverSlot *slot,
                                 LightRayLanes *rays, bool shadows) {
    Receivers *receivers = sources->receivers;
    if (is_sharp(source))
        draw_sharp_rays(&sources->tracer->lamps, source, slot, rays);
    RayPacket packet;
    float weight[LANES], passed[LANES];
    uint32_t wanted = 0, lit = 0, shadowed = 0;
    FOR_LANES (lane) {
        Vec3 direction = lanes_get(&rays->direction, lane), lift = receiver_lift(slot, lane, direction);
        // A texel holds irradiance / pi.
        weight[lane] = max_f(vec3_dot(direction, lanes_get(&slot->normal, lane)), 0) *
                       receivers->active[lane] * (1 / PI_F);
        uint32_t bright = weight[lane] * luminance(lanes_get(&rays->irradiance, lane)) > 0 ? UINT32_MAX : 0;
        lanes_set(&packet.origin, lane, vec3_add(lanes_get(&slot->position, lane), lift));
        lanes_set(&packet.direction, lane,
                  vec3_add_scaled(direction, lift, -1 / max_f(rays->distance[lane], FLT_MIN)));
        packet.length[lane] = select_f(bright, rays->distance[lane], 0);
        passed[lane] = 1;
        wanted |= bright & LANE_BITS[lane];
    }
    source->rounds++;
    if (!wanted)
        return;
    if (shadows) {
        rays_transmittance_packet(sources->tracer->rays, &packet, passed);
        receivers->ray_count += (uint64_t)count_bits(wanted);
    }
    FOR_LANES (lane) {
        Vec3 light =
            vec3_scale(vec3_min(lanes_get(&rays->irradiance, lane), vec3_splat(MOST_LIGHT)), weight[lane]);
        float arrived = luminance(light) * passed[lane];
        lanes_add(&source->light, lane, vec3_scale(light, passed[lane]));
        source->squares[lane] += arrived * arrived;
        source->unshadowed[lane] += luminance(light);
        lit |= (passed[lane] > 0 ? UINT32_MAX : 0) & LANE_BITS[lane];
        shadowed |= (passed[lane] < 1 ? UINT32_MAX : 0) & LANE_BITS[lane];
    }
    source->some_lit |= (lit & wanted) != 0;
    source->some_shadowed |= shadowed != 0;
}

static void sample_until(const Sources *sources, Source *source, uint32_t rounds, bool shadows) {
    while (source->rounds < rounds) {
        // The slots turn against the sequence, so that each point comes to see every part of the source.
        const ReceiverSlot *slot =
            receivers_slot(sources->receivers, source->rounds + source->rounds / TEXEL_POINTS * 5);
        LightRayLanes rays;
        if (!is_sharp(source))
            draw_random_rays(sources, source, slot, &rays);
        add_round(sources, source, slot, &rays, shadows);
    }
}

// The power of two, from 1 to `most`, that is nearest to `wanted`: both sequences are at their best there.
static uint32_t round_count(float wanted, uint32_t most) {
    uint32_t rounds = 1;
    while ((float)rounds * 1.414f < wanted && 2 * rounds <= most)
        rounds *= 2;
    return rounds;
}

// Where every ray of a fair trial agrees, a sharp source is wholly hidden or wholly seen, and needs no more
// shadow rays. The reference mode takes no such short cut.
static void refine_sharp(const Sources *sources, Source *source, float share) {
    const Settings *settings = sources->tracer->settings;
    float samples = (float)settings->samples;
    sample_until(sources, source,
                 round_count(settings->light_cache ? samples * share / 8 : samples, TEXEL_POINTS), true);
    if (source->some_lit && source->some_shadowed)
        sample_until(sources, source, round_count(2 * samples * share, TEXEL_POINTS), true);
    if (source->some_lit && !source->some_shadowed && source->kind != SOURCE_SUN)
        sample_until(sources, source, round_count(2 * samples * share, TEXEL_POINTS), false);
}

// The largest part of any lane's light that the source could be.
VECTORISED static float source_share(const Source *source, const float totals[LANES]) {
    float shares[LANES], largest = 0;
    FOR_LANES (lane)
        shares[lane] = source->unshadowed[lane] / totals[lane];
    for (int lane = 0; lane < LANES; lane++)
        largest = max_f(shares[lane], largest);
    return min_f(largest, 1);
}

VECTORISED static void add_estimate(const Source *source, LightLanes *light) {
    float inverse = 1 / (float)source->rounds;
    // One round cannot measure its own spread. A texel's points are so even that a sharp source varies less.
    float own_share = source->rounds > 1 ? 1 : 0,
          doubt = source->rounds > 1 ? 1 / ((float)source->rounds - 1) : 1;
    if (is_sharp(source))
        doubt *= source->some_shadowed ? 0.25f : 0;
    FOR_LANES (lane) {
        Vec3 mean = vec3_scale(lanes_get(&source->light, lane), inverse);
        lanes_add(&light->color, lane, mean);
        light->variance[lane] +=
            max_f(source->squares[lane] * inverse - own_share * luminance(mean) * luminance(mean), 0) * doubt;
    }
}

// The rounds that a random source gets must not depend on what its own rays found: one that looked dim would
// stay so, and one that looked bright would be diluted. So it is judged by its forecast alone.
static void estimate_sources(Sources *sources, DirectLight *light) {
    // Bounce light is not known yet. A little of the unshadowed light stands in for it, so that a source
    // which is hidden in a dark corner does not claim every ray.
    const float ambient_share = 0.03f;
    float totals[LANES], forecasts = 0, darkest = FLT_MAX;
    FOR_LANES (lane)
        totals[lane] = FLT_MIN;
    for (Source *source = sources->items; source < sources->items + sources->count; source++) {
        sample_until(sources, source, is_sharp(source) ? 1 : 0, true);
        forecasts += source->forecast;
        FOR_LANES (lane)
            totals[lane] += luminance(lanes_get(&source->light, lane)) +
                            ambient_share * (source->unshadowed[lane] + source->forecast);
    }
    for (int lane = 0; lane < sources->receivers->count; lane++)
        darkest = min_f(totals[lane], darkest);
    uint32_t samples = sources->tracer->settings->samples;
    for (Source *source = sources->items; source < sources->items + sources->count; source++) {
        float forecast_share = max_f(source->forecast / (darkest + forecasts), 1.f / 32);
        if (is_sharp(source))
            refine_sharp(sources, source, source_share(source, totals));
        else
            sample_until(sources, source, round_count((float)samples * forecast_share / 2, samples), true);
        add_estimate(source, source->kind >= SOURCE_EMITTERS ? &light->glow : &light->lamps);
    }
    sources->count = 0;
}

static void add_source(Sources *sources, SourceKind kind, uint32_t index, float irradiance) {
    sources->items[sources->count++] =
        (Source){.kind = kind, .index = index, .forecast = min_f(irradiance, MOST_LIGHT) / PI_F};
}

static void add_clusters(Sources *sources) {
    const Tracer *tracer = sources->tracer;
    Vec3 centre;
    float radius = receivers_bound(sources->receivers, &centre);
    LightCluster clusters[MOST_CLUSTERS];
    uint32_t count = light_tree_cut(&tracer->lamps.tree, centre, radius, MOST_CLUSTERS, clusters);
    for (const LightCluster *cluster = clusters; cluster < clusters + count; cluster++) {
        if (cluster->single)
            add_source(sources, SOURCE_LAMP, tracer->lamps.tree.nodes[cluster->node].item, 0);
        else
            add_source(sources, SOURCE_LAMP_CLUSTER, cluster->node, cluster->irradiance);
    }
    uint32_t most =
        (uint32_t)clamp_f((float)tracer->settings->samples / 2, FEWEST_EMITTER_CLUSTERS, MOST_CLUSTERS);
    count = light_tree_cut(&tracer->emitters.tree, centre, radius, most, clusters);
    for (const LightCluster *cluster = clusters; cluster < clusters + count; cluster++)
        add_source(sources, SOURCE_EMITTERS, cluster->node, cluster->irradiance);
}

void direct_light(const Tracer *tracer, Receivers *receivers, DirectLight *light) {
    Sources sources;
    sources.tracer = tracer;
    sources.receivers = receivers;
    sources.count = 0;
    *light = (DirectLight){0};
    for (uint32_t sun = 0; sun < tracer->lamps.sun_count; sun++) {
        if (sources.count == MOST_SUNS_AT_ONCE)
            estimate_sources(&sources, light);
        add_source(&sources, SOURCE_SUN, sun, 0);
    }
    if (tracer->lamps.placed_count || tracer->emitters.tree.node_count)
        add_clusters(&sources);
    if (tracer->sky.excess > 0)
        add_source(&sources, SOURCE_SKY, 0, tracer->sky.excess * luminance(tracer->sky.color));
    estimate_sources(&sources, light);
}
