// The views that explain a bake, and those of the deferred buffers.
#include "bakers/core/sampling.h"
#include "bakers/preview/frame.h"
#include "bakers/trace/burial.h"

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

static Vec3 density_color(const Frame *frame, const Fragment *fragment) {
    const TexelFrame texels = find_texel_frame(frame, fragment);
    float density = sqrtf(fabsf(texels.double_area) /
                          (2 * world_facet(fragment->body->surface, fragment->hit.triangle).area));
    float octaves = log2f(density / (float)json_number(frame->preview->manifest, "texels_per_unit", 1));
    return vec3_scale(mix_colors(GREEN, octaves < 0 ? BLUE : RED, saturate(fabsf(octaves) / 2)),
                      checker(texels.at));
}

static Vec3 chart_color(const Frame *frame, const Fragment *fragment) {
    const Body *body = fragment->body;
    const uint32_t *labels = frame->preview->charts[body->surface->geometry_index];
    uint32_t hash = hash_combine(hash_u32((uint32_t)(body - frame->preview->statics.bodies) + 1),
                                 labels ? labels[body_corners(body, fragment->hit.triangle)[0]] : 0);
    Vec3 color = {(float)(hash & UINT8_MAX), (float)(hash >> 8 & UINT8_MAX), (float)(hash >> 16 & UINT8_MAX)};
    return vec3_scale(vec3_add_scaled(vec3_splat(0.25f), color, 0.75f / UINT8_MAX),
                      0.6f + 0.4f * checker(find_texel_frame(frame, fragment).at));
}

// No file says which texels were buried, so rays ask again, from the middle of the fragment's texel.
static Vec3 validity_color(const Frame *frame, const Fragment *fragment) {
    const TexelFrame texels = find_texel_frame(frame, fragment);
    const Facet facet = world_facet(fragment->body->surface, fragment->hit.triangle);
    Vec2 step = {floorf(texels.at.x) + 0.5f - texels.at.x, floorf(texels.at.y) + 0.5f - texels.at.y};
    step = vec2_scale(step, fabsf(texels.double_area) > 1e-6f ? 1 / texels.double_area : 0);
    float u = fragment->hit.u + vec2_cross(step, texels.edge2),
          v = fragment->hit.v + vec2_cross(texels.edge1, step);
    if (!(u >= 0 && v >= 0 && u + v <= 1)) { // beyond the triangle, the surface may bend away
        u = fragment->hit.u;
        v = fragment->hit.v;
    }
    BurialEvidence evidence = {0};
    if (facet.area > 0)
        burial_examine(&evidence, frame->preview->statics.rays, facet_point(&facet, u, v, 1), facet.normal);
    return vec3_scale(burial_is_proven(&evidence) ? RED : GREEN, checker(texels.at));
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
    else if (fragment->body->page != UNMAPPED)
        color = (view == VIEW_DENSITY  ? density_color
                 : view == VIEW_CHARTS ? chart_color
                                       : validity_color)(frame, fragment);
    return vec3_scale(color, 0.55f + 0.45f * saturate(vec3_dot(fragment->normal, fragment->to_eye)));
}

static Vec3 fragment_color(const Frame *frame, const Fragment *fragment, uint32_t *hint) {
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
    case VIEW_DEPTH:
        return vec3_splat(fragment->hit.distance);
    case VIEW_NORMALS:
        return vec3_add_scaled(vec3_splat(0.5f), fragment->normal, 0.5f);
    case VIEW_SPECULAR_POWER:
        return vec3_splat(fragment->specular_power);
    case VIEW_LIGHTING:
        return fragment->diffuse;
    default:
        return painted_color(frame, fragment);
    }
}

void view_block(const Frame *frame, const Block *block, Vec3 colors[LANES]) {
    uint32_t hint = 0;
    for (int lane = 0; lane < LANES; lane++)
        colors[lane] = block->fragments[lane].body ? fragment_color(frame, &block->fragments[lane], &hint)
                                                   : vec3_splat(0);
}

// A ball of one size on the screen, wherever its probe is not hidden.
static void draw_probe(const Frame *frame, size_t index) {
    const ProbeField *field = &frame->preview->probes;
    const Lens *lens = &frame->lens;
    const int width = (int)frame->request->width, height = (int)frame->request->height,
              radius = max_i(height / 100, 2);
    const Point at = probe_field_position(field, index);
    const Vec3 offset =
        vec3_sub(world_position(frame->preview->statics.world, (double[]){at.x, at.y, at.z}), lens->position);
    const float depth = vec3_dot(offset, lens->forward), spread = lens->orthographic ? 1 : depth;
    const float across = vec3_dot(offset, lens->right) / (vec3_dot(lens->right, lens->right) * spread),
                above = vec3_dot(offset, lens->up) / (vec3_dot(lens->up, lens->up) * spread);
    if (!(depth > 0 && fabsf(across) < 1 && fabsf(above) < 1))
        return;
    const int column = (int)((1 + across) / 2 * (float)width), row = (int)((1 - above) / 2 * (float)height);
    const ProbeLight probe =
        probe_field_blend(field, frame->shot->relit, &(ProbeBlend){{(int32_t)index}, {1}});
    for (int y = max_i(row - radius, 0); y <= min_i(row + radius, height - 1); y++) {
        for (int x = max_i(column - radius, 0); x <= min_i(column + radius, width - 1); x++) {
            const size_t pixel = (size_t)y * (size_t)width + (size_t)x;
            const Vec2 disc =
                vec2_scale((Vec2){(float)(x - column), (float)(row - y)}, 1 / ((float)radius + 0.5f));
            if (vec2_dot(disc, disc) >= 1 || depth >= frame->depths[pixel])
                continue;
            Vec3 normal = vec3_add_scaled(vec3_scale(vec3_normalize(lens->right), disc.x),
                                          vec3_normalize(lens->up), disc.y);
            normal = vec3_add_scaled(normal, lens->forward, -sqrtf(1 - vec2_dot(disc, disc)));
            Vec3 light = vec3_max(harmonics_shade(&probe.sh, normal), vec3_splat(0));
            frame->colors[pixel] = field->valid[index] ? light : vec3_scale(RED, luminance(light));
            frame->depths[pixel] = depth;
        }
    }
}

void view_draw_probes(const Frame *frame) {
    for (size_t i = 0; i < frame->preview->probes.mesh.probe_count; i++)
        draw_probe(frame, i);
}
