#include "bakers/trace/light_cache.h"

const LightCache NO_LIGHT_CACHE[MOST_LIGHT_GROUPS];

bool light_cache_sees_site(const LightCache *cache, const Hit *hit, const CellSite *site) {
    const WorldSurface *surface = &cache->world->surfaces[hit->surface];
    Facet facet = world_facet(surface, hit->triangle);
    float side = hit->front ? 1 : -1;
    Vec3 from = facet_point(&facet, hit->u, hit->v, side), normal = vec3_scale(facet.normal, side);
    SurfaceSpan span = surface_span(from, normal, site->position, normal_unpack(site->normal));
    Rays rays = rays_leaving(cache->rays, &surface->lod);
    return rays_transmittance(&rays, span.origin, span.step, 1) > 0;
}
