#include "bakers/encode/pvrtc.h"

#include "bakers/encode/pvrtc_format.h"

static PvrtcColors read_colors(const uint8_t *block) {
    int a = block[4] | block[5] << 8, b = block[6] | block[7] << 8;
    return (PvrtcColors){
        {{a >> 10 & 31, a >> 5 & 31, pvrtc_widen_blue(a >> 1 & 15)}, {b >> 10 & 31, b >> 5 & 31, b & 31}}};
}

static void decode_cell(const uint8_t *blocks, unsigned side, unsigned cell_x, unsigned cell_y,
                        uint8_t *rgba) {
    unsigned padded = side < 8 ? 8 : side, last = padded / 4 - 1;
    const uint8_t *sources[4];
    PvrtcColors corners[4];
    for (unsigned corner = 0; corner < 4; corner++) {
        sources[corner] = blocks + pvrtc_offset((cell_x + corner % 2) & last, (cell_y + corner / 2) & last);
        corners[corner] = read_colors(sources[corner]);
    }
    for (int i = 0; i < 16; i++) {
        size_t x = (4 * cell_x + 2 + i % 4) & (padded - 1), y = (4 * cell_y + 2 + i / 4) & (padded - 1);
        if (x >= side || y >= side)
            continue;
        int selector = sources[i / 8 * 2 + i % 4 / 2][y % 4] >> 2 * (x % 4) & 3;
        uint8_t *texel = rgba + 4 * (y * side + x);
        for (int c = 0; c < 3; c++)
            texel[c] = (uint8_t)pvrtc_blend(pvrtc_interpolate(corners, PVRTC_A, c, i),
                                            pvrtc_interpolate(corners, PVRTC_B, c, i), selector);
        texel[3] = 255;
    }
}

void pvrtc_decode(const uint8_t *blocks, unsigned side, uint8_t *rgba) {
    unsigned across = side < 8 ? 2 : side / 4;
    for (unsigned y = 0; y < across; y++)
        for (unsigned x = 0; x < across; x++)
            decode_cell(blocks, side, x, y, rgba);
}
