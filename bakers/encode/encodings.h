// How one texel's light is stored: the inverses of Unity's shader decode.
#ifndef KILN_BAKERS_ENCODE_ENCODINGS_H
#define KILN_BAKERS_ENCODE_ENCODINGS_H

#include "bakers/encode/raster.h"
#include "protocol/outputs.h"

// A shader's value is `multiplier` x alpha ^ `exponent` x (RGB + `offset`), as the sampler gives it.
typedef struct DecodeConstants {
    double multiplier, exponent;
    bool srgb; // the sampler turns RGB from sRGB to linear
    double offset;
} DecodeConstants;

// Signed values within MOST_RATIO, whose size is in alpha. That keeps small ones fine, and leaves block
// compression a colour that hardly changes.
enum { MOST_RATIO = 8 };
static const DecodeConstants RATIO_CONSTANTS = {.multiplier = 2 * MOST_RATIO, .exponent = 1, .offset = -0.5};
// Turns the three values into four channels of data.
void encoding_pack_ratios(Texel *texel);

DecodeConstants encoding_constants(Encoding encoding, ColorSpace space);
// The most linear light that the encoding holds.
float encoding_range(Encoding encoding, ColorSpace space);

// Unity's curve from linear light to a gamma project's values.
float encoding_to_gamma(float linear);

// An encoding, ready for use. Its functions take light in the project's colour space.
typedef struct ByteCodec {
    bool srgb;
    float scales[UINT8_MAX + 1]; // what RGB is multiplied by, for each alpha
} ByteCodec;

// For RGBM or dLDR.
ByteCodec codec_create(Encoding encoding, ColorSpace space);
// The least alpha, from `floor` up, that holds the light.
uint8_t codec_least_alpha(const ByteCodec *codec, const Texel *light, uint8_t floor);
// Sets RGB to what decodes nearest to the light under the alpha that is there.
void codec_fit_color(const ByteCodec *codec, const Texel *light, uint8_t rgba[4]);

uint32_t encoding_pack_rgb9e5(const Texel *light);

#endif
