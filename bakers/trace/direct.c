#include "bakers/trace/direct.h"

#include "bakers/trace/sharp_lamp.h"
#include "bakers/trace/source.h"
#include "protocol/alloc.h"

#include <float.h>

enum { MOST_CLUSTERS = 32, FEWEST_EMITTER_CLUSTERS = 4, MOST_SOURCES = 80 };

typedef struct Sources {
    const Tracer *tracer;
    Receivers *receivers;
    const LightLanes *known; // the emission, or NULL
    DirectLight *light;
    uint32_t count;
    Source items[MOST_SOURCES];
} Sources;

static void sample(const Sources *sources, Source *source, float wanted_rounds, uint32_t most, bool shadows) {
    // The nearest power of two: both sequences are at their best there.
    uint32_t rounds = 1;
    while ((float)rounds * 1.414f < wanted_rounds && 2 * rounds <= most)
        rounds *= 2;
    source_sample(source, sources->tracer, sources->receivers, rounds, shadows);
}

// Whether some lane's rounds have differed by about a hundredth, as they do where a texel lies over a crease.
VECTORISED static bool source_varies(const Source *source) {
    int varies = 0;
    FOR_LANES (lane) {
        const float sum = luminance(lanes_get(&source->stored.color, lane));
        varies |= source->stored.variance[lane] * (float)source->rounds > 1.0001f * sum * sum;
    }
    return varies;
}

// A sky's sun is sampled as a soft lamp is.
static bool is_lamp(const Source *source) {
    return source->lamp || source->kind == SOURCE_SKY_SUN;
}

