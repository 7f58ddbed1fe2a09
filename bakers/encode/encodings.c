#include "bakers/encode/encodings.h"

#include "bakers/core/half.h"
#include "bakers/core/srgb.h"

#define GAMMA 2.2
static const float RGB9E5_LARGEST = 65408;

DecodeConstants encoding_constants(Encoding encoding, ColorSpace space) {
    const bool linear = space == COLOR_SPACE_LINEAR;
    if (encoding == ENCODING_RGBM)
        return (DecodeConstants){linear ? 34.493242 : 5, linear ? GAMMA : 1, linear, 0}; // 5 ^ 2.2
    if (encoding == ENCODING_DLDR)
        return (DecodeConstants){linear ? 4.594794 : 2, 0, linear, 0}; // 2 ^ 2.2
    return (DecodeConstants){.multiplier = 1};
}

float encoding_range(Encoding encoding, ColorSpace space) {
    if (encoding == ENCODING_RGBM || encoding == ENCODING_DLDR)
        return (float)encoding_constants(encoding, COLOR_SPACE_LINEAR).multiplier;
    return encoding == ENCODING_RGB9E5 && space == COLOR_SPACE_LINEAR ? RGB9E5_LARGEST : HALF_LARGEST;
}

float encoding_to_gamma(float linear) {
    return linear < 1 ? srgb_from_linear(linear) : (float)pow(linear, 1 / GAMMA);
}

ByteCodec codec_create(Encoding encoding, ColorSpace space) {
    const DecodeConstants constants = encoding_constants(encoding, space);
    ByteCodec codec = {.srgb = constants.srgb};
    for (int alpha = 0; alpha <= UINT8_MAX; alpha++)
        codec.scales[alpha] =
            (float)(constants.multiplier * pow((double)alpha / UINT8_MAX, constants.exponent));
    return codec;
}

static float brightest_of(const Texel *light) {
    return max_f(light->values[0], max_f(light->values[1], light->values[2]));
}

uint8_t codec_least_alpha(const ByteCodec *codec, const Texel *light, uint8_t floor) {
    const float brightest = brightest_of(light);
    unsigned alpha = 0;
    for (unsigned step = 128; step; step /= 2)
        alpha += codec->scales[alpha + step - 1] < brightest ? step : 0;
    return alpha > floor ? (uint8_t)alpha : floor;
}

void codec_fit_color(const ByteCodec *codec, const Texel *light, uint8_t rgba[4]) {
    const float scale = max_f(codec->scales[rgba[3]], 1e-20f);
    for (int c = 0; c < 3; c++) {
        float share = min_f(light->values[c] / scale, 1);
        rgba[c] = unit_to_byte(codec->srgb ? srgb_from_linear(share) : share);
    }
}

void encoding_pack_ratios(Texel *texel) {
    const float least_alpha = 16; // so that the colour does not jump where the values pass through 0
    const float largest = vec3_largest(vec3_abs(vec3_load(texel->values)));
    const float alpha = clamp_f(ceilf(largest * UINT8_MAX / MOST_RATIO), least_alpha, UINT8_MAX) / UINT8_MAX;
    for (int c = 0; c < 3; c++)
        texel->values[c] = saturate(texel->values[c] / (2 * MOST_RATIO * alpha) + 0.5f);
    texel->values[3] = alpha;
}

// After EXT_texture_shared_exponent: each value is its mantissa x 2 ^ (exponent - 24).
uint32_t encoding_pack_rgb9e5(const Texel *light) {
    const float brightest = min_f(brightest_of(light), RGB9E5_LARGEST);
    int exponent = brightest < 0x1p-16f ? 0 : ilogbf(brightest) + 16;
    exponent += ldexp(brightest, 24 - exponent) >= 511.5;
    const double scale = ldexp(1, 24 - exponent);
    uint32_t word = (uint32_t)exponent << 27;
    for (int c = 0; c < 3; c++)
        word |= (uint32_t)(min_f(light->values[c], RGB9E5_LARGEST) * scale + 0.5) << 9 * c;
    return word;
}
