#include "bakers/trace/light_cache.h"

bool light_cache_sees_cell(const LightCache *cache, const Hit *hit, const Cell *cell) {
    Facet facet = world_facet(&cache->world->surfaces[hit->surface], hit->triangle);
    float side = hit->front ? 1 : -1;
    Vec3 from = facet_point(&facet, hit->u, hit->v, side), normal = vec3_scale(facet.normal, side);
    SurfaceSpan span =
        surface_span(from, normal, cell->sites[0].position, normal_unpack(cell->sites[0].normal));
    Rays rays = rays_leaving(cache->rays, &cell->lod);
    return rays_transmittance(&rays, span.origin, span.step, 1) > 0;
}
