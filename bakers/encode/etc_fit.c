#include "bakers/encode/etc_fit.h"

void etc_fit_start(EtcFit *fit, const uint8_t rgba[64], const float weights[ETC_TEXELS]) {
    etc_normalise(weights, fit->weights);
    fit->error = INFINITY;
    fit->word = 0;
    for (int i = 0; i < ETC_TEXELS; i++) {
        fit->colors[i] = (Vec3){rgba[4 * i], rgba[4 * i + 1], rgba[4 * i + 2]};
        for (int flip = 0; flip < 2; flip++) {
            int slot = (flip ? i : etc_place(i)) % ETC_HALF_TEXELS, first = etc_half_of(i, flip) * ETC_TABLES;
            for (int table = 0; table < ETC_TABLES; table++) {
                lanes_set(&fit->halves[flip].colors[slot], first + table, fit->colors[i]);
                fit->halves[flip].weights[slot][first + table] = fit->weights[i];
            }
        }
    }
}

static inline float lesser(float a, float b) {
    return a < b ? a : b;
}

VECTORISED static void score_lanes(const EtcHalves *halves, const EtcPalettes *palettes,
                                   float errors[LANES]) {
    float sums[LANES] = {0};
    for (int i = 0; i < ETC_HALF_TEXELS; i++) {
        FOR_LANES (lane) {
            Vec3 color = lanes_get(&halves->colors[i], lane);
            float nearest = etc_distance(color, lanes_get(&palettes->colors[0], lane));
            for (int selector = 1; selector < 4; selector++)
                nearest = lesser(nearest, etc_distance(color, lanes_get(&palettes->colors[selector], lane)));
            sums[lane] += halves->weights[i][lane] * nearest;
        }
    }
    memcpy(errors, sums, sizeof sums);
}

void etc_score(const EtcHalves *halves, const EtcPalettes *palettes, float errors[LANES]) {
    score_lanes(halves, palettes, errors);
}

uint32_t etc_select(const EtcFit *fit, const EtcPalettes *palettes, const int lanes[2], int flip) {
    Vec3 colors[2][4];
    for (int half = 0; half < 2; half++)
        for (int selector = 0; selector < 4; selector++)
            colors[half][selector] = lanes_get(&palettes->colors[selector], lanes[half]);
    uint32_t bits = 0;
    for (int i = 0; i < ETC_TEXELS; i++) {
        uint32_t selector = etc_nearest(fit->colors[i], colors[etc_half_of(i, flip)]);
        bits |= ((selector & 2) << 15 | (selector & 1)) << etc_place(i);
    }
    return bits;
}
