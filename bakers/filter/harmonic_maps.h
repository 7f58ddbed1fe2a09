// The images of `directional: sh`, `mono_sh` and `rnm`. All three come from one model of a texel, in which
// the light for a normal n is
//
//     color + gradient . (n - normal)
//
// The gradient is traced as it is (bakers/trace/directions.h).
#ifndef KILN_BAKERS_FILTER_HARMONIC_MAPS_H
#define KILN_BAKERS_FILTER_HARMONIC_MAPS_H

#include "bakers/core/vec.h"
#include "protocol/settings.h"

enum { SH_IMAGE_COUNT = 4, RNM_IMAGE_COUNT = 3 };

// Some texels, in glTF's axes.
typedef struct HarmonicRun {
    const Vec3 *color, *normals;
    const Vec3 *gradients[MOST_DIRECTIONS]; // of red, green and blue; for `mono_sh` one, of the luminance
    const Vec3 *tangents, *bitangents;      // for `rnm`; zero where the mesh has none
    size_t count;
    Axes axes;         // of the files
    float sh_constant; // the setting
} HarmonicRun;

// Each writes RGB half-floats. Image 0 of `sh` is the constant, and x, y and z follow.
void sh_encode(const HarmonicRun *run, int image, uint16_t *halves);
void rnm_encode(const HarmonicRun *run, int image, uint16_t *halves);
void mono_sh_encode_constant(const HarmonicRun *run, uint16_t *halves);
// As RGBA.
void mono_sh_encode_direction(const HarmonicRun *run, uint8_t *pixels);

// The share of each of `rnm`'s images in the light for a normal in tangent space.
Vec3 rnm_weights(Vec3 normal);

#endif
