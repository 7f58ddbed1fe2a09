#include "bakers/trace/traced_scene.h"

#include "bakers/trace/overlays.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

enum { SET_UP_PARTS = 3 };

typedef struct SetUp {
    TracedScene *traced;
    const cJSON *layout;
    Error errors[2]; // of the tiling, and of the rays
} SetUp;

static void set_up_part(void *context, size_t part) {
    SetUp *set_up = context;
    TracedScene *traced = set_up->traced;
    if (part == 0)
        traced->tiling = tiling_create(set_up->layout, traced->scene, &set_up->errors[part]);
    else if (part == 1)
        traced->rays =
            rays_create(traced->world, MANY_RAYS, pool_thread_count(traced->pool), &set_up->errors[part]);
    else
        world_store_facets(traced->world, traced->pool);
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

void traced_scene_origin(const Scene *scene, const cJSON *layout, double origin[3]) {
    bool is_given = true;
    for (int axis = 0; axis < 3; axis++) {
        origin[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(json_get(layout, "origin"), axis));
        is_given &= fabs(origin[axis]) < FAR_AWAY;
    }
    if (!is_given)
        world_choose_origin(scene, origin);
}

TracedScene *traced_scene_create(const Scene *scene, const cJSON *layout, Pool *pool, Error *error) {
    TracedScene *traced = NEW(TracedScene);
    double origin[3];
    traced_scene_origin(scene, layout, origin);
    *traced = (TracedScene){.scene = scene, .pool = pool, .world = world_create_at(scene, origin)};
    SetUp set_up = {.traced = traced, .layout = layout};
    pool_for(pool, SET_UP_PARTS, set_up_part, &set_up);
    if (!traced->rays || !traced->tiling) {
        *error = set_up.errors[traced->tiling != NULL];
        traced_scene_free(traced);
        return NULL;
    }
    overlays_find(traced->world, traced->rays, pool);
    if (traced->world->has_lods)
        traced->chart_lods = find_chart_lods(traced->tiling, traced->world);
    return traced;
}

void traced_scene_free(TracedScene *traced) {
    if (!traced)
        return;
    free(traced->chart_lods);
    tiling_free(traced->tiling);
    rays_free(traced->rays);
    world_free(traced->world);
    free(traced);
}
