#include "bakers/realtime/surfels.h"

#include "bakers/core/sampling.h"
#include "bakers/texels/tile_record.h"
#include "bakers/trace/enclosure.h"

uint32_t surfels_at_hit(const World *world, const Hit *hit, Surfel surfels[MOST_SURFELS_AT_A_HIT]) {
    const WorldSurface *surface = &world->surfaces[hit->surface];
    const Facet facet = world_facet(surface, hit->triangle);
    const uint32_t count = facet.area > 0 ? 1 + (surface->geometry->material->diffuse_transmission > 0) : 0;
    for (uint32_t through = 0; through < count; through++) {
        const float side = hit->front != through ? 1 : -1;
        surfels[through] =
            (Surfel){{facet_point(&facet, hit->u, hit->v, side), normal_pack(vec3_scale(facet.normal, side))},
                     hit->surface,
                     hit->triangle,
                     hit->u,
                     hit->v,
                     hit->front,
                     through};
    }
    return count;
}

uint32_t surfels_rays_per_texel(const Tracer *tracer, double total, uint32_t least) {
    const Tiling *tiling = tracer->tiling;
    uint32_t most = 4 * (uint32_t)clamp_i((int)tracer->settings->samples, 8, FULL_SAMPLES);
    double texels = 0;
    for (uint32_t i = 0; i < tiling->page_count; i++)
        texels += (double)tiling->pages[i].width * tiling->pages[i].height;
    uint32_t rays = least;
    while (rays < most && rays * texels < total)
        rays *= 2;
    return rays;
}

static CoarseTexel describe_texel(const Tile *tile, uint32_t index) {
    CoarseTexel texel = {.record = tile_record(tile, &tile->texels[index])};
    uint32_t left = 0;
    for (int site = 0; site < TEXEL_SITES; site++, left &= left - 1) {
        left = left ? left : tile->texels[index].valid;
        TexelPoint point = tile_point(tile, &tile->texels[index], first_bit(left));
        texel.sites[site] =
            (CellSite){tile_position(tile, point), normal_pack(tile_shading_normal(tile, point))};
    }
    return texel;
}

static void add_surfel_ahead(const Tracer *tracer, Vec3 origin, Vec3 direction, Buffer *surfels) {
    Hit hit = rays_hit(tracer->rays, origin, direction, 0);
    Surfel found[MOST_SURFELS_AT_A_HIT];
    if (hit.surface != NO_SURFACE)
        buffer_append(surfels, found, surfels_at_hit(tracer->world, &hit, found) * sizeof *found);
}

static void find_surfels(const Tracer *tracer, const CoarseTexel *texel, uint32_t ray_count, uint32_t random,
                         Buffer *surfels) {
    for (uint32_t i = 0; i < ray_count; i++) {
        const CellSite *site = &texel->sites[i % TEXEL_SITES];
        float across = ((float)i + random_next(&random)) / (float)ray_count;
        Vec3 direction = square_to_cosine((Vec2){across, random_next(&random)}, normal_unpack(site->normal));
        add_surfel_ahead(tracer, site->position, direction, surfels);
    }
}

void surfels_around_probe(const Tracer *tracer, Vec3 position, uint32_t index, size_t probe_count,
                          Buffer *surfels) {
    const float rays_in_all = 2e5f;
    uint32_t ray_count = (uint32_t)clamp_f(rays_in_all / (float)probe_count, 4, 2048),
             random = hash_combine(tracer->settings->seed, index);
    for (uint32_t i = 0; i < ray_count; i++) {
        float across = ((float)i + random_next(&random)) / (float)ray_count;
        add_surfel_ahead(tracer, position, square_to_sphere((Vec2){across, random_next(&random)}), surfels);
    }
}

uint64_t surfels_survey(const Tracer *tracer, uint32_t tile_index, Buffer *texels, Buffer *surfels) {
    const double rays_in_all = 1e6; // enough for every cluster of a small scene to fill its sites
    uint32_t seed = tracer->settings->seed, rays = surfels_rays_per_texel(tracer, rays_in_all, 4);
    Tile *tile = tile_rasterise(tracer->tiling, tracer->world, tile_index, seed, NULL);
    uint64_t ray_count = 0;
    enclosure_find_and_apply(tile, tracer, &ray_count);
    for (uint32_t i = 0; i < tile->inner_count; i++) {
        if (tile->texels[i].flags & TEXEL_HIDDEN)
            continue;
        CoarseTexel texel = describe_texel(tile, i);
        buffer_append(texels, &texel, sizeof texel);
        find_surfels(tracer, &texel, rays, hash_combine(hash_combine(seed, tile_index), i), surfels);
        ray_count += rays;
    }
    tile_free(tile);
    return ray_count;
}
