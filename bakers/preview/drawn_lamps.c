// Decides what each light does in a frame, by its mode and the bake's. docs/preview.md has the table.
#include "bakers/preview/frame.h"

static DrawnLamp draw_lamp(const Frame *frame, const Light *light, LampRole role) {
    const Settings *settings = &frame->preview->settings;
    DrawnLamp drawn = {.lamp = lamp_place(light, frame->preview->statics.world, settings->mixed_mode),
                       .role = role,
                       .channel = NO_CHANNEL,
                       .realtime_static = light->shadows,
                       .realtime_dynamic = light->shadows};
    const Vec3 intensity = vec3_mul(drawn.lamp.intensity, light_mix_gain(&frame->preview->mix, light->group));
    drawn.lamp.intensity = vec3_min(vec3_scale(intensity, settings->exposure / PI_F), vec3_splat(MOST_LIGHT));
    return drawn;
}

static void add_lamp(Frame *frame, DrawnLamp drawn) {
    if (vec3_largest(drawn.lamp.intensity) > 0)
        LIST_PUSH(frame->lamps, drawn);
}

static void add_mixed(Frame *frame, const Light *light, uint32_t index, LampRole role) {
    const Preview *preview = frame->preview;
    const bool is_main = json_number(preview->manifest, "main_light", -1) == index;
    DrawnLamp drawn = draw_lamp(frame, light, role);
    drawn.channel = light->shadows ? preview->scene->lights[index].channel : NO_CHANNEL;
    drawn.in_lightmaps = preview->settings.mixed_mode == MIXED_SUBTRACTIVE;
    if (drawn.channel != NO_CHANNEL)
        drawn.realtime_static = !drawn.in_lightmaps && frame->request->shadowmask_mode == SHADOWMASK_DISTANCE;
    if (drawn.in_lightmaps && !is_main)
        drawn.realtime_dynamic = false;
    add_lamp(frame, drawn);
    if (is_main && role == ROLE_NEAR && light->shadows && preview->dynamics.rays)
        add_lamp(frame, draw_lamp(frame, light, ROLE_SUBTRACTS));
}

static void list_fallen_back(Frame *frame) {
    const Scene *scene = frame->preview->scene;
    for (uint32_t i = 0; i < scene->light_count; i++)
        if (scene->lights[i].mode != scene->lights[i].baked_as)
            LIST_PUSH(frame->lamps, draw_lamp(frame, &scene->lights[i], ROLE_NEAR));
}

void frame_list_lamps(Frame *frame) {
    const Scene *scene = frame->preview->scene;
    const PreviewShot *shot = frame->shot;
    if (frame->request->view == VIEW_OVERLAP) {
        list_fallen_back(frame);
        return;
    }
    const Light *lights = shot->lights ? shot->lights : scene->lights;
    for (uint32_t i = 0; i < (shot->lights ? shot->light_count : scene->light_count); i++) {
        // What the lightmaps hold of a light was settled by the bake, whatever the shot calls it.
        LightMode mode = shot->relit || i >= scene->light_count ? LIGHT_REALTIME : scene->lights[i].baked_as;
        if (mode == LIGHT_REALTIME)
            add_lamp(frame, draw_lamp(frame, &lights[i], ROLE_NEAR));
        if (mode == LIGHT_MIXED)
            add_mixed(frame, &lights[i], i, ROLE_NEAR);
        if (mode == LIGHT_MIXED && frame->request->fade_distance > 0)
            add_mixed(frame, &scene->lights[i], i, ROLE_FAR);
    }
}

void frame_add_baked_lamps(Frame *frame) {
    const Scene *scene = frame->preview->scene;
    for (uint32_t i = 0; i < scene->light_count; i++) {
        if (scene->lights[i].baked_as != LIGHT_BAKED)
            continue;
        DrawnLamp drawn = draw_lamp(frame, &scene->lights[i], ROLE_NEAR);
        drawn.in_lightmaps = true;
        add_lamp(frame, drawn);
    }
}

bool lamp_reaches(const Lamp *lamp, Ball ball) {
    const Light *light = lamp->light;
    if (ball.radius < 0 || light->type == LIGHT_DIRECTIONAL)
        return ball.radius >= 0;
    Vec3 away = vec3_sub(ball.centre, lamp->position);
    float squared = vec3_dot(away, away), reach = light->range + ball.radius;
    if (squared > reach * reach || light->type == LIGHT_POINT)
        return squared <= reach * reach;
    float ahead = vec3_dot(away, lamp->direction), aside = vec3_length(vec3_cross(away, lamp->direction));
    float cosine = light->type == LIGHT_SPOT ? -lamp->cone_offset / lamp->cone_scale : 0;
    return aside * cosine - ahead * sqrtf(saturate(1 - cosine * cosine)) <= ball.radius;
}
