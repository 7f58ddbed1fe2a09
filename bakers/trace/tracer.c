#include "bakers/trace/tracer.h"

#include "bakers/trace/lit_backs.h"
#include "bakers/trace/overlays.h"
#include "protocol/alloc.h"

typedef struct SetUp {
    Tracer *tracer;
    const TracerInputs *inputs;
    Error errors[2]; // of the tiling, and of the rays
} SetUp;

static void set_up_part(void *context, size_t part) {
    SetUp *set_up = context;
    Tracer *tracer = set_up->tracer;
    if (part == 0)
        tracer->tiling = tiling_create(set_up->inputs->layout, tracer->scene, &set_up->errors[part]);
    else
        tracer->rays = rays_create(tracer->world, pool_thread_count(tracer->pool), &set_up->errors[part]);
}

static Lod *find_chart_lods(const Tiling *tiling, const World *world) {
    Lod *lods = NEW_ARRAY(Lod, tiling->chart_count);
    for (uint32_t i = 0; i < world->surface_count; i++) {
        const MappedSurface *mapped = &tiling->surfaces[i];
        const WorldSurface *surface = &world->surfaces[i];
        for (uint32_t triangle = 0; mapped->page != NO_PAGE && triangle < surface->geometry->triangle_count;
             triangle++)
            lods[mapped->first_chart + mapped->charts[triangle]] = surface->lod;
    }
    return lods;
}

Tracer *tracer_create(const TracerInputs *inputs, cJSON *warnings, Error *error) {
    Tracer *tracer = NEW(Tracer);
    *tracer = (Tracer){.settings = inputs->settings,
                       .scene = inputs->scene,
                       .pool = inputs->pool,
                       .world = world_create(inputs->scene),
                       .sky = sky_create(&inputs->settings->environment, inputs->panorama)};
    SetUp set_up = {.tracer = tracer, .inputs = inputs};
    pool_for(inputs->pool, COUNT_OF(set_up.errors), set_up_part, &set_up);
    if (!tracer->rays || !tracer->tiling) {
        *error = set_up.errors[tracer->tiling != NULL];
        tracer_free(tracer);
        return NULL;
    }
    overlays_find(tracer->world, tracer->rays, tracer->pool);
    if (tracer->world->has_lods)
        tracer->chart_lods = find_chart_lods(tracer->tiling, tracer->world);
    tracer->lamps = lamps_create(inputs->scene, tracer->world, inputs->settings);
    tracer->emitters = emitters_create(tracer->world);
    tracer->lit_backs = lit_backs_find(tracer);
    if (!inputs->settings->environment.given &&
        inputs->scene->light_count + inputs->scene->disabled_light_count == 0 &&
        !tracer->emitters.tree.node_count) {
        tracer->sky.color = vec3_splat(1);
        warning_add(warnings, "no_lights",
                    "the scene has no light and no emitter, so it was baked under a white sky; add lights, "
                    "or set `environment`");
    }
    if (!sky_is_black(&tracer->sky) && inputs->settings->samples >= LEAST_ROUNDS_FOR_PORTALS)
        tracer->portals = portals_find(tracer->tiling, tracer->world, tracer->rays, tracer->pool);
    return tracer;
}

void tracer_free(Tracer *tracer) {
    if (!tracer)
        return;
    free(tracer->portals.items);
    free(tracer->lit_backs);
    free(tracer->chart_lods);
    sky_free(&tracer->sky);
    emitters_free(&tracer->emitters);
    lamps_free(&tracer->lamps);
    tiling_free(tracer->tiling);
    rays_free(tracer->rays);
    world_free(tracer->world);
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
