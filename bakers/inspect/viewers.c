// Finds places that a viewer can see. A level does not say where its viewers go, so each place is the end of
// a random walk from where one could be: outside the level, or at a camera, a lamp or an emitter.
#include "bakers/inspect/inspector.h"
#include "bakers/scene/material.h"

static int compare_floats(const void *a, const void *b) {
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

// Triangles gather where the detail is, however large the ground or the backdrop.
static void bound_detail(const World *world, Viewers *viewers) {
    enum { SAMPLES = 1024, OUTLIERS = SAMPLES / 100 };
    float values[3][SAMPLES], low[3], high[3];
    uint64_t passed = 0;
    for (uint32_t i = 0, surface = 0; i < SAMPLES; i++) {
        const uint64_t rank = (2 * (uint64_t)i + 1) * world->triangle_count / SAMPLES / 2;
        for (; rank >= passed + world->surfaces[surface].geometry->triangle_count; surface++)
            passed += world->surfaces[surface].geometry->triangle_count;
        Vec3 corners[3];
        world_corners(&world->surfaces[surface], (uint32_t)(rank - passed), corners);
        for (int axis = 0; axis < 3; axis++)
            values[axis][i] = vec3_axis(corners[i % 3], axis);
    }
    for (int axis = 0; axis < 3; axis++) {
        qsort(values[axis], SAMPLES, sizeof(float), compare_floats);
        low[axis] = values[axis][OUTLIERS];
        high[axis] = values[axis][SAMPLES - 1 - OUTLIERS];
    }
    viewers->centre = vec3_scale(vec3_add(vec3_load(low), vec3_load(high)), 0.5f);
    viewers->detail_radius = max_f(vec3_length(vec3_sub(vec3_load(high), vec3_load(low))) / 2, 1e-6f);
}

static void bound_whole(const World *world, Viewers *viewers) {
    viewers->whole_radius = viewers->detail_radius;
    for (const WorldSurface *surface = world->surfaces; surface < world->surfaces + world->surface_count;
         surface++) {
        const Geometry *geometry = surface->geometry;
        for (uint32_t i = 0; i < geometry->vertex_count && !geometry->material->unlit; i++) {
            const Vec3 point = transform_point(&surface->to_world, geometry->positions[i]);
            viewers->whole_radius =
                max_f(vec3_length(vec3_sub(point, viewers->centre)), viewers->whole_radius);
        }
    }
}

// From inside a solid, or on the hidden side of a lit pane, one ray may meet a front by luck.
static bool is_in_open_space(const Inspector *inspector, Vec3 position, uint32_t *random) {
    enum { RAYS = 24, MOST_BACKS = 4 };
    int backs = 0;
    for (int i = 0; i < RAYS && backs <= MOST_BACKS; i++)
        backs += inspector_meets_back(inspector, position, square_to_sphere(random_square(random)));
    return backs <= MOST_BACKS;
}

// A lamp inside a wall, or inside its own bulb, is no place for a viewer.
static void add_eye(const Inspector *inspector, Vec3 eye, Viewers *viewers) {
    enum { RAYS = 64, LEAST_OPEN = 4 };
    const float room = min_f(0.5f, viewers->detail_radius / 4); // metres
    uint32_t random = 1;
    int open = 0;
    for (int i = 0; i < RAYS && open < LEAST_OPEN && vec3_length(eye) < FAR_AWAY; i++) {
        const Hit hit = inspector_look(inspector, eye, square_to_sphere(random_square(&random)), &random);
        open += hit.surface != NO_SURFACE && hit.distance > room;
    }
    if (open == LEAST_OPEN)
        LIST_PUSH(viewers->eyes, eye);
}

static void add_cameras_and_lamps(const Inspector *inspector, Viewers *viewers) {
    const Scene *scene = inspector->preview->scene;
    const World *world = inspector->preview->statics.world;
    for (const SceneNode *node = scene->nodes; node < scene->nodes + scene->node_count; node++) {
        const double position[3] = {node->to_world.m[0][3], node->to_world.m[1][3], node->to_world.m[2][3]};
        if (node->shown && node->projection != PROJECTION_NONE)
            add_eye(inspector, world_position(world, position), viewers);
    }
    for (const Light *light = scene->lights; light < scene->lights + scene->light_count; light++)
        if (light->type != LIGHT_DIRECTIONAL)
            add_eye(inspector, world_position(world, light->position), viewers);
}

// A few points of each, since a level may have one mesh for all of its light panels.
static void add_emitters(const Inspector *inspector, Viewers *viewers) {
    enum { POINTS = 256 };
    const World *world = inspector->preview->statics.world;
    uint32_t count = 0, random = 1;
    for (uint32_t i = 0; i < world->surface_count; i++)
        count += world->surfaces[i].emits;
    for (const WorldSurface *surface = world->surfaces; surface < world->surfaces + world->surface_count;
         surface++) {
        const uint32_t triangles = surface->geometry->triangle_count;
        for (uint32_t i = 0; surface->emits && i * count < POINTS && i < triangles; i++) {
            const Hit hit = {.triangle = (uint32_t)(random_next(&random) * (double)triangles),
                             .u = 0.3f,
                             .v = 0.3f,
                             .front = true};
            const Vec3 eye = surface_point(surface, hit).position;
            if (vec3_largest(material_emission(surface->geometry, hit.triangle, hit.u, hit.v)) > 0 &&
                is_in_open_space(inspector, eye, &random))
                add_eye(inspector, eye, viewers);
        }
    }
}

Viewers viewers_create(const Inspector *inspector) {
    Viewers viewers = {.outside = !sky_is_black(&inspector->tracer->sky)};
    const Scene *scene = inspector->preview->scene;
    bound_detail(inspector->preview->statics.world, &viewers);
    bound_whole(inspector->preview->statics.world, &viewers);
    add_cameras_and_lamps(inspector, &viewers);
    add_emitters(inspector, &viewers);
    for (uint32_t i = 0; i < scene->light_count; i++)
        viewers.outside |= scene->lights[i].type == LIGHT_DIRECTIONAL;
    viewers.outside |= viewers.eyes.count == 0;
    return viewers;
}

// Looks from above the horizon, mostly at the detail and now and then at the rest.
static Vec3 start_outside(const Viewers *viewers, uint32_t *random, Vec3 *direction) {
    *direction = square_to_sphere(random_square(random));
    direction->y = -fabsf(direction->y);
    const float wideness = powf(random_next(random), 4);
    const float radius =
        viewers->detail_radius * powf(viewers->whole_radius / viewers->detail_radius, wideness);
    const Vec3 aim = vec3_add_scaled(viewers->centre, random_in_disc(*direction, random), radius);
    return vec3_add_scaled(aim, *direction, -1.01f * viewers->whole_radius);
}

static Vec3 start_walk(const Viewers *viewers, uint32_t *random, Vec3 *direction) {
    if (viewers->outside && (viewers->eyes.count == 0 || random_next(random) < 0.5f))
        return start_outside(viewers, random, direction);
    *direction = square_to_sphere(random_square(random));
    return viewers->eyes.items[(size_t)(random_next(random) * (double)viewers->eyes.count)];
}

// From a few texels away or more, so that a crack which no eye fits into does not count.
static bool shows_lightmap(const Inspector *inspector, Hit hit) {
    const float least_albedo = 0.005f;
    const Body *body = inspector_body(inspector, hit);
    const Geometry *geometry = body->surface->geometry;
    return body->page != UNMAPPED && !geometry->material->unlit &&
           hit.distance >= min_f(4 * inspector->texel, inspector->viewers.detail_radius / 4) &&
           vec3_largest(material_albedo(geometry, hit.triangle, hit.u, hit.v)) >= least_albedo;
}

static bool walk(const Inspector *inspector, uint32_t *random, Place *place) {
    enum { MOST_STEPS = 6 };
    Vec3 direction;
    place->eye = start_walk(&inspector->viewers, random, &direction);
    for (int steps = 1 + (int)(random_next(random) * MOST_STEPS);; steps--) {
        place->hit = inspector_look(inspector, place->eye, direction, random);
        if (place->hit.surface == NO_SURFACE)
            return false;
        const SurfacePoint point = surface_point(inspector_body(inspector, place->hit)->surface, place->hit);
        if (vec3_dot(point.normal, point.normal) == 0)
            return false;
        if (steps == 1)
            return shows_lightmap(inspector, place->hit) &&
                   is_in_open_space(inspector,
                                    vec3_add_scaled(place->eye, direction, place->hit.distance / 2), random);
        place->eye = point.position;
        direction = square_to_cosine(random_square(random), point.normal);
    }
}

void viewers_find_place(const Inspector *inspector, uint32_t random, Place *place) {
    enum { MOST_WALKS = 500 };
    for (int i = 0; i < MOST_WALKS; i++)
        if (walk(inspector, &random, place))
            return;
    place->hit.surface = NO_SURFACE;
}
