// Finds where viewers start from. A level does not say where they go, so they stand at its cameras, lamps and
// emitters and in its lit rooms, and look at it from outside.
#include "bakers/core/sort.h"
#include "bakers/inspect/inspector.h"
#include "bakers/scene/material.h"
#include "bakers/trace/path.h"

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
        sort_floats(values[axis], SAMPLES);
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
        for (uint32_t i = 0; i < geometry->vertex_count; i++) {
            const Vec3 point = transform_point(&surface->to_world, geometry->positions[i]);
            viewers->whole_radius =
                max_f(vec3_length(vec3_sub(point, viewers->centre)), viewers->whole_radius);
        }
    }
}

// Metres of free space that a viewer needs. In a small model it is less.
static const float ELBOW_ROOM = 0.5f;

static float elbow_room(const Viewers *viewers) {
    return min_f(ELBOW_ROOM, viewers->detail_radius / 4);
}

// A lamp inside a wall, its own bulb or a closed shade is no place for a viewer. Those show it their backs,
// so backs make a room only if most of them are far.
static void add_eye(const Inspector *inspector, Vec3 eye, Viewers *viewers) {
    enum { RAYS = 64, LEAST_OPEN = RAYS / 2, FRONT_WEIGHT = 8 };
    const float room = elbow_room(viewers);
    uint32_t random = 1;
    int open = 0;
    for (int i = 0; i < RAYS && open < LEAST_OPEN && vec3_length(eye) < FAR_AWAY; i++) {
        const Hit hit = inspector_look(inspector, eye, square_to_sphere(random_square(&random)), &random);
        if (hit.surface != NO_SURFACE && hit.distance > (hit.front ? room : ELBOW_ROOM))
            open += hit.front ? FRONT_WEIGHT : 1;
    }
    if (open >= LEAST_OPEN)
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
                inspector_is_in_open_space(inspector, eye, &random))
                add_eye(inspector, eye, viewers);
        }
    }
}

// Most of what it sees is fronts, and not close ones: so it is not outdoors, in a solid, or in a gap.
static bool is_in_room(const Inspector *inspector, Vec3 eye, float room, uint32_t *random) {
    enum { RAYS = 32, MOST_OTHERS = 12 };
    int others = 0;
    for (int i = 0; i < RAYS && others <= MOST_OTHERS; i++) {
        const Hit hit = inspector_look(inspector, eye, square_to_sphere(random_square(random)), random);
        others += hit.surface == NO_SURFACE || !hit.front || hit.distance < room;
    }
    return others <= MOST_OTHERS && inspector_is_in_open_space(inspector, eye, random);
}

static bool light_reaches(const Inspector *inspector, Hit hit, uint32_t random) {
    enum { PATHS = 512 };
    const LightCache nothing_cached = {0};
    Path path = {.tracer = inspector->tracer, .cache = &nothing_cached, .random = random};
    const uint32_t index = inspector_body(inspector, hit)->index;
    const SurfacePoint point = surface_point(&inspector->tracer->world->surfaces[index], hit);
    for (int i = 0; i < PATHS; i++)
        if (vec3_largest(path_irradiance(&path, index, point.position, point.normal, point.normal)) > 0)
            return true;
    return false;
}

// Few walks from outside pass a window or a skylight, so viewers also stand on the floors of rooms. One that
// no light reaches is sealed.
static void add_rooms(const Inspector *inspector, Viewers *viewers) {
    enum { POINTS = 8192, MOST_ROOMS = 64 };
    const World *world = inspector->preview->statics.world;
    const float room = elbow_room(viewers), height = 2 * room;
    uint32_t random = 1;
    for (int i = 0, rooms = 0; i < POINTS && rooms < MOST_ROOMS; i++) {
        const Hit hit = random_hit(world, &random);
        const SurfacePoint point = surface_point(&world->surfaces[hit.surface], hit);
        if (point.normal.y < 0.7f)
            continue;
        const Hit ceiling = rays_hit(inspector->preview->statics.rays, point.position, point.normal, 0);
        const Vec3 eye = vec3_add_scaled(point.position, point.normal, height);
        if ((ceiling.surface != NO_SURFACE && ceiling.distance < height) ||
            !is_in_room(inspector, eye, room, &random))
            continue;
        rooms++;
        if (light_reaches(inspector, hit, hash_u32(random)))
            LIST_PUSH(viewers->eyes, eye);
    }
}

Viewers viewers_create(const Inspector *inspector) {
    Viewers viewers = {.outside = !sky_is_black(&inspector->tracer->sky)};
    const Scene *scene = inspector->preview->scene;
    bound_detail(inspector->preview->statics.world, &viewers);
    bound_whole(inspector->preview->statics.world, &viewers);
    add_cameras_and_lamps(inspector, &viewers);
    add_emitters(inspector, &viewers);
    add_rooms(inspector, &viewers);
    for (uint32_t i = 0; i < scene->light_count; i++)
        viewers.outside |= scene->lights[i].type == LIGHT_DIRECTIONAL;
    viewers.outside |= viewers.eyes.count == 0;
    return viewers;
}
