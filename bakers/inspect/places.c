// Finds places that can be seen. Each is the end of a random walk from a viewer.
#include "bakers/inspect/inspector.h"
#include "bakers/scene/material.h"

// Mostly at the detail, and now and then at the rest. Where objects lie far apart such aims all miss, so some
// go to a surface.
static Vec3 aim_from_outside(const Inspector *inspector, Vec3 direction, uint32_t *random) {
    const Viewers *viewers = &inspector->viewers;
    const World *world = inspector->preview->statics.world;
    if (random_next(random) < 0.1f) {
        const Hit hit = random_hit(world, random);
        // Not exactly, or the slivers along the feet of walls would get far more than their share.
        return vec3_add_scaled(surface_point(&world->surfaces[hit.surface], hit).position,
                               random_in_disc(direction, random), inspector->texel / 2);
    }
    const float wideness = powf(random_next(random), 4);
    const float radius =
        viewers->detail_radius * powf(viewers->whole_radius / viewers->detail_radius, wideness);
    return vec3_add_scaled(viewers->centre, random_in_disc(direction, random), radius);
}

// A viewer outside is above the horizon.
static Vec3 start_walk(const Inspector *inspector, uint32_t *random, Vec3 *direction) {
    const Viewers *viewers = &inspector->viewers;
    *direction = square_to_sphere(random_square(random));
    if (!viewers->outside || (viewers->eyes.count > 0 && random_next(random) < 0.5f))
        return viewers->eyes.items[(size_t)(random_next(random) * (double)viewers->eyes.count)];
    direction->y = -fabsf(direction->y);
    const Vec3 aim = aim_from_outside(inspector, *direction, random);
    const float ahead = vec3_dot(vec3_sub(aim, viewers->centre), *direction);
    return vec3_add_scaled(aim, *direction, -1.01f * viewers->whole_radius - ahead);
}

// From a few texels away or more, so that a crack which no eye fits into does not count. A black emitter,
// such as a lit sky dome, shows its emission alone.
static bool shows_lightmap(const Inspector *inspector, Hit hit) {
    const float least_albedo = 0.005f;
    const Body *body = inspector_body(inspector, hit);
    return body->page != UNMAPPED &&
           hit.distance >= min_f(4 * inspector->texel, inspector->viewers.detail_radius / 4) &&
           (!body->surface->emits || vec3_largest(material_albedo(body->surface->geometry, hit.triangle,
                                                                  hit.u, hit.v)) >= least_albedo);
}

static bool walk(const Inspector *inspector, uint32_t *random, Place *place) {
    enum { MOST_STEPS = 6 };
    Vec3 direction;
    place->eye = start_walk(inspector, random, &direction);
    for (int steps = 1 + (int)(random_next(random) * MOST_STEPS);; steps--) {
        place->hit = inspector_look(inspector, place->eye, direction, random);
        if (place->hit.surface == NO_SURFACE)
            return false;
        const SurfacePoint point = surface_point(inspector_body(inspector, place->hit)->surface, place->hit);
        if (vec3_dot(point.normal, point.normal) == 0)
            return false;
        if (steps == 1)
            return shows_lightmap(inspector, place->hit) &&
                   inspector_is_in_open_space(
                       inspector, vec3_add_scaled(place->eye, direction, place->hit.distance / 2), random);
        place->eye = point.position;
        direction = square_to_cosine(random_square(random), point.normal);
    }
}

void inspector_find_place(const Inspector *inspector, uint32_t random, Place *place) {
    enum { MOST_WALKS = 500 };
    for (int i = 0; i < MOST_WALKS; i++)
        if (walk(inspector, &random, place))
            return;
    place->hit.surface = NO_SURFACE;
}
