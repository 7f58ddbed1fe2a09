#include "bakers/remesh/clearance.h"

#include "bakers/remesh/stage.h"
#include "protocol/alloc.h"

static bool prepare(void *context, Error *error) {
    Stage *stage = context;
    if (!stage->world)
        *stage = stage_create(stage->scene, stage->pool);
    return stage_prepare_rays(stage, error);
}

static bool is_clear(const void *context, uint32_t surface, const uint32_t triangles[2], float lift) {
    const Stage *stage = context;
    const WorldSurface *placed = &stage->world->surfaces[surface];
    const Outlook outlook = stage_outlook(stage, surface, false);
    Vec3 lifted[2];
    for (int i = 0; i < 2; i++) {
        const Facet facet = world_facet(placed, triangles[i]);
        if (!(facet.area > 0))
            return false;
        const Vec3 foot = facet_point(&facet, 1.f / 3, 1.f / 3, 1);
        const float headroom = outlook_hit(&outlook, foot, facet.normal, 2 * lift).distance;
        lifted[i] = vec3_add_scaled(foot, facet.normal, min_f(lift, headroom / 2));
    }
    const Vec3 step = vec3_sub(lifted[1], lifted[0]);
    const float length = vec3_length(step);
    return !(length > 1e-20f) ||
           outlook_hit(&outlook, lifted[0], vec3_scale(step, 1 / length), length).surface == NO_SURFACE;
}

Clearance clearance_create(const Scene *scene, Pool *pool) {
    Stage *stage = NEW(Stage);
    *stage = (Stage){.scene = scene, .pool = pool};
    return (Clearance){stage, prepare, is_clear};
}

void clearance_free(Clearance *clearance) {
    Stage *stage = clearance->context;
    if (stage->world)
        stage_free(stage);
    free(stage);
}
