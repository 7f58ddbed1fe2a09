#include "bakers/rebake/likeness.h"

#include "bakers/texels/records.h"

#include <string.h>

// Either may be NULL.
static bool same_bytes(const void *first, const void *second, size_t size) {
    return first == second || (first && second && memcmp(first, second, size) == 0);
}

#define SAME(first, second, member) same_bytes(&(first)->member, &(second)->member, sizeof(first)->member)

static bool same_texture(const SceneTexture *a, const SceneTexture *b) {
    if (!a->image || !b->image)
        return a->image == b->image;
    return SAME(a, b, wrap_u) && SAME(a, b, wrap_v) && SAME(a, b, nearest) && SAME(a, b, transform) &&
           SAME(a, b, image->width) && SAME(a, b, image->height) &&
           same_bytes(a->image->pixels, b->image->pixels, (size_t)a->image->width * a->image->height * 4);
}

// Its colour and its alpha have no say in where rays end.
static bool is_solid(const Material *material) {
    return material->alpha_mode == ALPHA_OPAQUE && material->transmission == 0 &&
           material->diffuse_transmission == 0;
}

static bool passes_alike(const Material *a, const Material *b) {
    return SAME(a, b, alpha_mode) && SAME(a, b, alpha_cutoff) && SAME(a, b, fade.given) &&
           SAME(a, b, fade.holes) && SAME(a, b, fade.opacity) && SAME(a, b, transmission) &&
           SAME(a, b, diffuse_transmission) && SAME(a, b, diffuse_transmission_color) &&
           SAME(a, b, transmits_albedo) && same_texture(&a->transmission_texture, &b->transmission_texture) &&
           same_texture(&a->diffuse_transmission_texture, &b->diffuse_transmission_texture) &&
           same_texture(&a->diffuse_transmission_color_texture, &b->diffuse_transmission_color_texture);
}

static SurfaceChange repainting_of(const Material *material) {
    return is_solid(material) ? SURFACE_REPAINTED : SURFACE_CHANGED;
}

SurfaceChange materials_compare(const Material *a, const Material *b) {
    if (!SAME(a, b, double_sided) || !SAME(a, b, unlit) || !SAME(a, b, emission) ||
        !same_texture(&a->emission_texture, &b->emission_texture) || !passes_alike(a, b) ||
        (vec3_largest(b->emission) > 0 && !light_group_is(a->group, b->group)))
        return SURFACE_CHANGED;
    return SAME(a, b, base_color) && same_texture(&a->base_color_texture, &b->base_color_texture)
               ? SURFACE_KEPT
               : repainting_of(b);
}

SurfaceChange geometries_compare(const Geometry *a, const Geometry *b, SurfaceChange material) {
    const size_t count = b->vertex_count;
    if (material == SURFACE_CHANGED || !same_bytes(a->emission_uvs, b->emission_uvs, count * sizeof(Vec2)))
        return SURFACE_CHANGED;
    return same_bytes(a->base_color_uvs, b->base_color_uvs, count * sizeof(Vec2)) &&
                   same_bytes(a->colors, b->colors, count * sizeof(Vec4))
               ? material
               : repainting_of(b->material);
}

static uint16_t owner_of(const Tracer *tracer, const Lamp *lamp) {
    return lamp->channel == NO_CHANNEL ? 0 : mask_owner((size_t)(lamp->light - tracer->scene->lights));
}

bool lamps_are_alike(const Tracer *before, const Lamp *first, const Tracer *after, const Lamp *second) {
    const Light *a = first->light, *b = second->light;
    return SAME(first, second, position) && SAME(first, second, direction) &&
           SAME(first, second, intensity) && SAME(first, second, stored) && SAME(first, second, bounced) &&
           SAME(first, second, channel) && owner_of(before, first) == owner_of(after, second) &&
           SAME(a, b, type) && SAME(a, b, right) && SAME(a, b, range) && SAME(a, b, inner_cone) &&
           SAME(a, b, outer_cone) && SAME(a, b, falloff) && SAME(a, b, attenuation) &&
           SAME(a, b, cone_attenuation) && SAME(a, b, radius) && SAME(a, b, angle) && SAME(a, b, size) &&
           SAME(a, b, shadows) && same_texture(&a->cookie, &b->cookie) &&
           profiles_are_alike(a->profile, b->profile) && SAME(a, b, culled_layers) &&
           light_group_is(a->group, b->group);
}

bool skies_are_alike(const Sky *a, const Sky *b) {
    return SAME(a, b, color) && SAME(a, b, rotation) && SAME(a, b, panorama.width) &&
           SAME(a, b, panorama.height) &&
           same_bytes(a->panorama.pixels, b->panorama.pixels,
                      (size_t)a->panorama.width * a->panorama.height * sizeof(Vec3));
}
