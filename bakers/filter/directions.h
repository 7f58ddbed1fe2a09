// Direction maps, in Unity's encoding.
#ifndef KILN_BAKERS_FILTER_DIRECTIONS_H
#define KILN_BAKERS_FILTER_DIRECTIONS_H

#include "bakers/filter/canvas.h"

// Some of a canvas's light. `directions` first holds sums of luminance times direction, as the tiles do, and
// after directions_resolve() their means: a length of 1 is light from one side alone.
typedef struct DirectedLight {
    Vec3 *color, *directions;
} DirectedLight;

// Divides by the luminance, in the texels that have a surface.
void directions_resolve(const Canvas *canvas, DirectedLight light, const Vec3 *normals, Pool *pool);

// The nearest vector that three bytes hold.
static inline Vec3 direction_quantise(Vec3 direction) {
    const Vec3 bytes = {unit_to_byte(direction.x / 2 + 0.5f), unit_to_byte(direction.y / 2 + 0.5f),
                        unit_to_byte(direction.z / 2 + 0.5f)};
    return vec3_add_scaled(vec3_splat(-1), bytes, 2.f / UINT8_MAX);
}

// As RGBA. Alpha is what Unity's decode gives at the normal, so that dividing by it leaves the flat light.
void directions_encode(const Vec3 *directions, const Vec3 *normals, size_t count, Axes axes, uint8_t *pixels);

#endif
