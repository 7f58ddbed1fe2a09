#include "bakers/filter/directions.h"

#include "bakers/core/lanes.h"

typedef struct Resolution {
    const Canvas *canvas;
    DirectedLight light;
    Vec3 *normals;
} Resolution;

static void resolve_band(void *context, size_t index) {
    const Resolution *resolution = context;
    const Band band = resolution->canvas->bands[index];
    const DirectedLight light = resolution->light;
    PackedNormal packed = {0, 0};
    Vec3 normal = normal_unpack(packed);
    for (size_t i = band.first; i < band.end; i++) {
        const TexelRecord *texel = &resolution->canvas->texels[i];
        if (!texel->valid)
            continue;
        if (texel->normal.x != packed.x || texel->normal.y != packed.y) {
            packed = texel->normal;
            normal = normal_unpack(packed);
        }
        resolution->normals[i] = normal;
        float total = max_f(luminance(light.color[i]), vec3_length(light.directions[i]));
        Vec3 mean = vec3_scale(light.directions[i], total > 1e-18f ? 1 / total : 0);
        // No light comes from below, but a blur over a bend, or rounding where there is none, can say so.
        light.directions[i] = vec3_add_scaled(mean, normal, max_f(-vec3_dot(mean, normal), 0));
    }
}

void directions_resolve(const Canvas *canvas, DirectedLight light, Vec3 *normals, Pool *pool) {
    pool_for(pool, canvas->band_count, resolve_band, &(Resolution){canvas, light, normals});
}

VECTORISED void directions_encode(const Vec3 *directions, const Vec3 *normals, size_t count, Axes axes,
                                  uint8_t *restrict pixels) {
    const uint8_t mirror = axes == AXES_UNITY ? UINT8_MAX : 0;
    for (size_t i = 0; i < count; i++) {
        Vec3 direction = directions[i];
        pixels[4 * i] = unit_to_byte(direction.x / 2 + 0.5f) ^ mirror;
        pixels[4 * i + 1] = unit_to_byte(direction.y / 2 + 0.5f);
        pixels[4 * i + 2] = unit_to_byte(direction.z / 2 + 0.5f);
        pixels[4 * i + 3] = unit_to_byte(vec3_dot(direction_quantise(direction), normals[i]) / 2 + 0.5f);
    }
}
