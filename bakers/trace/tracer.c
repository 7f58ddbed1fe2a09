#include "bakers/trace/tracer.h"

#include "bakers/trace/blockers.h"
#include "bakers/trace/linking.h"
#include "bakers/trace/lit_backs.h"
#include "protocol/alloc.h"

#include <assert.h>

Tracer tracer_without_lights(const TracedScene *traced, const Settings *settings) {
    return (Tracer){.settings = settings,
                    .scene = traced->scene,
                    .pool = traced->pool,
                    .world = traced->world,
                    .rays = traced->rays,
                    .tiling = traced->tiling,
                    .chart_lods = traced->chart_lods,
                    .groups = {.count = 1}};
}

// Each borrows all but its lamps and its emitters.
static Tracer *split_by_group(const Tracer *whole) {
    Tracer *parts = NEW_ARRAY(Tracer, whole->groups.count);
    for (uint32_t i = 0; i < whole->groups.count; i++) {
        const char *name = whole->groups.names[i];
        parts[i] = *whole;
        parts[i].groups = (LightGroups){1, true, {name}};
        parts[i].lamps = lamps_of_group(&whole->lamps, name);
        parts[i].emitters = emitters_of_group(&whole->emitters, whole->scene, name);
        if (!light_group_is(whole->settings->environment.group, name))
            parts[i].sky = (Sky){0};
    }
    return parts;
}

// Any will do for a black sky.
static uint32_t find_sky_group(const Tracer *tracer) {
    uint32_t group = 0;
    while (group + 1 < tracer_group_count(tracer) && sky_is_black(&tracer_group(tracer, group)->sky))
        group++;
    return group;
}

Tracer *tracer_create(const TracerInputs *inputs, cJSON *warnings, Error *error) {
    TracedScene *own =
        inputs->traced ? NULL : traced_scene_create(inputs->scene, inputs->layout, inputs->pool, error);
    const TracedScene *traced = inputs->traced ? inputs->traced : own;
    if (!traced) {
        free(inputs->panorama.pixels);
        return NULL;
    }
    assert(inputs->scene->geometries == traced->scene->geometries);
    assert(inputs->scene->surface_count == traced->scene->surface_count);
    Tracer *tracer = NEW(Tracer);
    *tracer = tracer_without_lights(traced, inputs->settings);
    tracer->own = own;
    tracer->scene = inputs->scene;
    tracer->sky = sky_create(&inputs->settings->environment, inputs->panorama);
    tracer->lamps = lamps_create(inputs->scene, tracer->world, inputs->settings);
    tracer->emitters = emitters_create(tracer->world);
    tracer->texel_measures = texels_measure(tracer->tiling, tracer->world);
    tracer->chart_linking = linking_of_charts(tracer);
    tracer->lit_backs = lit_backs_find(tracer);
    if (!inputs->settings->environment.given &&
        inputs->scene->light_count + inputs->scene->disabled_light_count == 0 &&
        !tracer->emitters.tree.node_count) {
        tracer->sky.color = vec3_splat(1);
        warning_add(warnings, "no_lights",
                    "the scene has no light and no emitter, so it was baked under a white sky; add lights, "
                    "or set `environment`");
    }
    if (!light_groups_find(inputs->scene, inputs->settings, !sky_is_black(&tracer->sky), &tracer->groups,
                           error)) {
        tracer_free(tracer);
        return NULL;
    }
    if (!inputs->never_gathers && !sky_is_black(&tracer->sky) &&
        inputs->settings->samples >= LEAST_ROUNDS_FOR_PORTALS)
        tracer->portals = portals_find(tracer->tiling, tracer->world, tracer->rays, tracer->pool);
    if (!inputs->never_gathers && inputs->settings->light_cache)
        tracer->blockers = blockers_find(tracer);
    tracer->by_group = tracer->groups.count > 1 ? split_by_group(tracer) : NULL;
    tracer->sky_group = find_sky_group(tracer);
    return tracer;
}

void tracer_free(Tracer *tracer) {
    if (!tracer)
        return;
    for (uint32_t i = 0; tracer->by_group && i < tracer->groups.count; i++) {
        emitters_free(&tracer->by_group[i].emitters);
        lamps_free(&tracer->by_group[i].lamps);
    }
    free(tracer->by_group);
    blockers_free(tracer->blockers);
    free(tracer->portals.items);
    free(tracer->lit_backs);
    free(tracer->chart_linking);
    free(tracer->texel_measures);
    sky_free(&tracer->sky);
    emitters_free(&tracer->emitters);
    lamps_free(&tracer->lamps);
    traced_scene_free(tracer->own);
    free(tracer);
}

// The boost may not make a surface give more light than it gets.
Scatter tracer_scatter(const Tracer *tracer, const Geometry *geometry, uint32_t triangle, float u, float v) {
    Scatter scatter = material_scatter(geometry, triangle, u, v);
    float power = 1 / tracer->settings->albedo_boost;
    if (power == 1)
        return scatter;
    Vec3 plain = scatter.reflected,
         spare = vec3_sub(vec3_splat(1), vec3_add(scatter.transmitted, scatter.passed));
    scatter.reflected = vec3_min((Vec3){powf(plain.x, power), powf(plain.y, power), powf(plain.z, power)},
                                 vec3_max(spare, plain));
    return scatter;
}
