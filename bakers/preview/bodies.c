// Places the static and the dynamic surfaces for tracing. They are apart, since shadows tell them apart.
#include "bakers/preview/loaded.h"
#include "bakers/scene/material.h"

static void find_centres(const Surface *surfaces, BodySet *set) {
    const uint32_t count = set->world->surface_count;
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        Vec3 low = vec3_splat(FAR_AWAY), high = vec3_splat(-FAR_AWAY);
        for (; end < count && surfaces[end].node == surfaces[first].node; end++) {
            const WorldSurface *surface = &set->world->surfaces[end];
            for (uint32_t i = 0; i < surface->geometry->vertex_count && set->bodies[end].page == UNMAPPED;
                 i++) {
                Vec3 point = transform_point(&surface->to_world, surface->geometry->positions[i]);
                low = vec3_min(point, low);
                high = vec3_max(point, high);
            }
        }
        for (uint32_t i = first; i < end; i++)
            set->bodies[i].centre = vec3_scale(vec3_add(low, high), 0.5f);
    }
}

static void move_origin(World *world, const double origin[3]) {
    for (int axis = 0; axis < 3; axis++) {
        double offset = world->origin[axis] - origin[axis];
        for (uint32_t i = 0; i < world->surface_count; i++) {
            world->surfaces[i].to_world.m[axis][3] += offset;
            world->surfaces[i].rounding_scale += (float)fabs(offset);
        }
        world->origin[axis] = origin[axis];
    }
}

bool body_set_create(const Scene *scene, const Surface *surfaces, const Body *placed, uint32_t count,
                     const double *origin, Pool *pool, BodySet *set, Error *error) {
    Scene part = {.geometries = scene->geometries, .surfaces = NEW_ARRAY(Surface, count)};
    *set = (BodySet){.bodies = NEW_ARRAY(Body, count)};
    for (uint32_t i = 0; i < count; i++) {
        if (surfaces[i].lod_level > 0)
            continue;
        set->bodies[part.surface_count] = placed ? placed[i] : (Body){.page = UNMAPPED};
        set->bodies[part.surface_count].index = i;
        part.surfaces[part.surface_count++] = surfaces[i];
    }
    part.geometry_count = part.surface_count ? scene->geometry_count : 0;
    set->world = world_create(&part);
    if (origin)
        move_origin(set->world, origin);
    for (uint32_t i = 0; i < part.surface_count; i++) {
        set->bodies[i].surface = &set->world->surfaces[i];
        set->has_blended |= material_is_blended(set->world->surfaces[i].geometry->material);
    }
    find_centres(part.surfaces, set);
    free(part.surfaces);
    if (part.surface_count > 0)
        set->rays = rays_create(set->world, FEW_RAYS, pool ? pool_thread_count(pool) : 1, error);
    return part.surface_count == 0 || set->rays;
}

void body_set_free(BodySet *set) {
    rays_free(set->rays);
    world_free(set->world);
    free(set->bodies);
    *set = (BodySet){0};
}

Transform preview_node_transform(const Scene *scene, const PreviewShot *shot, uint32_t node) {
    Transform to_world = TRANSFORM_IDENTITY;
    if (shot->move_count == 0)
        return scene->nodes[node].to_world;
    for (int32_t above = (int32_t)node; above >= 0; above = scene->nodes[above].parent) {
        const Transform *local = &scene->nodes[above].local;
        for (uint32_t i = 0; i < shot->move_count; i++)
            if (shot->moves[i].node == (uint32_t)above)
                local = &shot->moves[i].local;
        to_world = transform_compose(local, &to_world);
    }
    return to_world;
}

// Sets *moved where the surface is not yet in that place.
static bool pose_surface(const Scene *scene, const PreviewShot *shot, Surface *surface, bool *moved,
                         Error *error) {
    const double farthest = 1e12;
    const Transform to_world = preview_node_transform(scene, shot, surface->node);
    for (int i = 0; i < 12; i++) {
        if (!(fabs(to_world.m[i / 4][i % 4]) <= farthest))
            return error_set_field(
                error, ERROR_BAD_SETTING, "objects",
                "setting objects takes the place or scale of \"%s\" beyond %g; move it less", surface->name,
                farthest);
        *moved |= to_world.m[i / 4][i % 4] != surface->to_world.m[i / 4][i % 4];
    }
    surface->to_world = to_world;
    surface->mirrored = transform_determinant(&to_world) < 0;
    return true;
}

static bool pose_dynamics(Preview *preview, const PreviewShot *shot, Pool *pool, Error *error) {
    const Scene *scene = preview->scene;
    const uint32_t count = scene->dynamic_surface_count;
    bool moved = !preview->posed;
    if (!preview->posed) {
        preview->posed = NEW_ARRAY(Surface, count);
        memcpy(preview->posed, scene->dynamic_surfaces, count * sizeof(Surface));
    }
    for (uint32_t i = 0; i < count; i++)
        if (!pose_surface(scene, shot, &preview->posed[i], &moved, error))
            return false;
    if (!moved)
        return true;
    body_set_free(&preview->dynamics);
    return body_set_create(scene, preview->posed, NULL, count, preview->statics.world->origin, pool,
                           &preview->dynamics, error);
}

ProbeLight preview_probe_light(const Preview *preview, const Relit *relit, Vec3 position, uint32_t *hint) {
    const double *origin = preview->statics.world->origin;
    if (preview->probes.mesh.probe_count == 0) {
        ProbeLight light = {0};
        harmonics_add_tinted(&light.sh, relit && relit->sky ? &relit->ambient : &preview->ambient,
                             light_mix_gain(&preview->mix, preview->settings.environment.group));
        return light;
    }
    return probe_field_at(&preview->probes, relit,
                          (Point){origin[0] + position.x, origin[1] + position.y, origin[2] + position.z},
                          hint);
}

static void light_from_probes(const Preview *preview, const Relit *relit, BodySet *set) {
    uint32_t hint = 0;
    for (Body *body = set->bodies; body < set->bodies + set->world->surface_count; body++)
        if (body->page == UNMAPPED)
            body->probe = preview_probe_light(preview, relit, body->centre, &hint);
}

bool preview_pose(Preview *preview, const PreviewShot *shot, Pool *pool, Error *error) {
    if (!pose_dynamics(preview, shot, pool, error)) {
        free(preview->posed); // it no longer says what `dynamics` holds
        preview->posed = NULL;
        return false;
    }
    light_from_probes(preview, shot->relit, &preview->statics);
    light_from_probes(preview, shot->relit, &preview->dynamics);
    return true;
}
