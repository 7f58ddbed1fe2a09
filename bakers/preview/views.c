// The views that explain a bake, and those of the deferred buffers.
#include "bakers/core/sampling.h"
#include "bakers/preview/frame.h"
#include "bakers/scene/material.h"

static const Vec3 GREY = {0.6f, 0.6f, 0.6f}, RED = {0.95f, 0.15f, 0.1f}, GREEN = {0.3f, 0.8f, 0.35f},
                  BLUE = {0.2f, 0.35f, 0.95f};

static Vec3 mix_colors(Vec3 from, Vec3 to, float share) {
    return vec3_add_scaled(from, vec3_sub(to, from), share);
}

// A fragment's triangle on its page, in texels.
typedef struct TexelFrame {
    Vec2 at, edge1, edge2;
    float double_area; // signed
} TexelFrame;

static TexelFrame find_texel_frame(const Frame *frame, const Fragment *fragment) {
    const ColorImage *image = &frame->pages[fragment->body->page].color;
    Vec2 points[4] = {[3] = fragment->page_uv};
    for (int i = 0; i < 4; i++) {
        Vec2 uv = i < 3 ? body_page_uv(fragment->body, fragment->hit.triangle, i == 1, i == 2) : points[i];
        points[i] = (Vec2){uv.x * (float)image->width, uv.y * (float)image->height};
    }
    Vec2 edge1 = vec2_sub(points[1], points[0]), edge2 = vec2_sub(points[2], points[0]);
    return (TexelFrame){points[3], edge1, edge2, vec2_cross(edge1, edge2)};
}

static float checker(Vec2 at) {
    return fmodf(floorf(at.x) + floorf(at.y), 2) == 0 ? 1 : 0.75f;
}

Vec2 fragment_texel(const Frame *frame, const Fragment *fragment) {
    return find_texel_frame(frame, fragment).at;
}

float fragment_density(const Frame *frame, const Fragment *fragment) {
    return sqrtf(fabsf(find_texel_frame(frame, fragment).double_area) /
                 (2 * world_facet(fragment->body->surface, fragment->hit.triangle).area));
}

static Vec3 density_color(const Frame *frame, const Fragment *fragment) {
    const float density = fragment_density(frame, fragment);
    float octaves = log2f(density / (float)json_number(frame->preview->manifest, "texels_per_unit", 1));
    return vec3_scale(mix_colors(GREEN, octaves < 0 ? BLUE : RED, saturate(fabsf(octaves) / 2)),
                      checker(fragment_texel(frame, fragment)));
}

static Vec3 chart_color(const Frame *frame, const Fragment *fragment) {
    const Body *body = fragment->body;
    const uint32_t *labels = frame->preview->charts[body->surface->geometry_index];
    uint32_t hash = hash_combine(hash_u32((uint32_t)(body - frame->preview->statics.bodies) + 1),
                                 labels ? labels[body_corners(body, fragment->hit.triangle)[0]] : 0);
    Vec3 color = {(float)(hash & UINT8_MAX), (float)(hash >> 8 & UINT8_MAX), (float)(hash >> 16 & UINT8_MAX)};
    return vec3_scale(vec3_add_scaled(vec3_splat(0.25f), color, 0.75f / UINT8_MAX),
                      0.6f + 0.4f * checker(fragment_texel(frame, fragment)));
}

static Vec3 validity_color(const Frame *frame, const Fragment *fragment) {
    const ByteImage *image = frame->shot->relit ? NULL : &frame->preview->validity[fragment->body->page];
    if (!image || !image->pixels)
        return GREY;
    const Vec2 at = {clamp_f(fragment->page_uv.x * (float)image->width, 0, (float)(image->width - 1)),
                     clamp_f(fragment->page_uv.y * (float)image->height, 0, (float)(image->height - 1))};
    const bool traced = image->pixels[4 * ((size_t)at.y * image->width + (size_t)at.x)];
    return vec3_scale(traced ? GREEN : RED, checker(at));
}

static Vec3 side_color(const Fragment *fragment) {
    return fragment->hit.front                                         ? GREY
           : fragment->body->surface->geometry->material->double_sided ? BLUE
                                                                       : RED;
}

static Vec3 overlap_color(const Frame *frame, const Fragment *fragment) {
    for (size_t i = 0; i < frame->lamps.count; i++)
        if (lamp_reaches(&frame->lamps.items[i].lamp, (Ball){fragment->position, 0}))
            return RED;
    return GREY;
}

static Vec3 mask_color(const Fragment *fragment) {
    if (!fragment->has_mask)
        return vec3_splat(0);
    return mix_colors(vec3_load(fragment->mask), vec3_splat(fragment->mask[3]), 0.25f);
}

static Vec3 direction_color(const Frame *frame, const Fragment *fragment) {
    float texel[4] = {0.5f, 0.5f, 0.5f};
    const int page = fragment->body->page;
    if (page != UNMAPPED && page_is_harmonic(&frame->pages[page]))
        return harmonic_direction_color(frame, &frame->pages[page], fragment);
    if (page != UNMAPPED && frame->pages[page].direction.pixels)
        page_data(&frame->pages[page].direction, fragment->page_uv, texel);
    return vec3_load(texel);
}

// Flat colours, shaded from the eye so that shapes can be told apart.
static Vec3 painted_color(const Frame *frame, const Fragment *fragment) {
    const PreviewView view = frame->request->view;
    Vec3 color = GREY;
    if (view == VIEW_OVERLAP)
        color = overlap_color(frame, fragment);
    else if (view == VIEW_BACK_FACES)
        color = side_color(fragment);
    else if (view == VIEW_LIGHTS)
        color = vec3_scale(GREY, 0.5f);
    else if (fragment->body->page != UNMAPPED)
        color = (view == VIEW_DENSITY  ? density_color
                 : view == VIEW_CHARTS ? chart_color
                                       : validity_color)(frame, fragment);
    return vec3_scale(color, 0.55f + 0.45f * saturate(vec3_dot(fragment->normal, fragment->to_eye)));
}

Vec3 view_color(const Frame *frame, const Fragment *fragment, uint32_t *hint) {
    Vec3 highlight = {0, 0, 0};
    switch (frame->request->view) {
    case VIEW_LIGHTMAP:
        return baked_light(frame, fragment, &highlight);
    case VIEW_SHADOWMASK:
        return mask_color(fragment);
    case VIEW_DIRECTION:
        return direction_color(frame, fragment);
    case VIEW_PROBES: {
        ProbeLight probe = preview_probe_light(frame->preview, frame->shot->relit, fragment->position, hint);
        return vec3_scale(vec3_max(harmonics_shade(&probe.sh, fragment->normal), vec3_splat(0)), 0.4f);
    }
    case VIEW_VOLUME: {
        VolumeLight found = {0};
        frame_read_volume(frame, fragment, &found);
        return vec3_max(found.light, vec3_splat(0));
    }
    case VIEW_DEPTH:
        return vec3_splat(fragment->hit.distance);
    case VIEW_NORMALS:
        return vec3_add_scaled(vec3_splat(0.5f), fragment->normal, 0.5f);
    case VIEW_SPECULAR_POWER:
        return vec3_splat(fragment->specular_power);
    case VIEW_LIGHTING:
        return fragment->diffuse;
    case VIEW_ALBEDO:
        return material_albedo(fragment->body->surface->geometry, fragment->hit.triangle, fragment->hit.u,
                               fragment->hit.v);
    default:
        return painted_color(frame, fragment);
    }
}
