#include "bakers/trace/path.h"

#include "bakers/core/sampling.h"
#include "bakers/trace/blockers.h"

static Vec2 random_square(Path *path) {
    float x = random_next(&path->random);
    return (Vec2){x, random_next(&path->random)};
}

enum { MOST_SURFACES_PASSED = 32 };

static Hit trace(Path *path, const GatherRay *ray, float start) {
    Rays rays = rays_leaving(path->tracer->rays, &path->lod);
    path->ray_count++;
    return rays_hit(&rays, ray->origin, ray->direction, start);
}

// The lights whose radiance a path keeps apart: all of a tracer's as one, or each of its light groups.
typedef struct Split {
    const Tracer *tracers;
    uint32_t count;
} Split;

// Light from emitters and the sky passes glass, and surfaces that cast no shadows, as lamps' light does.
static void find_emitted(Path *path, Split split, const GatherRay *ray, Vec3 *radiance) {
    Vec3 tint = {1, 1, 1};
    Hit hit = ray->hit;
    for (uint32_t i = 0; i < split.count; i++)
        radiance[i] = vec3_splat(0);
    for (int passed = 0; hit.surface != NO_SURFACE; passed++) {
        const WorldSurface *surface = &path->tracer->world->surfaces[hit.surface];
        for (uint32_t i = 0; surface->emits && i < split.count; i++)
            radiance[i] =
                vec3_add(radiance[i], vec3_mul(tint, emitters_gathered(&split.tracers[i].emitters, &hit,
                                                                       ray->direction, ray->density)));
        if (world_stops_light(surface) || passed == MOST_SURFACES_PASSED)
            return;
        if (surface->casts_shadows)
            tint = vec3_mul(tint, material_scatter(surface->geometry, hit.triangle, hit.u, hit.v).passed);
        hit = trace(path, ray, hit_beyond(&hit));
    }
    for (uint32_t i = 0; i < split.count; i++)
        radiance[i] = vec3_add(
            radiance[i], vec3_mul(tint, sky_gathered(&split.tracers[i].sky, ray->direction, ray->density)));
}

// Moves the ray's hit on to a surface that scatters it. A pane is passed as often as it is clear. Returns
// what that leaves of the light.
static Vec3 pass_panes(Path *path, GatherRay *ray) {
    Vec3 tint = {1, 1, 1};
    for (int passed = 0; ray->hit.surface != NO_SURFACE; passed++) {
        const Hit *hit = &ray->hit;
        const Geometry *geometry = path->tracer->world->surfaces[hit->surface].geometry;
        float clear = material_transmission(geometry, hit->triangle, hit->u, hit->v);
        if (clear == 0 || passed == MOST_SURFACES_PASSED)
            break;
        if (random_next(&path->random) >= clear)
            return vec3_scale(tint, 1 / (1 - clear));
        tint = vec3_mul(
            tint, vec3_scale(material_scatter(geometry, hit->triangle, hit->u, hit->v).passed, 1 / clear));
        ray->hit = trace(path, ray, hit_beyond(hit));
    }
    return tint;
}

static Vec3 arriving(Path *path, Vec3 position, Vec3 normal, LightRay ray, bool stored) {
    float weight = vec3_dot(normal, ray.direction) / PI_F * (stored ? ray.stored : ray.bounced);
    if (!(weight * luminance(ray.irradiance) > 0) ||
        blockers_stop_ray(path->tracer->blockers, position, &ray))
        return vec3_splat(0);
    Rays rays = rays_leaving(path->tracer->rays, &path->lod);
    path->ray_count++;
    return vec3_mul(vec3_scale(vec3_min(ray.irradiance, vec3_splat(MOST_LIGHT)), weight),
                    light_ray_transmittance(&rays, position, &ray));
}

size_t path_draw_light_rays(Path *path, Reception reception, Vec3 position, Vec3 normal,
                            LightRay rays[KINDS_OF_SOURCE]) {
    const Tracer *tracer = path->tracer;
    const Lamps *lamps = &tracer->lamps;
    float choice = random_next(&path->random);
    Vec2 square = random_square(path);
    size_t count = 0;
    if (lamps->sun_count)
        rays[count++] = lamps_sample_sun(lamps, reception, position, choice, square);
    if (lamps->placed_count)
        rays[count++] = lamps_sample(lamps, &lamps->tree, 0, reception, position, normal, choice, square);
    if (tracer->emitters.tree.node_count)
        rays[count++] = emitters_sample(&tracer->emitters, 0, position, normal, choice, square);
    if (tracer->sky.excess > 0)
        rays[count++] = sky_sample(&tracer->sky, normal, square);
    return count;
}

