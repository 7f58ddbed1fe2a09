#include "bakers/encode/etc.h"

#include "bakers/encode/etc_format.h"

#include <stdbool.h>

static int selector_of(uint64_t word, int texel) {
    return etc_field(word, 16 + etc_place(texel), 1) << 1 | etc_field(word, etc_place(texel), 1);
}

static void paint(uint8_t rgba[64], int texel, const int color[3], int offset) {
    for (int c = 0; c < 3; c++)
        rgba[4 * texel + c] = (uint8_t)etc_clamp(color[c] + offset, 0, 255);
}

static void decode_halves(uint64_t word, uint8_t rgba[64]) {
    bool differential = etc_field(word, ETC_DIFFERENTIAL_BIT, 1);
    int bases[2][3];
    for (int c = 0; c < 3; c++) {
        bases[0][c] = differential ? etc_expand(etc_field(word, 59 - 8 * c, 5), 5)
                                   : 17 * etc_field(word, 60 - 8 * c, 4);
        bases[1][c] =
            differential ? etc_expand(etc_second_code(word, c), 5) : 17 * etc_field(word, 56 - 8 * c, 4);
    }
    for (int i = 0; i < ETC_TEXELS; i++) {
        int half = etc_half_of(i, etc_field(word, ETC_FLIP_BIT, 1));
        paint(rgba, i, bases[half], ETC_MODIFIERS[selector_of(word, i)][etc_field(word, 37 - 3 * half, 3)]);
    }
}

// From three 4-bit codes, red highest.
static void expand_color(int codes, int color[3]) {
    for (int c = 0; c < 3; c++)
        color[c] = 17 * (codes >> (8 - 4 * c) & 15);
}

static void decode_t(uint64_t word, uint8_t rgba[64]) {
    int single[3], spread[3];
    expand_color(etc_field(word, 59, 2) << 10 | etc_field(word, 48, 10), single);
    expand_color(etc_field(word, 36, 12), spread);
    int distance = ETC_DISTANCES[etc_field(word, 34, 2) << 1 | etc_field(word, 32, 1)];
    for (int i = 0; i < ETC_TEXELS; i++) {
        int selector = selector_of(word, i);
        paint(rgba, i, selector ? spread : single, selector ? (2 - selector) * distance : 0);
    }
}

static void decode_h(uint64_t word, uint8_t rgba[64]) {
    int first = etc_field(word, 56, 7) << 5 | etc_field(word, 51, 2) << 3 | etc_field(word, 47, 3);
    int second = etc_field(word, 35, 12), colors[2][3];
    expand_color(first, colors[0]);
    expand_color(second, colors[1]);
    int distance =
        ETC_DISTANCES[etc_field(word, 34, 1) << 2 | etc_field(word, 32, 1) << 1 | (first >= second)];
    for (int i = 0; i < ETC_TEXELS; i++) {
        int selector = selector_of(word, i);
        paint(rgba, i, colors[selector / 2], selector % 2 ? -distance : distance);
    }
}

static void decode_plane(uint64_t word, uint8_t rgba[64]) {
    int origin[3] = {etc_field(word, 57, 6), etc_field(word, 56, 1) << 6 | etc_field(word, 49, 6),
                     etc_field(word, 48, 1) << 5 | etc_field(word, 43, 2) << 3 | etc_field(word, 39, 3)};
    int right[3] = {etc_field(word, 34, 5) << 1 | etc_field(word, 32, 1), etc_field(word, 25, 7),
                    etc_field(word, 19, 6)};
    int below[3] = {etc_field(word, 13, 6), etc_field(word, 6, 7), etc_field(word, 0, 6)};
    for (int c = 0; c < 3; c++) {
        int bits = etc_plane_bits(c);
        for (int i = 0; i < ETC_TEXELS; i++)
            rgba[4 * i + c] = (uint8_t)etc_plane_at(etc_expand(origin[c], bits), etc_expand(right[c], bits),
                                                    etc_expand(below[c], bits), i);
    }
}

static bool overflows(uint64_t word, int channel) {
    int code = etc_second_code(word, channel);
    return etc_field(word, ETC_DIFFERENTIAL_BIT, 1) && (code < 0 || code > 31);
}

void etc_decode_block(const uint8_t block[ETC_BLOCK_BYTES], uint8_t rgba[64]) {
    uint64_t word = etc_load(block);
    if (overflows(word, 0))
        decode_t(word, rgba);
    else if (overflows(word, 1))
        decode_h(word, rgba);
    else if (overflows(word, 2))
        decode_plane(word, rgba);
    else
        decode_halves(word, rgba);
    for (int i = 0; i < ETC_TEXELS; i++)
        rgba[4 * i + 3] = 255;
}
