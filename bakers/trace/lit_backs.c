#include "bakers/trace/lit_backs.h"

#include "bakers/core/sampling.h"
#include "protocol/alloc.h"

enum { MOST_LAMP_RAYS = 1 << 17, MOST_RAYS_A_LAMP = 512, EMITTER_RAYS = 4096 };

static void mark_back(const Tracer *tracer, Vec3 origin, Vec3 direction, bool **flags) {
    Hit hit = rays_hit(tracer->rays, origin, direction, 0);
    if (hit.surface == NO_SURFACE || hit.front || tracer->tiling->surfaces[hit.surface].page == NO_PAGE)
        return;
    const MappedSurface *surface = &tracer->tiling->surfaces[hit.surface];
    *flags = *flags ? *flags : NEW_ARRAY(bool, tracer->tiling->chart_count);
    (*flags)[surface->first_chart + surface->charts[hit.triangle]] = true;
}

// Point `index` of `count`, on a golden spiral.
static Vec2 spiral_point(uint32_t index, uint32_t count) {
    return (Vec2){((float)index + 0.5f) / (float)count, fraction_to_float(index * 0x9e3779b9u)};
}

bool *lit_backs_find(const Tracer *tracer) {
    bool *flags = NULL;
    const Lamps *lamps = &tracer->lamps;
    for (uint32_t lamp = 0; lamp < lamps->placed_count; lamp++) {
        uint32_t count = (uint32_t)clamp_i((int)(MOST_LAMP_RAYS / lamps->placed_count), 1, MOST_RAYS_A_LAMP);
        for (uint32_t i = 0; i < count; i++)
            mark_back(tracer, lamps->placed[lamp].position, square_to_sphere(spiral_point(i, count)), &flags);
    }
    uint32_t patch_count = (tracer->emitters.tree.node_count + 1) / 2;
    for (uint32_t i = 0; patch_count && i < EMITTER_RAYS; i++) {
        const EmitterPatch *patch = &tracer->emitters.patches[hash_u32(i) % patch_count];
        Vec2 centre = emitter_patch_point(patch, (Vec2){1 / 3.f, 1 / 3.f});
        mark_back(tracer, facet_point(&patch->facet, centre.x, centre.y, 1),
                  square_to_cosine(spiral_point(i, EMITTER_RAYS), patch->facet.normal), &flags);
    }
    return flags;
}
