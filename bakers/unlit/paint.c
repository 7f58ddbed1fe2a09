// From a point of a surface to its colour: what the preview shows there, but for all that needs a viewpoint.
#include "bakers/scene/material.h"
#include "bakers/unlit/painter.h"

void painter_light(const Painter *painter, Block *blocks, size_t count) {
    for (Block *block = blocks; block < blocks + count; block++) {
        for (int lane = 0; lane < LANES; lane++) // nothing matt depends on the way to the eye
            lanes_set(&block->rays.direction, lane, (Vec3){0, 0, 1});
        base_pass_fill(&painter->frame, block);
    }
    lighting_pass(&painter->frame, blocks, count, false);
    for (Block *block = blocks; block < blocks + count; block++)
        for (int lane = 0; lane < LANES; lane++) {
            const Fragment *fragment = &block->fragments[lane];
            if (fragment->body)
                block->colors[lane] =
                    vec3_add(baked_light(&painter->frame, fragment, &(Vec3){0}), fragment->diffuse);
        }
}

static Vec3 exposed_color(const Painter *painter, const Geometry *geometry, Hit hit, Vec3 light) {
    const Material *material = geometry->material;
    const Vec3 albedo = material_albedo(geometry, hit.triangle, hit.u, hit.v);
    if (material->unlit)
        return albedo;
    const float clear = material_transmission(geometry, hit.triangle, hit.u, hit.v);
    Vec3 color = vec3_mul(albedo, vec3_scale(light, 1 - clear));
    if (vec3_largest(material->emission) > 0)
        color = vec3_add_scaled(color, material_emission(geometry, hit.triangle, hit.u, hit.v),
                                painter->frame.preview->settings.exposure);
    return vec3_min(vec3_scale(color, painter->exposure), vec3_splat(MOST_LIGHT));
}

void paint_add(const Painter *painter, const Geometry *geometry, Hit hit, Vec3 light, Paint *paint) {
    const Vec3 color = exposed_color(painter, geometry, hit, light);
    float coverage = 1;
    if (!material_is_solid(geometry->material)) {
        coverage = material_coverage(geometry, hit.triangle, hit.u, hit.v);
        paint->passed = vec3_add(paint->passed, material_transmittance(geometry, hit.triangle, hit.u, hit.v));
    }
    paint->color = vec3_add(paint->color, color);
    paint->covered_color = vec3_add_scaled(paint->covered_color, color, coverage);
    paint->count++;
}

// Alpha cannot tint. So it passes what all channels of a pane pass, and the rest is drawn as if a middle grey
// lay behind.
Vec4 paint_finish(const Painter *painter, const Material *material, const Paint *paint) {
    const float count = max_f(paint->count, 1);
    const float passed = min_f(paint->passed.x, min_f(paint->passed.y, paint->passed.z));
    const float alpha = saturate(1 - passed / count);
    const Vec3 tinted = vec3_add_scaled(paint->covered_color, vec3_sub(paint->passed, vec3_splat(passed)),
                                        (float)MIDDLE_GREY);
    Vec3 color =
        alpha > 1e-4f ? vec3_scale(tinted, 1 / (count * alpha)) : vec3_scale(paint->color, 1 / count);
    if (painter->is_curved && !material->unlit)
        color = (Vec3){tone_curve(color.x), tone_curve(color.y), tone_curve(color.z)};
    return (Vec4){saturate(color.x), saturate(color.y), saturate(color.z), alpha};
}
