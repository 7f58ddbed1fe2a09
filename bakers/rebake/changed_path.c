#include "bakers/rebake/changed_path.h"

// Light may come from beyond what the ray has hit.
bool changed_path_is_affected(const Edit *edit, const GatherRay *ray) {
    const Hit *hit = &ray->hit;
    if (!edit->boxes.count)
        return false;
    if (hit->surface != NO_SURFACE && edit->earlier[hit->surface] == NO_SURFACE)
        return true;
    const WorldSurface *surface =
        hit->surface == NO_SURFACE ? NULL : &edit->tracers[AFTER]->world->surfaces[hit->surface];
    const bool ends = surface && world_stops_light(surface);
    // The share of an emitter that light rays leave to this one depends on the emitters around it.
    if (edit->changes_emitters && surface && (surface->emits || !ends))
        return true;
    return boxes_meet_ray(&edit->boxes, ray->origin, ray->direction, ends ? hit->distance : FAR_AWAY, 0);
}

static Hit trace(ChangedPath *path, When when, const GatherRay *ray) {
    const Rays rays = rays_leaving(path->change->edit->tracers[when]->rays, &path->path.lod);
    path->path.ray_count++;
    return rays_hit(&rays, ray->origin, ray->direction, 0);
}

// Virtual lights take their share from a receiver's own rays alone, which are those with every bounce left.
static FoundLight follow(ChangedPath *path, When when, GatherRay ray, uint32_t bounces) {
    LightCache cache = path->change->caches[when];
    if (bounces < path->change->bounces)
        cache.lights = (VirtualLights){.threshold = FLT_MAX};
    Path own = {path->change->edit->tracers[when], &cache, path->path.random, .lod = path->path.lod,
                .near = {path->change->rigour, 0}};
    const FoundLight found = path_follow(&own, ray, bounces);
    path->path.ray_count += own.ray_count;
    return (FoundLight){vec3_min(found.emitted, vec3_splat(MOST_LIGHT)),
                        vec3_min(found.scattered, vec3_splat(MOST_LIGHT))};
}

static FoundLight follow_both(ChangedPath *path, GatherRay ray, Hit before, uint32_t bounces) {
    const FoundLight now = follow(path, AFTER, ray, bounces);
    ray.hit = before;
    const FoundLight old = follow(path, BEFORE, ray, bounces);
    return (FoundLight){vec3_sub(now.emitted, old.emitted), vec3_sub(now.scattered, old.scattered)};
}

Vec3 changed_path_follow_both(ChangedPath *path, GatherRay ray, Hit *before) {
    *before = trace(path, BEFORE, &ray);
    const FoundLight found = follow_both(path, ray, *before, path->change->bounces);
    return vec3_add_scaled(found.emitted, found.scattered, path->change->bounce_scale);
}

static Vec3 arriving(ChangedPath *path, When when, Vec3 position, Vec3 normal, const LightRay *ray) {
    const float weight = vec3_dot(normal, ray->direction) / PI_F * ray->bounced;
    if (!(weight * luminance(ray->irradiance) > 0))
        return vec3_splat(0);
    const Rays rays = rays_leaving(path->change->edit->tracers[when]->rays, &path->path.lod);
    path->path.ray_count++;
    return vec3_mul(vec3_scale(vec3_min(ray->irradiance, vec3_splat(MOST_LIGHT)), weight),
                    light_ray_transmittance(&rays, position, ray));
}

// Light rays are dear, and from afar they seldom pass a changed surface. So there they are drawn less often.
static Vec3 shadow_change(ChangedPath *path, Reception reception, Vec3 position, Vec3 normal) {
    const Edit *edit = path->change->edit;
    float chance = 1.f / 16;
    for (const Bounds *box = edit->boxes.items; box < edit->boxes.items + edit->boxes.count; box++) {
        const float size =
            3 * bounds_radius(*box) / (vec3_length(vec3_sub(bounds_centre(*box), position)) + FLT_MIN);
        chance = min_f(chance + size * size, 1);
    }
    LightRay rays[KINDS_OF_SOURCE];
    path->path.tracer = edit->tracers[AFTER];
    const size_t count = random_next(&path->path.random) < chance
                             ? path_draw_light_rays(&path->path, reception, position, normal, rays)
                             : 0;
    Vec3 change = {0, 0, 0};
    for (const LightRay *ray = rays; ray < rays + count; ray++)
        if (boxes_meet_ray(&edit->boxes, position, vec3_add(ray->direction, ray->jitter), ray->distance, 0))
            change = vec3_add(change, vec3_sub(arriving(path, AFTER, position, normal, ray),
                                               arriving(path, BEFORE, position, normal, ray)));
    return vec3_scale(change, 1 / chance);
}

