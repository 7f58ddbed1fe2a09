// Probes and lights, drawn over a frame at one size on the screen.
#include "bakers/preview/frame.h"

static const Vec3 BURIED = {0.95f, 0.15f, 0.1f};

// A point of the world, on the screen.
typedef struct Marker {
    int column, row, radius; // pixels
    float depth;
} Marker;

// False where the point is out of view.
static bool project(const Frame *frame, Vec3 position, Marker *marker) {
    const Lens *lens = &frame->lens;
    const float width = (float)frame->request->width, height = (float)frame->request->height;
    const Vec3 offset = vec3_sub(position, lens->position);
    const float depth = vec3_dot(offset, lens->forward), spread = lens->orthographic ? 1 : depth;
    const float across = vec3_dot(offset, lens->right) / (vec3_dot(lens->right, lens->right) * spread),
                above = vec3_dot(offset, lens->up) / (vec3_dot(lens->up, lens->up) * spread);
    if (!(depth > 0 && fabsf(across) < 1 && fabsf(above) < 1))
        return false;
    *marker = (Marker){(int)((1 + across) / 2 * width), (int)((1 - above) / 2 * height),
                       max_i((int)height / 100, 2), depth};
    return true;
}

// The pixel at a place in the square round a marker, and where it lies on the unit disc. False off the disc,
// or off the picture.
static bool find_pixel(const Frame *frame, const Marker *marker, int place, size_t *pixel, Vec2 *disc) {
    const int side = 2 * marker->radius + 1, right = place % side - marker->radius,
              up = marker->radius - place / side;
    const int x = marker->column + right, y = marker->row - up;
    if (x < 0 || y < 0 || x >= (int)frame->request->width || y >= (int)frame->request->height)
        return false;
    *pixel = (size_t)y * frame->request->width + (size_t)x;
    *disc = vec2_scale((Vec2){(float)right, (float)up}, 1 / ((float)marker->radius + 0.5f));
    return vec2_dot(*disc, *disc) < 1;
}

static int place_count(const Marker *marker) {
    return (2 * marker->radius + 1) * (2 * marker->radius + 1);
}

// A ball, wherever its probe is not hidden.
static void draw_probe(const Frame *frame, size_t index) {
    const ProbeField *field = &frame->preview->probes;
    const Lens *lens = &frame->lens;
    const Point at = probe_field_position(field, index);
    Marker marker;
    if (!project(frame, world_position(frame->preview->statics.world, (double[]){at.x, at.y, at.z}), &marker))
        return;
    const ProbeLight probe =
        probe_field_blend(field, frame->shot->relit, &(ProbeBlend){{(int32_t)index}, {1}});
    for (int place = 0; place < place_count(&marker); place++) {
        size_t pixel;
        Vec2 disc;
        if (!find_pixel(frame, &marker, place, &pixel, &disc) || marker.depth >= frame->depths[pixel])
            continue;
        Vec3 normal = vec3_add_scaled(vec3_scale(vec3_normalize(lens->right), disc.x),
                                      vec3_normalize(lens->up), disc.y);
        normal = vec3_add_scaled(normal, lens->forward, -sqrtf(1 - vec2_dot(disc, disc)));
        Vec3 light = vec3_max(harmonics_shade(&probe.sh, normal), vec3_splat(0));
        frame->colors[pixel] = field->valid[index] ? light : vec3_scale(BURIED, luminance(light));
        frame->depths[pixel] = marker.depth;
    }
}

// A disc; or a ring where a surface hides its middle, so that a light inside a wall can be found.
static void draw_disc(const Frame *frame, const Marker *marker, Vec3 color) {
    const float hole = 0.6f;
    size_t pixel;
    Vec2 disc;
    const bool hidden = find_pixel(frame, marker, place_count(marker) / 2, &pixel, &disc) &&
                        frame->depths[pixel] < marker->depth;
    for (int place = 0; place < place_count(marker); place++)
        if (find_pixel(frame, marker, place, &pixel, &disc) &&
            (!hidden || vec2_dot(disc, disc) > hole * hole))
            frame->colors[pixel] = color;
}

static void draw_line(const Frame *frame, Vec3 from, Vec3 step, Vec3 color) {
    const int count = (int)frame->request->height;
    for (int i = 0; i <= count; i++) {
        Marker dot;
        size_t pixel;
        if (project(frame, vec3_add_scaled(from, step, (float)i / (float)count), &dot) &&
            find_pixel(frame, &dot, place_count(&dot) / 2, &pixel, &(Vec2){0}))
            frame->colors[pixel] = color;
    }
}

// A sun has no place. It stands beside the middle of the view, before everything, and points at that middle.
static void draw_light(const Frame *frame, const Light *light) {
    const Lens *lens = &frame->lens;
    const bool is_sun = light->type == LIGHT_DIRECTIONAL;
    const float half_height = vec3_length(lens->up), sun_depth = lens->orthographic ? half_height : 1;
    const Vec3 position = is_sun ? vec3_add_scaled(vec3_add_scaled(lens->position, lens->forward, sun_depth),
                                                   light->direction, -0.5f * min_f(half_height, sun_depth))
                                 : world_position(frame->preview->statics.world, light->position);
    const Vec3 color = vec3_scale(light->color, 1 / max_f(vec3_largest(light->color), 1e-20f));
    Marker marker;
    if (!project(frame, position, &marker))
        return;
    if (light->type != LIGHT_POINT || light->profile)
        draw_line(frame, position,
                  vec3_scale(light->direction, 0.3f * half_height * (lens->orthographic ? 1 : marker.depth)),
                  color);
    marker.radius *= is_sun ? 2 : 1;
    marker.depth = is_sun ? 0 : marker.depth;
    draw_disc(frame, &marker, color);
}

void frame_draw_markers(const Frame *frame) {
    const Scene *scene = frame->preview->scene;
    const PreviewShot *shot = frame->shot;
    if (frame->request->view == VIEW_PROBES)
        for (size_t i = 0; i < frame->preview->probes.mesh.probe_count; i++)
            draw_probe(frame, i);
    if (frame->request->view == VIEW_LIGHTS)
        for (uint32_t i = 0; i < (shot->lights ? shot->light_count : scene->light_count); i++)
            draw_light(frame, shot->lights ? &shot->lights[i] : &scene->lights[i]);
}
