#include "bakers/trace/path.h"

#include "bakers/core/sampling.h"

static Vec2 random_square(Path *path) {
    float x = random_next(&path->random);
    return (Vec2){x, random_next(&path->random)};
}

// Light from emitters and the sky passes a surface that casts no shadows, as lamps' light does.
Vec3 path_emitted(Path *path, const GatherRay *ray) {
    enum { MOST_SURFACES_PASSED = 32 };
    const Tracer *tracer = path->tracer;
    Vec3 radiance = {0, 0, 0};
    Hit hit = ray->hit;
    for (int passed = 0; hit.surface != NO_SURFACE; passed++) {
        const WorldSurface *surface = &tracer->world->surfaces[hit.surface];
        if (surface->emits)
            radiance =
                vec3_add(radiance, emitters_gathered(&tracer->emitters, &hit, ray->direction, ray->density));
        if (surface->casts_shadows || passed == MOST_SURFACES_PASSED)
            return radiance;
        hit = rays_hit(tracer->rays, ray->origin, ray->direction, hit.distance * 1.00001f);
        path->ray_count++;
    }
    return vec3_add(radiance, sky_gathered(&tracer->sky, ray->direction, ray->density));
}

static Vec3 arriving(Path *path, Vec3 position, Vec3 normal, LightRay ray, bool stored) {
    float weight = vec3_dot(normal, ray.direction) / PI_F * (stored ? ray.stored : ray.bounced);
    if (!(weight * luminance(ray.irradiance) > 0))
        return vec3_splat(0);
    path->ray_count++;
    weight *= light_ray_transmittance(path->tracer->rays, position, &ray);
    return vec3_scale(vec3_min(ray.irradiance, vec3_splat(MOST_LIGHT)), weight);
}

// The irradiance / pi that a surface is to reflect, or to store, from one light ray to each kind of source.
static Vec3 sample_sources(Path *path, Vec3 position, Vec3 normal, bool stored) {
    const Tracer *tracer = path->tracer;
    const Lamps *lamps = &tracer->lamps;
    float choice = random_next(&path->random);
    Vec2 square = random_square(path);
    LightRay rays[4];
    size_t count = 0;
    if (lamps->sun_count)
        rays[count++] = lamps_sample_sun(lamps, position, choice, square);
    if (lamps->placed_count)
        rays[count++] = lamps_sample(lamps, &lamps->tree, 0, position, normal, choice, square);
    if (tracer->emitters.tree.node_count)
        rays[count++] = emitters_sample(&tracer->emitters, 0, position, normal, choice, square);
    if (tracer->sky.excess > 0)
        rays[count++] = sky_sample(&tracer->sky, normal, square);
    Vec3 light = {0, 0, 0};
    for (size_t i = 0; i < count; i++)
        light = vec3_add(light, arriving(path, position, normal, rays[i], stored));
    return light;
}

// Russian roulette: a path that carries little ends, or carries more.
static bool survives(Path *path, Vec3 *throughput) {
    const float full_strength = 0.25f;
    float chance = vec3_largest(*throughput) / full_strength;
    if (chance >= 1)
        return true;
    if (random_next(&path->random) >= chance)
        return false;
    *throughput = vec3_scale(*throughput, 1 / chance);
    return true;
}

// A diffuse surface reflects albedo x irradiance / pi, and a ray drawn with density cos / pi estimates
// irradiance / pi by the radiance that it finds: so each reflection multiplies by the albedo alone.
Vec3 path_reflected(Path *path, const GatherRay *ray, uint32_t bounces) {
    const Tracer *tracer = path->tracer;
    Vec3 radiance = {0, 0, 0}, throughput = {1, 1, 1};
    for (Hit hit = ray->hit; bounces > 0 && hit.surface != NO_SURFACE; bounces--) {
        LitCell cached;
        if (light_cache_find(path->cache, &hit, bounces - 1, &cached))
            return vec3_add(radiance, vec3_mul(throughput, cached.radiance));
        const WorldSurface *surface = &tracer->world->surfaces[hit.surface];
        Facet facet = world_facet(surface, hit.triangle);
        throughput =
            vec3_mul(throughput, tracer_albedo(tracer, surface->geometry, hit.triangle, hit.u, hit.v));
        if (facet.area <= 0 || vec3_largest(throughput) <= 0)
            break;
        float side = hit.front ? 1 : -1;
        Vec3 normal = vec3_scale(facet.normal, side);
        GatherRay next = {.origin = facet_point(&facet, hit.u, hit.v, side)};
        radiance = vec3_add(radiance, vec3_mul(throughput, sample_sources(path, next.origin, normal, false)));
        if (!survives(path, &throughput))
            break;
        next.direction = square_to_cosine(random_square(path), normal);
        next.density = gather_density(normal, next.direction);
        hit = next.hit = rays_hit(tracer->rays, next.origin, next.direction, 0);
        path->ray_count++;
        radiance = vec3_add(radiance, vec3_mul(throughput, path_emitted(path, &next)));
    }
    return radiance;
}

Vec3 path_irradiance(Path *path, uint32_t surface, Vec3 position, Vec3 face_normal, Vec3 shading_normal) {
    (void)surface;
    const Settings *settings = path->tracer->settings;
    Vec3 light = sample_sources(path, position, shading_normal, true);
    GatherRay ray = {.origin = position, .direction = square_to_cosine(random_square(path), shading_normal)};
    float below = min_f(vec3_dot(ray.direction, face_normal), 0);
    ray.direction = vec3_add_scaled(ray.direction, face_normal, -2 * below);
    ray.density = gather_density(shading_normal, ray.direction);
    ray.hit = rays_hit(path->tracer->rays, position, ray.direction, 0);
    path->ray_count++;
    light = vec3_add(light, path_emitted(path, &ray));
    return vec3_add_scaled(light, path_reflected(path, &ray, settings->bounces), settings->indirect);
}

static bool walk_finds_opening(Path *path, Vec3 position, Vec3 normal) {
    enum { STEPS = 4 };
    for (int step = 0; step < STEPS; step++) {
        if (luminance(sample_sources(path, position, normal, false)) > 0)
            return true;
        Hit hit = rays_hit(path->tracer->rays, position, square_to_cosine(random_square(path), normal), 0);
        path->ray_count++;
        if (hit.surface == NO_SURFACE || !path->tracer->world->surfaces[hit.surface].casts_shadows)
            return true;
        Facet facet = world_facet(&path->tracer->world->surfaces[hit.surface], hit.triangle);
        if (facet.area <= 0)
            break;
        position = facet_point(&facet, hit.u, hit.v, hit.front ? 1 : -1);
        normal = vec3_scale(facet.normal, hit.front ? 1 : -1);
    }
    return false;
}

bool path_finds_opening(Path *path, Vec3 position, Vec3 normal, int walks) {
    for (int walk = 0; walk < walks; walk++)
        if (walk_finds_opening(path, position, normal))
            return true;
    return false;
}