// The irradiance / pi that a surface is to reflect, or to store, from one light ray to each kind of source.
static Vec3 sample_sources(Path *path, Reception reception, Vec3 position, Vec3 normal, bool stored) {
    LightRay rays[KINDS_OF_SOURCE];
    const size_t count = path_draw_light_rays(path, reception, position, normal, rays);
    Vec3 light = {0, 0, 0};
    for (size_t i = 0; i < count; i++)
        light = vec3_add(light, arriving(path, position, normal, rays[i], stored));
    return light;
}

bool path_survives(Path *path, Vec3 *throughput) {
    const float full_strength = path->is_brief ? 0.6f : 0.25f;
    float chance = vec3_largest(*throughput) / full_strength;
    if (chance >= 1)
        return true;
    if (random_next(&path->random) >= chance)
        return false;
    *throughput = vec3_scale(*throughput, 1 / chance);
    return true;
}

Vec3 path_direct(Path *path, Vec3 position, Vec3 normal) {
    return sample_sources(path, (Reception){UINT32_MAX, true}, position, normal, false);
}

// What a path carries from one surface to the next.
typedef struct Carried {
    Vec3 throughput;
    bool has_sampled_cells;        // where the ray starts, virtual lights have taken their share
    bool passes_cell;              // at its end
    float kept[MOST_LIGHT_GROUPS]; // what they have left of the light from here on
    FoundLight *found;
} Carried;

static void add_found(Carried *carried, uint32_t group, Vec3 light) {
    carried->found[group].scattered =
        vec3_add_scaled(carried->found[group].scattered, light, carried->kept[group]);
}

static void add_direct(Path *path, Split split, Reception reception, Vec3 position, Vec3 normal, Vec3 share,
                       Carried *carried) {
    const Tracer *whole = path->tracer;
    for (uint32_t i = 0; i < split.count; i++) {
        path->tracer = &split.tracers[i];
        add_found(carried, i, vec3_mul(share, sample_sources(path, reception, position, normal, false)));
    }
    path->tracer = whole;
}

// One side of the face at a hit, and the share of its light that goes to the ray.
typedef struct Side {
    Vec3 position, normal, share;
} Side;

static Side side_at(const Facet *facet, const Hit *hit, bool front, Vec3 share) {
    float sign = front ? 1 : -1;
    return (Side){facet_point(facet, hit->u, hit->v, sign), vec3_scale(facet->normal, sign), share};
}

// Adds the direct light of both sides, and picks one to go on from. False where the path ends.
static bool scatter_at(Path *path, Split split, const Hit *hit, Carried *carried, Side *picked) {
    const Vec3 throughput = carried->throughput;
    const WorldSurface *surface = &path->tracer->world->surfaces[hit->surface];
    Facet facet = world_facet(surface, hit->triangle);
    Scatter scatter = tracer_scatter(path->tracer, surface->geometry, hit->triangle, hit->u, hit->v);
    Side sides[2] = {side_at(&facet, hit, hit->front, vec3_mul(throughput, scatter.reflected)),
                     side_at(&facet, hit, !hit->front, vec3_mul(throughput, scatter.transmitted))};
    float weights[2] = {vec3_largest(sides[0].share), vec3_largest(sides[1].share)},
          total = weights[0] + weights[1];
    if (facet.area <= 0 || !(total > 0))
        return false;
    path->lod = surface->lod;
    for (int i = 0; i < 2; i++)
        if (weights[i] > 0)
            add_direct(path, split, surface->reception, sides[i].position, sides[i].normal, sides[i].share,
                       carried);
    int choice = weights[1] > 0 && random_next(&path->random) * total >= weights[0];
    *picked = sides[choice];
    picked->share = vec3_scale(picked->share, total / weights[choice]);
    return path_survives(path, &picked->share);
}

// False where the path must go on.
static bool add_cached(const Path *path, Split split, const GatherRay *ray, uint32_t bounces,
                       Carried *carried) {
    const CachePlace place = light_cache_locate(path->cache, &ray->hit, bounces);
    const size_t cell = light_cache_cell(path->cache, &ray->hit, place);
    carried->passes_cell = cell != NOT_IN_CACHE && near_field_holds(path->near, path->tracer, path->cache,
                                                                    split.count, &ray->hit, place);
    for (uint32_t i = 0; cell != NOT_IN_CACHE && i < split.count; i++) {
        const VirtualLights *lights = &path->cache[i].lights;
        const LitCell cached = light_cache_light(&path->cache[i], place, cell);
        const Vec3 taken = !carried->has_sampled_cells ? cached.radiance
                           : place.age ? virtual_lights_gathered_below(lights, cached, ray->origin)
                                       : virtual_lights_gathered(lights, cached, ray->origin);
        if (!carried->passes_cell)
            add_found(carried, i, vec3_mul(carried->throughput, taken));
        else if (luminance(cached.radiance) > 0)
            carried->kept[i] *= max_f(luminance(taken) / luminance(cached.radiance), -1);
    }
    return cell != NOT_IN_CACHE && !carried->passes_cell;
}

