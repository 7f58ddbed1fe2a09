// The search for an ETC colour block: each mode is tried in turn, and replaces the best so far where it errs
// less.
#ifndef KILN_BAKERS_ENCODE_ETC_FIT_H
#define KILN_BAKERS_ENCODE_ETC_FIT_H

#include "bakers/core/lanes.h"
#include "bakers/encode/etc_format.h"

enum { ETC_HALF_TEXELS = 8 };

// A block's texels, laid out so that one pass scores every table on both halves: lane = half * ETC_TABLES +
// table.
typedef struct EtcHalves {
    Vec3Lanes colors[ETC_HALF_TEXELS];
    float weights[ETC_HALF_TEXELS][LANES];
} EtcHalves;

typedef struct EtcFit {
    EtcHalves halves[2]; // by flip
    Vec3 colors[ETC_TEXELS];
    float weights[ETC_TEXELS]; // summing to 1
    float error;               // of `word`: the mean squared distance, in bytes
    uint64_t word;
} EtcFit;

// For each lane, the four colours that a texel may select.
typedef struct EtcPalettes {
    Vec3Lanes colors[4];
} EtcPalettes;

void etc_fit_start(EtcFit *fit, const uint8_t rgba[64], const float weights[ETC_TEXELS]);
// Each lane's error when its texels take their nearest colours.
void etc_score(const EtcHalves *halves, const EtcPalettes *palettes, float errors[LANES]);
// The low 32 bits of a block whose halves use the palettes in these lanes.
uint32_t etc_select(const EtcFit *fit, const EtcPalettes *palettes, const int lanes[2], int flip);

void etc_try_halves(EtcFit *fit);
void etc_try_plane(EtcFit *fit);
void etc_try_two_colors(EtcFit *fit);

static inline float etc_distance(Vec3 a, Vec3 b) {
    Vec3 difference = vec3_sub(a, b);
    return vec3_dot(difference, difference);
}

static inline int etc_nearest(Vec3 color, const Vec3 palette[4]) {
    int nearest = INT32_MAX;
    // Distances are whole numbers, so the selector can ride in the low bits.
    for (int selector = 0; selector < 4; selector++) {
        int key = (int)etc_distance(color, palette[selector]) << 2 | selector;
        nearest = key < nearest ? key : nearest;
    }
    return nearest & 3;
}

static inline float etc_channel(Vec3 color, int channel) {
    return channel == 0 ? color.x : channel == 1 ? color.y : color.z;
}

static inline float etc_brightness(Vec3 color) {
    return (color.x + color.y + color.z) * (1.0F / 3);
}

// A base colour with an offset on every channel, as a decoder clamps it.
static inline Vec3 etc_shade(int red, int green, int blue, int offset) {
    return (Vec3){etc_clamp(red + offset, 0, 255), etc_clamp(green + offset, 0, 255),
                  etc_clamp(blue + offset, 0, 255)};
}

#endif
