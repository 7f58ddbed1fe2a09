// Reads `sh`, `mono_sh` and `rnm` as the shaders in docs/directional.md do.
#include "bakers/encode/encodings.h"
#include "bakers/preview/frame.h"

static Vec3 read_floats(const Page *page, int index, Vec2 uv) {
    return page_color(&page->harmonics[index].floats, uv);
}

static Vec3 read_ratios(const ByteImage *image, Vec2 uv) {
    float texel[4];
    page_data(image, uv, texel);
    return vec3_scale(vec3_add(vec3_load(texel), vec3_splat((float)RATIO_CONSTANTS.offset)),
                      (float)RATIO_CONSTANTS.multiplier * texel[3]);
}

// The images x, y and z of `sh`, or the ratios that an output holds in their place, times a vector.
static Vec3 sum_axes(const Page *page, Vec2 uv, Vec3 vector) {
    Vec3 sum = {0, 0, 0};
    for (int axis = 0; axis < 3; axis++) {
        const HarmonicImage *image = &page->harmonics[1 + axis];
        sum = vec3_add_scaled(
            sum, image->bytes.pixels ? read_ratios(&image->bytes, uv) : page_color(&image->floats, uv),
            vec3_axis(vector, axis));
    }
    return sum;
}

static Vec3 in_axes_of_bake(const Frame *frame, Vec3 vector) {
    return (Vec3){frame->preview->settings.axes == AXES_UNITY ? -vector.x : vector.x, vector.y, vector.z};
}

static Vec3 sh_light(const Frame *frame, const Page *page, const Fragment *fragment, Vec3 normal) {
    const Vec2 uv = fragment->page_uv;
    if (page->harmonics[0].floats.pixels)
        return vec3_add(read_floats(page, 0, uv), sum_axes(page, uv, in_axes_of_bake(frame, normal)));
    const Vec3 turn = vec3_sub(normal, mesh_normal(fragment->body->surface, fragment->hit));
    return vec3_mul(page_color(&page->color, uv),
                    vec3_add(vec3_splat(1), sum_axes(page, uv, in_axes_of_bake(frame, turn))));
}

static Vec3 mono_sh_texel(const Page *page, Vec2 uv) {
    float texel[4];
    page_data(&page->harmonics[1].bytes, uv, texel);
    return vec3_load(texel);
}

static Vec3 mono_sh_light(const Page *page, Vec2 uv, Vec3 normal) {
    const Vec3 direction = vec3_add_scaled(vec3_splat(-1), mono_sh_texel(page, uv), 2);
    return vec3_scale(read_floats(page, 0, uv), 1 + 2 * vec3_dot(direction, normal));
}

static Vec3 rnm_light(const Page *page, const Fragment *fragment) {
    const Vec3 weights = rnm_weights(fragment_mapped_normal(fragment));
    Vec3 sum = {0, 0, 0};
    for (int i = 0; i < RNM_IMAGE_COUNT; i++)
        sum = vec3_add_scaled(sum, read_floats(page, i, fragment->page_uv), vec3_axis(weights, i));
    return sum;
}

Vec3 harmonic_light(const Frame *frame, const Page *page, const Fragment *fragment, Vec3 normal) {
    if (frame->directional == DIRECTIONAL_RNM)
        return rnm_light(page, fragment);
    return vec3_max(frame->directional == DIRECTIONAL_SH
                        ? sh_light(frame, page, fragment, normal)
                        : mono_sh_light(page, fragment->page_uv, in_axes_of_bake(frame, normal)),
                    vec3_splat(0));
}

Vec3 harmonic_direction_color(const Frame *frame, const Page *page, const Fragment *fragment) {
    const Vec2 uv = fragment->page_uv;
    if (frame->directional == DIRECTIONAL_MONO_SH)
        return mono_sh_texel(page, uv);
    const bool is_sh = frame->directional == DIRECTIONAL_SH;
    float parts[3];
    for (int i = 0; i < 3; i++)
        parts[i] =
            luminance(is_sh ? sum_axes(page, uv, (Vec3){i == 0, i == 1, i == 2}) : read_floats(page, i, uv));
    const Vec3 way = vec3_load(parts);
    if (!is_sh)
        return vec3_normalize(way);
    const float light = page->harmonics[0].floats.pixels ? luminance(page_color(&page->color, uv)) : 1;
    return vec3_add_scaled(vec3_splat(0.5f), way, 0.5f / max_f(max_f(light, vec3_length(way)), 1e-18f));
}
