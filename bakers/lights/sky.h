// The environment: one colour, or a panorama whose bright parts are also sampled as a light.
#ifndef KILN_BAKERS_LIGHTS_SKY_H
#define KILN_BAKERS_LIGHTS_SKY_H

#include "bakers/core/image.h"
#include "bakers/lights/light_ray.h"
#include "protocol/settings.h"

// The excess of some of the pixels, to draw light rays from. {0} has none.
typedef struct SkyPart {
    float excess;
    uint32_t first_row, row_count;
    float *rows, *pixels; // cumulative shares of it: by row, and within each row
} SkyPart;

typedef struct Sky {
    Vec3 color; // the radiance, or the panorama's multiplier
    ColorImage panorama;
    float rotation;    // turns
    float threshold;   // luminance above which a pixel is sampled as a light
    float excess;      // that luminance less the threshold, integrated over the sphere; 0 where none is
    SkyPart sun, rest; // a sun is a spot so small and bright that its shadows have edges, as a lamp's do
} Sky;

// Takes the panorama's pixels, which are NULL for a plain colour and for a gradient.
Sky sky_create(const EnvironmentSettings *settings, ColorImage panorama);
void sky_free(Sky *sky);

static inline bool sky_is_black(const Sky *sky) {
    return vec3_largest(sky->color) <= 0;
}

// The radiance arriving from a unit direction.
Vec3 sky_radiance(const Sky *sky, Vec3 direction);
// The same, less the share that light rays account for, for a ray drawn with `density` per steradian.
Vec3 sky_gathered(const Sky *sky, Vec3 direction, float density);
// Only where sky->excess is above 0. A zero normal stands for a point that gathers over the whole sphere.
LightRay sky_sample(const Sky *sky, Vec3 normal, Vec2 square);
// The same of one part, whose excess is above 0.
LightRay sky_sample_part(const Sky *sky, const SkyPart *part, Vec3 normal, Vec2 square);

#endif