// Where every ray of a fair trial agrees, a lamp is wholly hidden or wholly seen, and needs no more shadow
// rays. The reference mode takes no such short cut.
static void refine_lamp(const Sources *sources, Source *source, float share) {
    const Settings *settings = sources->tracer->settings;
    const Lamp *lamp = source->lamp;
    const bool is_soft = !lamp || lamp->soft, is_masked = lamp && lamp->channel != NO_CHANNEL;
    const bool is_sun = lamp && lamp->light->type == LIGHT_DIRECTIONAL;
    // Parallel rays from a small patch cost a fraction of others, and a sun's edges are the starkest.
    const bool is_beam = is_sun && !is_soft && sources->receivers->bundled && settings->light_cache;
    // No filter can mend a shadow's edge, so it soon gets a ray for each point. A mask matters however dim
    // its lamp is baked.
    float least = is_masked ? 32 : min_f(4 * (float)settings->samples, TEXEL_POINTS);
    float samples = max_f((float)settings->samples, least);
    float worth = samples * (is_masked ? max_f(share, is_soft ? 0.5f : 0.25f) : share);
    // Without a penumbra only the points vary, and their error falls faster than that of rays.
    // That error is the largest by far at a sharp edge of the main light, so it gets more of them early.
    const float early = is_soft ? 0 : is_beam ? 8 : 4;
    const float sharp = min_f(early * (float)settings->samples, 64) * share * share;
    uint32_t most = (uint32_t)(is_soft ? samples : max_f(samples / 2, max_f(sharp, TEXEL_POINTS)));
    if (!settings->light_cache) {
        sample(sources, source, (float)settings->samples, TEXEL_POINTS, true);
        if (is_soft || source_has_edge(source))
            sample(sources, source, (float)settings->samples, most, true);
        return;
    }
    sample(sources, source, max_f(worth / 8, is_beam ? least * share / 4 : 0), TEXEL_POINTS, true);
    const bool is_even = is_sun && lamp->plain && !source_varies(source);
    const float at_an_edge = max_f(max_f(worth, sharp), 2 * (float)settings->samples * share);
    if (source_has_edge(source))
        sample(sources, source, at_an_edge, most, true);
    else if (source->lit && !is_even)
        sample(sources, source, 2 * (float)settings->samples * share,
               source_is_small(source) ? TEXEL_POINTS : most, false);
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

VECTORISED static void add_estimate(const Source *source, int direction_count, DirectLight *light) {
    LightLanes *layer = source->kind >= SOURCE_EMITTERS ? &light->emission : &light->lamps;
    // A texel's points are so even that a sharp lamp varies less than independent samples would.
    float doubt_scale = 1;
    if (source->kind == SOURCE_SKY_SUN) // its layer is filtered four times as readily as the lamps'
        doubt_scale = source->shadowed ? 0.25f : 0;
    else if (source_is_small(source))
        doubt_scale = !source->shadowed ? 0 : source->lamp->soft ? 1 : 0.25f;
    for (int i = 0; i < direction_count; i++)
        FOR_LANES (lane)
            lanes_add(
                &layer->directions.of[i], lane,
                vec3_scale(lanes_get(&source->stored.directions.of[i], lane), 1 / source->counts[lane]));
    // A texel's few rays can all agree in a penumbra, so there it is as if one more had been blocked.
    const float unseen = source->shadowed && !source_is_small(source);
    FOR_LANES (lane) {
        // One sample cannot measure its own spread.
        const float count = source->counts[lane], inverse = 1 / count,
                    own_share = min_f(count - 1, 1) * count / (count + unseen),
                    doubt = doubt_scale / max_f(count - 1, 1);
        Vec3 mean = vec3_scale(lanes_get(&source->stored.color, lane), inverse);
        lanes_add(&layer->color, lane, mean);
        layer->variance[lane] +=
            max_f(source->stored.variance[lane] * inverse - own_share * luminance(mean) * luminance(mean),
                  0) *
            doubt;
        lanes_add(&light->bounced, lane, vec3_scale(lanes_get(&source->bounced, lane), inverse));
    }
}

// Lamps that share a channel never meet, but one texel can reach into both. It keeps the one that it has more
// of.
static void add_mask(Sources *sources, const Source *source) {
    int channel = source->lamp->channel;
    uint16_t owner = mask_owner((size_t)(source->lamp->light - sources->tracer->scene->lights));
    for (int lane = 0; lane < LANES; lane++) {
        float claim = source->reached[lane] / (float)source->rounds;
        if (claim <= sources->light->mask_claims[channel][lane])
            continue;
        sources->light->mask_claims[channel][lane] = claim;
        sources->light->masks[lane].owners[channel] = owner;
        sources->light->masks[lane].visibility[channel] =
            (uint16_t)(saturate(source->seen[lane] / source->reached[lane]) * UINT16_MAX + 0.5f);
    }
}

// It may have had few rays beside a lamp that is now gone. So its variance must be no more than that of
// `samples` rays that spread as wide as the direct light's mean. Every lamp must have been added.
static bool known_emission_serves(const Sources *sources) {
    const LightLanes *known = sources->known;
    float variance = 0, squares = 0;
    for (int lane = 0; known && lane < sources->receivers->count; lane++) {
        const float light = luminance(
            vec3_add(lanes_get(&sources->light->lamps.color, lane), lanes_get(&known->color, lane)));
        variance += known->variance[lane];
        squares += light * light;
    }
    return known && variance * (float)sources->tracer->settings->samples <= squares;
}

// The rounds that a cluster gets must not depend on what its own rays found: one that looked dim would stay
// so, and one that looked bright would be diluted. So it is judged by its expected light alone.
static void estimate_sources(Sources *sources) {
    // Bounce light is not known yet. A little of the unshadowed light stands in for it, so that a source
    // which is hidden in a dark corner does not claim every ray. With few samples its noise hides more.
    const uint32_t samples = sources->tracer->settings->samples;
    const float ambient_share = clamp_f(0.5f / (float)samples, 0.03f, 0.125f);
    float totals[LANES], all_expected = 0, darkest = FLT_MAX;
    FOR_LANES (lane)
        totals[lane] = FLT_MIN;
    for (Source *source = sources->items; source < sources->items + sources->count; source++) {
        if (is_lamp(source))
            sample(sources, source, 1, 1, true);
        all_expected += source->expected;
        FOR_LANES (lane)
            totals[lane] +=
                source->arrived[lane] + ambient_share * (source->unshadowed[lane] + source->expected);
    }
    for (int lane = 0; lane < sources->receivers->count; lane++)
        darkest = min_f(totals[lane], darkest);
    for (Source *source = sources->items; source < sources->items + sources->count; source++) {
        if (source->kind >= SOURCE_EMITTERS && known_emission_serves(sources))
            break; // these come last
        if (sharp_lamp_serves(source, sources->tracer->settings))
            sharp_lamp_refine(source, sources->tracer, sources->receivers, totals,
                              source_share(source, totals));
        else if (is_lamp(source))
            refine_lamp(sources, source, source_share(source, totals));
        else
            sample(sources, source,
                   (float)samples * max_f(source->expected / (darkest + all_expected), 1.f / 32) / 2, samples,
                   true);
        if (source->lit)
            add_estimate(source, sources->receivers->direction_count, sources->light);
        if (source->lamp && source->lamp->channel != NO_CHANNEL)
            add_mask(sources, source);
    }
    sources->count = 0;
}

static Source *add_source(Sources *sources, SourceKind kind) {
    if (sources->count == MOST_SOURCES)
        estimate_sources(sources);
    sources->items[sources->count] = (Source){.kind = kind};
    return &sources->items[sources->count++];
}

VECTORISED static bool some_lane_faces(const ReceiverSlot *slot, Vec3 position) {
    int facing = 0;
    FOR_LANES (lane)
        facing |= vec3_dot(vec3_sub(position, lanes_get(&slot->position, lane)),
                           lanes_get(&slot->normal, lane)) > 0;
    return facing;
}

// A mask also notes the texels that face away from its lamp.
static void add_placed_lamp(void *context, uint32_t item) {
    Sources *sources = context;
    const Lamp *lamp = &sources->tracer->lamps.placed[item];
    if (!lamp->plain || lamp->channel != NO_CHANNEL || !sources->tracer->settings->light_cache ||
        some_lane_faces(receivers_unchecked_slot(sources->receivers, 0, 0, NULL), lamp->position))
        add_source(sources, SOURCE_LAMP)->lamp = lamp;
}

static void add_cluster(Sources *sources, SourceKind kind, LightCluster cluster) {
    Source *source = add_source(sources, kind);
    source->node = cluster.node;
    source->expected = min_f(cluster.irradiance, MOST_LIGHT) / PI_F;
}

static void add_nearby_sources(Sources *sources) {
    const Tracer *tracer = sources->tracer;
    const Lamps *lamps = &tracer->lamps;
    Vec3 centre;
    float radius = receivers_bound(sources->receivers, &centre);
    light_tree_visit(&lamps->masked, centre, radius, add_placed_lamp, sources);
    LightCluster clusters[MOST_CLUSTERS];
    uint32_t count = light_tree_cut_for(sources->receivers->layers, &lamps->unmasked, centre, radius,
                                        MOST_CLUSTERS, clusters);
    for (const LightCluster *cluster = clusters; cluster < clusters + count; cluster++) {
        uint32_t item = lamps->unmasked.nodes[cluster->node].item;
        if (cluster->single && !lamp_has_area(&lamps->placed[item]))
            add_placed_lamp(sources, item);
        else
            add_cluster(sources, SOURCE_LAMP_CLUSTER, *cluster);
    }
    uint32_t most =
        (uint32_t)clamp_f((float)tracer->settings->samples / 2, FEWEST_EMITTER_CLUSTERS, MOST_CLUSTERS);
    count = light_tree_cut(&tracer->emitters.tree, centre, radius, most, clusters);
    for (uint32_t i = 0; i < count; i++)
        add_cluster(sources, SOURCE_EMITTERS, clusters[i]);
}

void direct_light_again(const Tracer *tracer, Receivers *receivers, const LightLanes *known,
                        DirectLight *light) {
    receivers->bundled = receivers_are_close(receivers);
    Sources sources; // not zeroed as a whole: it is large, and few items are used
    sources.tracer = tracer;
    sources.receivers = receivers;
    sources.known = known;
    sources.light = light;
    sources.count = 0;
    *light = (DirectLight){0};
    for (uint32_t sun = 0; sun < tracer->lamps.sun_count; sun++)
        add_source(&sources, SOURCE_LAMP)->lamp = &tracer->lamps.suns[sun];
    if (tracer->lamps.placed_count || tracer->emitters.tree.node_count)
        add_nearby_sources(&sources);
    if (tracer->sky.rest.excess > 0)
        add_cluster(&sources, SOURCE_SKY,
                    (LightCluster){.irradiance = tracer->sky.rest.excess * luminance(tracer->sky.color)});
    if (tracer->sky.sun.excess > 0)
        add_source(&sources, SOURCE_SKY_SUN);
    estimate_sources(&sources);
    if (known && known_emission_serves(&sources)) {
        light->emission = *known;
        for (int lane = 0; lane < LANES; lane++)
            lanes_add(&light->bounced, lane, lanes_get(&known->color, lane));
    }
}

void direct_light(const Tracer *tracer, Receivers *receivers, DirectLight *light) {
    direct_light_again(tracer, receivers, NULL, light);
}

void direct_merge_masks(DirectLight *light, const DirectLight *other) {
    for (int channel = 0; channel < CHANNEL_COUNT; channel++)
        for (int lane = 0; lane < LANES; lane++)
            if (other->mask_claims[channel][lane] > light->mask_claims[channel][lane]) {
                light->mask_claims[channel][lane] = other->mask_claims[channel][lane];
                light->masks[lane].owners[channel] = other->masks[lane].owners[channel];
                light->masks[lane].visibility[channel] = other->masks[lane].visibility[channel];
            }
}
