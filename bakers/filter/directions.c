#include "bakers/filter/directions.h"

#include "bakers/core/lanes.h"

typedef struct Resolution {
    const Canvas *canvas;
    DirectedLight light;
    const Vec3 *normals;
} Resolution;

static void resolve_band(void *context, size_t index) {
    const Resolution *resolution = context;
    const Band band = resolution->canvas->bands[index];
    const DirectedLight light = resolution->light;
    for (size_t i = band.first; i < band.end; i++) {
        if (!resolution->canvas->texels[i].is_traced)
            continue;
        const Vec3 normal = resolution->normals[i];
        float total = max_f(luminance(light.color[i]), vec3_length(light.directions[i]));
        Vec3 mean = vec3_scale(light.directions[i], total > 1e-18f ? 1 / total : 0);
        // No light comes from below, but a blur over a bend, or rounding where there is none, can say so.
        light.directions[i] = vec3_add_scaled(mean, normal, max_f(-vec3_dot(mean, normal), 0));
    }
}

void directions_resolve(const Canvas *canvas, DirectedLight light, const Vec3 *normals, Pool *pool) {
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
