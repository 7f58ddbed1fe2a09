// The sRGB transfer function (IEC 61966-2-1), on values from 0 to 1.
#ifndef KILN_BAKERS_CORE_SRGB_H
#define KILN_BAKERS_CORE_SRGB_H

#include <math.h>

static inline float srgb_to_linear(float encoded) {
    return encoded <= 0.04045f ? encoded / 12.92f : (float)pow((encoded + 0.055) / 1.055, 2.4);
}

static inline float srgb_from_linear(float linear) {
    return linear <= 0.0031308f ? linear * 12.92f : (float)(1.055 * pow(linear, 1 / 2.4) - 0.055);
}

#endif
