// A TracedScene with the light that falls on it. It is built once, and then shared by all threads.
#ifndef KILN_BAKERS_TRACE_TRACER_H
#define KILN_BAKERS_TRACE_TRACER_H

#include "bakers/lights/emitters.h"
#include "bakers/lights/lamps.h"
#include "bakers/lights/sky.h"
#include "bakers/scene/light_groups.h"
#include "bakers/scene/material.h"
#include "bakers/trace/portals.h"
#include "bakers/trace/texel_measure.h"
#include "bakers/trace/traced_scene.h"

typedef struct Blockers Blockers;

// What another seed leaves as it is, and must differ too if a texel's samples are to be independent.
typedef struct Variation {
    uint32_t first_point; // so many of the texel's points are skipped at first
    uint32_t point_pass;  // of further_points(), which moves them all
    bool is_mirrored;     // the pattern in which neighbours' samples complement each other
    // The bake's own `samples`. They decide how far the cache is trusted, whatever the size of a batch.
    uint32_t bake_samples;
} Variation;

typedef struct Tracer {
    const Settings *settings;
    const Scene *scene;
    // These five are the TracedScene's.
    Pool *pool;
    World *world;
    Rays *rays;
    Tiling *tiling;
    Lod *chart_lods;
    TracedScene *own; // NULL where that is borrowed
    Lamps lamps;
    Emitters emitters;
    Sky sky;
    Portals portals;
    TexelMeasure *texel_measures; // by surface
    uint64_t *chart_linking;      // from linking_of_charts()
    bool *lit_backs;              // from lit_backs_find()
    Blockers *blockers;           // NULL in the reference mode, and in a tracer that never gathers
    Variation variation;          // {0}, but in a copy that traces texels once more
    LightGroups groups;
    struct Tracer *by_group; // NULL where there is only one
    uint32_t sky_group;      // the index there of the one that has the sky
} Tracer;

typedef struct TracerInputs {
    const Settings *settings;  // these three must outlive the tracer
    const Scene *scene;        // with its lights
    const TracedScene *traced; // of the same surfaces; or NULL, to have one made with the two below
    const cJSON *layout;
    Pool *pool;
    ColorImage panorama; // taken; no pixels where the sky is a colour
    bool never_gathers;  // and so needs no portals or blocker maps
} TracerInputs;

// No lamp, no emitter and a black sky, for work that asks only where surfaces are. It owns nothing.
Tracer tracer_without_lights(const TracedScene *traced, const Settings *settings);

Tracer *tracer_create(const TracerInputs *inputs, cJSON *warnings, Error *error);
void tracer_free(Tracer *tracer);

static inline uint32_t tracer_group_count(const Tracer *tracer) {
    return tracer->by_group ? tracer->groups.count : 1;
}

// It has only that light group's lamps, emitters and sky, and is itself of one group.
static inline const Tracer *tracer_group(const Tracer *tracer, uint32_t group) {
    return tracer->by_group ? &tracer->by_group[group] : tracer;
}

static inline Lod tracer_chart_lod(const Tracer *tracer, uint32_t chart) {
    return tracer->chart_lods && chart < tracer->tiling->chart_count ? tracer->chart_lods[chart] : NO_LOD;
}

// Equal for two charts that the lamps treat alike.
static inline uint64_t tracer_chart_linking(const Tracer *tracer, uint32_t chart) {
    return tracer->chart_linking && chart < tracer->tiling->chart_count ? tracer->chart_linking[chart] : 0;
}

static inline bool tracer_lights_alike(const Tracer *tracer, uint32_t chart, uint32_t other_chart) {
    return tracer_chart_linking(tracer, chart) == tracer_chart_linking(tracer, other_chart);
}

// A material's, with `albedo_boost`.
Scatter tracer_scatter(const Tracer *tracer, const Geometry *geometry, uint32_t triangle, float u, float v);

#endif
