// The final pass: the lighting buffer with textures, emission, and lightmaps or probes.
#include "bakers/preview/frame.h"
#include "bakers/scene/material.h"

static Vec3 light_of_halves(const Frame *frame, const Page *page, const Fragment *fragment, Vec3 normal,
                            Vec3 *highlight) {
    Vec3 sum = {0, 0, 0};
    for (int half = 0; half < 2; half++) {
        Vec3 mean, light = page_half_light(page, frame->preview->settings.axes, fragment->page_uv, half,
                                           normal, &mean);
        sum = vec3_add(sum, light);
        if (fragment->gloss > 0)
            *highlight = vec3_add_scaled(
                *highlight, light, saturate(vec3_length(mean)) * blinn_phong(fragment, vec3_normalize(mean)));
    }
    return sum;
}

static Vec3 light_of_page(const Frame *frame, const Page *page, const Fragment *fragment, Vec3 *highlight) {
    // A back face shows the texels of its front.
    const Vec3 normal = vec3_scale(fragment->normal, fragment->hit.front ? 1 : -1);
    if (page_is_harmonic(page))
        return harmonic_light(frame, page, fragment, normal);
    if (!page->direction.pixels)
        return page_color(&page->color, fragment->page_uv);
    if (frame->directional == DIRECTIONAL_SPECULAR)
        return light_of_halves(frame, page, fragment, normal, highlight);
    float alpha;
    Vec3 mean = page_direction(page, frame->preview->settings.axes, fragment->page_uv, &alpha);
    return vec3_scale(page_color(&page->color, fragment->page_uv),
                      max_f(0.5f * vec3_dot(normal, mean) + 0.5f, 0) / max_f(alpha, 1e-4f));
}

// Each group's page is decoded by itself, since directions do not add up.
static Vec3 light_of_groups(const Frame *frame, const Fragment *fragment, Vec3 *highlight) {
    const LightMix *mix = &frame->preview->mix;
    Vec3 sum = {0, 0, 0};
    for (uint32_t group = 0; group < mix->groups.count; group++) {
        if (!mix->pages[group])
            continue;
        Vec3 shine = {0, 0, 0};
        const Vec3 light = light_of_page(frame, &mix->pages[group][fragment->body->page], fragment, &shine);
        sum = vec3_add(sum, vec3_mul(light, mix->gains[group]));
        *highlight = vec3_add(*highlight, vec3_mul(shine, mix->gains[group]));
    }
    return sum;
}

Vec3 baked_light(const Frame *frame, const Fragment *fragment, Vec3 *highlight) {
    const Body *body = fragment->body;
    if (body->page == UNMAPPED)
        return vec3_max(fragment->in_volume ? fragment->volume_light
                                            : harmonics_shade(&body->probe.sh, fragment->normal),
                        vec3_splat(0));
    return frame->preview->mix.is_on ? light_of_groups(frame, fragment, highlight)
                                     : light_of_page(frame, &frame->pages[body->page], fragment, highlight);
}

// The matt colour lies under a coat, or gives way to metal, and either reflects the probes and the lamps.
static Vec3 add_reflections(const Frame *frame, const Fragment *fragment, Vec3 albedo, Vec3 matt) {
    const ReflectionField *field = &frame->preview->reflections;
    const float cosine = vec3_dot(fragment->normal, fragment->to_eye), roughness = fragment->roughness;
    const float coat = ggx_reflectance(field->table, vec3_splat(DIELECTRIC_F0), roughness, cosine).x;
    const Vec3 around =
        reflection_field_light(field, fragment->position, fragment->normal, fragment->to_eye, roughness);
    const Vec3 coated = vec3_add_scaled(vec3_scale(around, coat), matt, 1 - coat);
    const Vec3 metal = vec3_mul(around, ggx_reflectance(field->table, albedo, roughness, cosine));
    return vec3_add_scaled(vec3_add_scaled(fragment->glint, metal, fragment->metallic), coated,
                           1 - fragment->metallic);
}

Vec3 final_pass(const Frame *frame, const Fragment *fragment) {
    const float specular_color = 0.5f; // the grey of Unity's legacy specular shaders
    const Settings *settings = &frame->preview->settings;
    const Geometry *geometry = fragment->body->surface->geometry;
    const Relit *relit = frame->shot->relit;
    bool emits = fragment->body->surface->emits;
    Geometry restyled;
    if (relit && relit->materials) {
        emits |= vec3_largest(geometry->material->emission) <= 0; // it may have been given an emission
        restyled = *geometry;
        restyled.material = &relit->materials[geometry->material->index];
        geometry = &restyled;
    }
    const Hit *hit = &fragment->hit;
    Vec3 highlight = {0, 0, 0}, baked = baked_light(frame, fragment, &highlight);
    baked =
        vec3_min(baked, vec3_max(vec3_sub(baked, fragment->subtracted), vec3_load(settings->shadow_color)));
    Vec3 light = vec3_add(vec3_add(baked, fragment->far_light), fragment->diffuse);
    highlight = vec3_add_scaled(highlight, light, fragment->specular);
    const Vec3 albedo = material_albedo(geometry, hit->triangle, hit->u, hit->v);
    const float clear = material_transmission(geometry, hit->triangle, hit->u, hit->v);
    Vec3 color = vec3_mul(albedo, vec3_scale(light, 1 - clear));
    if (frame->finish == FINISH_PHYSICAL) {
        color = add_reflections(frame, fragment, albedo, color);
        highlight = vec3_mul(
            highlight, vec3_add_scaled(fragment->f0, vec3_splat(1 - DIELECTRIC_F0), 1 - fragment->metallic));
    }
    color = vec3_add_scaled(color, highlight, specular_color * fragment->gloss);
    if (emits)
        color = vec3_add_scaled(color,
                                vec3_mul(material_emission(geometry, hit->triangle, hit->u, hit->v),
                                         light_mix_gain(&frame->preview->mix, geometry->material->group)),
                                settings->exposure);
    return color;
}