// First the lamps are exchanged among the old surfaces, and then the surfaces under the new lamps. A lamp
// that is faint beside the receiver's light gets its shadow ray less often.
static Vec3 direct_change(ChangedPath *path, Reception reception, Vec3 position, Vec3 normal) {
    const Edit *edit = path->change->edit;
    const float choice = random_next(&path->path.random), first = random_next(&path->path.random);
    const Vec2 square = {first, random_next(&path->path.random)};
    const float luck = random_next(&path->path.random);
    Vec3 change = edit->boxes.count ? shadow_change(path, reception, position, normal) : vec3_splat(0);
    for (When when = BEFORE; when <= AFTER; when++) {
        const Lamps *lamps = &edit->changed_lamps[when];
        if (!lamps->placed_count)
            continue;
        const LightRay ray =
            lamps_sample(lamps, &lamps->tree, 0, reception, position, normal, choice, square);
        const float chance =
            min_f(2 * vec3_largest(ray.irradiance) * ray.bounced / (path->light + FLT_MIN), 1);
        if (luck < chance)
            change = vec3_add_scaled(change, arriving(path, BEFORE, position, normal, &ray),
                                     (when == AFTER ? 1 : -1) / chance);
    }
    return change;
}

// False where the hit is cached in neither scene, on a surface that only reflects and does so as before.
static bool ends_at(ChangedPath *path, const GatherRay *ray, uint32_t bounces, Vec3 *change) {
    const Edit *edit = path->change->edit;
    const WorldSurface *surface = &edit->tracers[AFTER]->world->surfaces[ray->hit.surface];
    Hit before = ray->hit;
    before.surface = edit->earlier[before.surface];
    LitCell cells[2];
    const int count = changed_path_find_cells(path->change, &ray->hit, bounces - 1, cells);
    if (count == 2 && bounces < path->change->bounces)
        *change = vec3_sub(cells[AFTER].radiance, cells[BEFORE].radiance);
    else if (count || !surface->plain || surface->geometry->material->diffuse_transmission > 0 ||
             edit->surfaces[AFTER][ray->hit.surface] != SURFACE_KEPT || edit->changes_emitters)
        *change = follow_both(path, *ray, before, bounces).scattered;
    else
        return false;
    return true;
}

// An emitter that an unaffected ray finds is the same in both scenes.
Vec3 changed_path_follow(ChangedPath *path, GatherRay ray) {
    const Edit *edit = path->change->edit;
    const Tracer *tracer = edit->tracers[AFTER];
    Vec3 sum = {0, 0, 0}, throughput = {1, 1, 1}, last = sum;
    for (uint32_t bounces = path->change->bounces;
         bounces > 0 && ray.hit.surface != NO_SURFACE && !ends_at(path, &ray, bounces, &last); bounces--) {
        const Hit hit = ray.hit;
        const WorldSurface *surface = &tracer->world->surfaces[hit.surface];
        const Facet facet = world_facet(surface, hit.triangle);
        const Vec3 normal = vec3_scale(facet.normal, hit.front ? 1 : -1);
        ray.origin = facet_point(&facet, hit.u, hit.v, hit.front ? 1 : -1);
        throughput = vec3_mul(
            throughput, tracer_scatter(tracer, surface->geometry, hit.triangle, hit.u, hit.v).reflected);
        path->path.lod = surface->lod;
        if (facet.area <= 0 || !path_survives(&path->path, &throughput))
            break;
        sum =
            vec3_add(sum, vec3_mul(throughput, direct_change(path, surface->reception, ray.origin, normal)));
        if (bounces == 1 && !edit->boxes.count) // the next ray could find only the same emitters
            break;
        const float first = random_next(&path->path.random);
        ray.direction = square_to_cosine((Vec2){first, random_next(&path->path.random)}, normal);
        ray.density = gather_density(normal, ray.direction);
        ray.hit = trace(path, AFTER, &ray);
        if (changed_path_is_affected(edit, &ray)) {
            const FoundLight found = follow_both(path, ray, trace(path, BEFORE, &ray), bounces - 1);
            last = vec3_add(found.emitted, found.scattered);
            break;
        }
    }
    return vec3_scale(vec3_add(sum, vec3_mul(throughput, last)), path->change->bounce_scale);
}
