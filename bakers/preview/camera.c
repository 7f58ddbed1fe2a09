#include "bakers/preview/camera.h"

static Vec3 unit_vector(Point point) {
    double length = point_length(point);
    point = point_scale(point, length > 0 ? 1 / length : 0);
    return (Vec3){(float)point.x, (float)point.y, (float)point.z};
}

static Point to_target(const PreviewCamera *camera) {
    return point_sub(point_load(camera->target), point_load(camera->position));
}

// Replaces an up that the camera looks along, which cannot say where the picture's top is.
static void settle_up(PreviewCamera *camera) {
    const Vec3 forward = unit_vector(to_target(camera));
    if (vec3_length(vec3_cross(forward, unit_vector(point_load(camera->up)))) >= 1e-5f)
        return;
    const bool is_steep = fabsf(forward.y) > 0.5f;
    camera->up[0] = 0;
    camera->up[1] = is_steep ? 0 : 1;
    camera->up[2] = is_steep ? copysign(1, forward.y) : 0;
}

Lens lens_create(const PreviewCamera *camera, const World *world, float aspect) {
    const Vec3 forward = unit_vector(to_target(camera)),
               right = vec3_normalize(vec3_cross(forward, unit_vector(point_load(camera->up))));
    bool orthographic = camera->orthographic_height > 0;
    float half = orthographic ? camera->orthographic_height / 2 : tanf(camera->fov * (PI_F / 360));
    return (Lens){world_position(world, camera->position), forward, vec3_scale(right, half * aspect),
                  vec3_scale(vec3_cross(right, forward), half), orthographic};
}

// Its target is what it looks at, so that a client can orbit that.
static PreviewCamera camera_at_node(const Preview *preview, const PreviewShot *shot, uint32_t index) {
    const SceneNode *node = &preview->scene->nodes[index];
    const Transform to_world = preview_node_transform(preview->scene, shot, index);
    const double(*m)[4] = to_world.m;
    PreviewCamera camera = {.position = {m[0][3], m[1][3], m[2][3]}, .fov = preview->automatic.fov};
    if (node->projection == PROJECTION_PERSPECTIVE)
        // The narrowest, as a float, would be just below what a request may give.
        camera.fov =
            clamp_f(node->view_height * (180 / PI_F), nextafterf((float)NARROWEST_FOV, 1), WIDEST_FOV);
    else if (node->projection == PROJECTION_ORTHOGRAPHIC)
        camera.orthographic_height = node->view_height;
    Vec3 forward = unit_vector((Point){-m[0][2], -m[1][2], -m[2][2]}),
         up = unit_vector((Point){m[0][1], m[1][1], m[2][1]});
    Vec3 eye = world_position(preview->statics.world, camera.position);
    double distance = point_length(to_target(&preview->automatic));
    if (preview->statics.rays && vec3_length(eye) < FAR_AWAY && vec3_length(forward) > 0) {
        Hit hit = rays_hit(preview->statics.rays, eye, forward, 0);
        distance = hit.surface == NO_SURFACE ? distance : fmax(hit.distance, distance / 100);
    }
    for (int axis = 0; axis < 3; axis++) {
        camera.target[axis] = camera.position[axis] + distance * vec3_axis(forward, axis);
        camera.up[axis] = vec3_axis(up, axis);
    }
    return camera;
}

static bool find_node(const Scene *scene, const CameraRequest *wish, uint32_t *index, Error *error) {
    *index = wish->node_name ? 0 : wish->node_index;
    while (wish->node_name && *index < scene->node_count &&
           strcmp(scene->nodes[*index].name, wish->node_name) != 0)
        ++*index;
    if (*index < scene->node_count)
        return true;
    if (wish->node_name)
        return error_set_field(
            error, ERROR_BAD_SETTING, "camera.node",
            "setting camera.node: the scene has no node \"%.200s\"; give a node's name, or its index",
            wish->node_name);
    return error_set_field(error, ERROR_BAD_SETTING, "camera.node",
                           "setting camera.node must be below %u, the number of the scene's nodes",
                           scene->node_count);
}

static PreviewCamera default_camera(const Preview *preview, const PreviewShot *shot) {
    for (uint32_t i = 0; i < preview->scene->node_count; i++)
        if (preview->scene->nodes[i].shown && preview->scene->nodes[i].projection != PROJECTION_NONE)
            return camera_at_node(preview, shot, i);
    return preview->automatic;
}

// A target alone keeps the view direction, and a position alone keeps the target.
static void apply_wishes(const CameraRequest *wish, PreviewCamera *camera) {
    const bool placed = wish->has_position && wish->has_target;
    for (int axis = 0; axis < 3; axis++) {
        if (wish->has_target) {
            camera->position[axis] += wish->target[axis] - camera->target[axis];
            camera->target[axis] = wish->target[axis];
        }
        if (wish->has_position)
            camera->position[axis] = wish->position[axis];
        if (wish->has_up || wish->has_position)
            camera->up[axis] = wish->has_up ? wish->up[axis] : axis == 1;
    }
    if (wish->fov > 0 || wish->orthographic_height > 0 || placed) {
        camera->fov = wish->fov > 0 ? wish->fov : DEFAULT_FOV;
        camera->orthographic_height = wish->orthographic_height;
    }
}

bool camera_choose(const Preview *preview, const PreviewShot *shot, PreviewCamera *camera, Error *error) {
    const CameraRequest *wish = &shot->request->camera;
    uint32_t node = 0;
    if (wish->has_node && !find_node(preview->scene, wish, &node, error))
        return false;
    *camera = wish->has_node ? camera_at_node(preview, shot, node) : default_camera(preview, shot);
    apply_wishes(wish, camera);
    settle_up(camera);
    if (point_length(to_target(camera)) > 0 && point_length(point_load(camera->position)) < FAR_AWAY)
        return true;
    return error_set_field(
        error, ERROR_BAD_SETTING, "camera",
        "setting camera gives no direction to look in; give it a `position` and a `target`");
}