// A path that passes a cell by would find the brightest cells as fireflies, which that cell has not.
static void add_virtual_lights(Path *path, Split split, Side side, Carried *carried) {
    Rays rays = rays_leaving(path->tracer->rays, &path->lod);
    rays.all_block = true;
    const float choice = random_next(&path->random);
    for (uint32_t i = 0; i < split.count; i++) {
        if (!path->cache[i].lights.tree.node_count)
            continue;
        path->ray_count++;
        add_found(carried, i,
                  vec3_mul(side.share, virtual_lights_one_ray(&path->cache[i].lights, &rays, side.position,
                                                              side.normal, choice, hash_u32(path->random))));
    }
}

// A diffuse surface reflects albedo x irradiance / pi, and a ray drawn with density cos / pi estimates
// irradiance / pi by the radiance that it finds: so each reflection multiplies by the albedo alone.
static void add_scattered(Path *path, Split split, GatherRay ray, uint32_t bounces, Carried *carried) {
    Vec3 emitted[MOST_LIGHT_GROUPS];
    for (; bounces > 0; bounces--) {
        carried->throughput = vec3_mul(carried->throughput, pass_panes(path, &ray));
        Side side;
        if (ray.hit.surface == NO_SURFACE || add_cached(path, split, &ray, bounces - 1, carried) ||
            !scatter_at(path, split, &ray.hit, carried, &side))
            return;
        carried->throughput = side.share;
        carried->has_sampled_cells = path->samples_cells && carried->passes_cell && bounces > 1 &&
                                     path->cache->top_level - (bounces - 2) < path->cache->level_count;
        if (carried->has_sampled_cells)
            add_virtual_lights(path, split, side, carried);
        ray = (GatherRay){.origin = side.position,
                          .direction = square_to_cosine(random_square(path), side.normal)};
        ray.density = gather_density(side.normal, ray.direction);
        ray.hit = trace(path, &ray, 0);
        find_emitted(path, split, &ray, emitted);
        for (uint32_t i = 0; i < split.count; i++)
            add_found(carried, i, vec3_mul(carried->throughput, emitted[i]));
    }
}

static void follow(Path *path, Split split, GatherRay ray, uint32_t bounces, FoundLight *found) {
    const Lod start = path->lod;
    Vec3 emitted[MOST_LIGHT_GROUPS];
    find_emitted(path, split, &ray, emitted);
    Carried carried = {.throughput = {1, 1, 1}, .has_sampled_cells = true, .found = found};
    for (uint32_t i = 0; i < split.count; i++) {
        found[i] = (FoundLight){.emitted = emitted[i]};
        carried.kept[i] = 1;
    }
    add_scattered(path, split, ray, bounces, &carried);
    path->lod = start;
}

FoundLight path_follow(Path *path, GatherRay ray, uint32_t bounces) {
    FoundLight found;
    follow(path, (Split){path->tracer, 1}, ray, bounces, &found);
    return found;
}

void path_follow_groups(Path *path, GatherRay ray, uint32_t bounces, FoundLight *found) {
    follow(path, (Split){tracer_group(path->tracer, 0), tracer_group_count(path->tracer)}, ray, bounces,
           found);
}

Vec3 path_irradiance(Path *path, uint32_t surface, Vec3 position, Vec3 face_normal, Vec3 shading_normal) {
    const Settings *settings = path->tracer->settings;
    const WorldSurface *start = &path->tracer->world->surfaces[surface];
    path->lod = start->lod;
    Vec3 light = sample_sources(path, start->reception, position, shading_normal, true);
    GatherRay ray = {.origin = position,
                     .direction =
                         path_above_face(square_to_cosine(random_square(path), shading_normal), face_normal)};
    ray.density = gather_density(shading_normal, ray.direction);
    ray.hit = trace(path, &ray, 0);
    FoundLight found = path_follow(path, ray, settings->bounces);
    return vec3_add_scaled(vec3_add(light, found.emitted), found.scattered, settings->indirect);
}
