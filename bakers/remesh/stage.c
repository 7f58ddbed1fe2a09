#include "bakers/remesh/stage.h"

#include "protocol/alloc.h"

Bounds bounds_transform(Bounds bounds, const Transform *transform) {
    Bounds moved = BOUNDS_EMPTY;
    for (int corner = 0; corner < 8; corner++)
        moved =
            bounds_with(moved, transform_point(transform, (Vec3){corner & 1 ? bounds.high.x : bounds.low.x,
                                                                 corner & 2 ? bounds.high.y : bounds.low.y,
                                                                 corner & 4 ? bounds.high.z : bounds.low.z}));
    return moved;
}

static void measure(Stage *stage) {
    const Scene *scene = stage->scene;
    Bounds *local = NEW_ARRAY(Bounds, scene->geometry_count), all = BOUNDS_EMPTY;
    for (uint32_t i = 0; i < scene->geometry_count; i++) {
        const Geometry *geometry = &scene->geometries[i];
        local[i] = BOUNDS_EMPTY;
        for (size_t k = 0; k < 3 * (size_t)geometry->triangle_count; k++)
            local[i] = bounds_with(local[i], geometry->positions[geometry->indices[k]]);
    }
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const WorldSurface *surface = &stage->world->surfaces[i];
        stage->bounds[i] = bounds_transform(local[surface->geometry_index], &surface->to_world);
        if (material_stops_the_eye(surface->geometry->material))
            all = bounds_with(bounds_with(all, stage->bounds[i].low), stage->bounds[i].high);
    }
    stage->size = vec3_max(bounds_size(all), vec3_splat(0));
    free(local);
}

Stage stage_create(const Scene *scene, Pool *pool) {
    uint32_t *geometries = NEW_ARRAY(uint32_t, scene->surface_count);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        geometries[i] = scene->surfaces[i].lightmapped ? scene->surfaces[i].geometry : NO_INDEX;
    Stage stage = {.scene = scene,
                   .world = world_create(scene),
                   .pool = pool,
                   .instances = buckets_create(geometries, scene->surface_count, scene->geometry_count),
                   .bounds = NEW_ARRAY(Bounds, scene->surface_count)};
    free(geometries);
    measure(&stage);
    return stage;
}

bool stage_prepare_rays(Stage *stage, Error *error) {
    if (!stage->occluders)
        stage->occluders =
            occluders_create(stage->world, stage->pool ? pool_thread_count(stage->pool) : 1, error);
    return stage->occluders;
}

void stage_free(Stage *stage) {
    occluders_free(stage->occluders);
    world_free(stage->world);
    buckets_free(&stage->instances);
    free(stage->bounds);
}
