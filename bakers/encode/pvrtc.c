// Starts each block's colours at the bounds of its texels, then sweeps the image: a block's texels select
// their blends, and its colours are solved by least squares over all that they reach, with the neighbours
// held still.
#include "bakers/encode/pvrtc.h"

#include "bakers/core/lanes.h"
#include "bakers/encode/pvrtc_format.h"
#include "protocol/alloc.h"

enum { SWEEPS = 12 };

// A decoded byte is close to BYTES_PER_CODE * code - ROUNDING_LOSS, since each step of the decoder rounds
// down.
static const float BYTES_PER_CODE = 8.25F, ROUNDING_LOSS = 0.75F;

typedef struct Cell {
    uint8_t bytes[3][LANES];
    float weights[LANES];
} Cell;

// Cell (x, y) has block (x, y) at its first corner. The grids have `across` on a side, and wrap.
typedef struct Encoder {
    const uint8_t *rgba;
    const float *weights;
    unsigned side, across;
    Cell *cells;
    PvrtcColors *colors;
    uint8_t *changed_in; // the last sweep that changed each block
    unsigned sweep, row_parity;
    uint8_t *blocks;
} Encoder;

// Moving a block's colours by (a, b) changes a channel's error by aa a^2 + 2 ab a b + bb b^2 - 2 (pull_a a +
// pull_b b).
enum { AA, AB, BB, PULL_A, PULL_B = PULL_A + 3, TERMS = PULL_B + 3 };

static size_t index_of(const Encoder *encoder, unsigned x, unsigned y) {
    unsigned last = encoder->across - 1;
    return (size_t)(y & last) * encoder->across + (x & last);
}

// Images smaller than a block are repeated to fill it.
static size_t texel_at(const Encoder *encoder, unsigned x, unsigned y) {
    unsigned last = encoder->side - 1;
    return (size_t)(y & last) * encoder->side + (x & last);
}

static float weight_at(const Encoder *encoder, size_t texel) {
    return encoder->weights ? encoder->weights[texel] : 1;
}

static void corners_of(const Encoder *encoder, unsigned x, unsigned y, PvrtcColors corners[4]) {
    for (unsigned corner = 0; corner < 4; corner++)
        corners[corner] = encoder->colors[index_of(encoder, x + corner % 2, y + corner / 2)];
}

// The code at or below `value` that a channel can store, and the one above that.
static void bracket(float value, bool four_bits, int codes[2]) {
    int below = value < 0 ? 0 : value > 30 ? 30 : (int)value;
    codes[0] = below;
    codes[1] = below + 1;
    if (four_bits) {
        int narrow = (below > 16 ? below - 1 : below == 16 ? 15 : below) / 2;
        codes[0] = pvrtc_widen_blue(narrow);
        codes[1] = pvrtc_widen_blue(narrow + 1);
    }
}

// Sets A and B around the texels from `first` to `last` of the block's own, each way. False if none counted.
static bool bound_colors(Encoder *encoder, unsigned x, unsigned y, int first, int last, bool weighted_only) {
    uint8_t low[3] = {255, 255, 255}, high[3] = {0};
    for (int row = first; row <= last; row++) {
        for (int column = first; column <= last; column++) {
            size_t texel = texel_at(encoder, 4 * x + column, 4 * y + row);
            if (weighted_only && weight_at(encoder, texel) <= 0)
                continue;
            for (int c = 0; c < 3; c++) {
                uint8_t value = encoder->rgba[4 * texel + c];
                low[c] = value < low[c] ? value : low[c];
                high[c] = value > high[c] ? value : high[c];
            }
        }
    }
    PvrtcColors *colors = &encoder->colors[index_of(encoder, x, y)];
    for (int c = 0; c < 3; c++) {
        int codes[2];
        bracket((low[c] + ROUNDING_LOSS) / BYTES_PER_CODE, c == 2, codes);
        colors->codes[PVRTC_A][c] = (uint8_t)codes[0];
        bracket(high[c] / BYTES_PER_CODE, false, codes);
        colors->codes[PVRTC_B][c] = (uint8_t)codes[high[c] > 0];
    }
    return low[0] <= high[0];
}

static void start_row(void *context, size_t y) {
    Encoder *encoder = context;
    for (unsigned x = 0; x < encoder->across; x++) {
        Cell *cell = &encoder->cells[index_of(encoder, x, y)];
        for (int i = 0; i < LANES; i++) {
            size_t texel = texel_at(encoder, 4 * x + 2 + i % 4, 4 * y + 2 + i / 4);
            for (int c = 0; c < 3; c++)
                cell->bytes[c][i] = encoder->rgba[4 * texel + c];
            cell->weights[i] = weight_at(encoder, texel);
        }
        // A block off the charts serves the charts that it reaches, if any.
        if (!bound_colors(encoder, x, y, 0, 3, true) && !bound_colors(encoder, x, y, -1, 5, true))
            bound_colors(encoder, x, y, 0, 3, false);
    }
}

// Adds a cell's part in the error of the block that has `shares` of its texels. Works in codes.
static inline void add_cell(const Cell *cell, const PvrtcColors corners[4], const float shares[LANES],
                            float terms[TERMS][LANES]) {
    float offsets[3][LANES], spans[3][LANES]; // from A to the texel, and to B
    for (int c = 0; c < 3; c++) {
        FOR_LANES (i) {
            uint16_t a = 0, b = 0;
            for (int corner = 0; corner < 4; corner++) {
                a += PVRTC_SHARES[corner][i] * corners[corner].codes[PVRTC_A][c];
                b += PVRTC_SHARES[corner][i] * corners[corner].codes[PVRTC_B][c];
            }
            offsets[c][i] = (cell->bytes[c][i] + ROUNDING_LOSS) * (1 / BYTES_PER_CODE) - a * (1.0F / 16);
            spans[c][i] = (b - a) * (1.0F / 16);
        }
    }
    FOR_LANES (i) {
        float along = 0, length = 0;
        for (int c = 0; c < 3; c++) {
            along += offsets[c][i] * spans[c][i];
            length += spans[c][i] * spans[c][i];
        }
        // The thresholds lie midway between the blends.
        float blend = (along > length * (3.0F / 16) ? 0.375F : 0) + (along > length * 0.5F ? 0.25F : 0) +
                      (along > length * (13.0F / 16) ? 0.375F : 0);
        float of_b = shares[i] * blend, of_a = shares[i] - of_b, weight = cell->weights[i];
        terms[AA][i] += weight * of_a * of_a;
        terms[AB][i] += weight * of_a * of_b;
        terms[BB][i] += weight * of_b * of_b;
        for (int c = 0; c < 3; c++) {
            float miss = offsets[c][i] - blend * spans[c][i];
            terms[PULL_A + c][i] += weight * of_a * miss;
            terms[PULL_B + c][i] += weight * of_b * miss;
        }
    }
}

VECTORISED static void measure_block(const Encoder *encoder, unsigned x, unsigned y, float sums[TERMS]) {
    float terms[TERMS][LANES] = {0};
    for (unsigned corner = 0; corner < 4; corner++) {
        PvrtcColors corners[4];
        corners_of(encoder, x - corner % 2, y - corner / 2, corners);
        float shares[LANES];
        bool alone = encoder->across == 1; // and so at all four corners
        FOR_LANES (i) {
            shares[i] = (PVRTC_SHARES[corner][i] * !alone + 16 * alone) * (1.0F / 16);
        }
        add_cell(&encoder->cells[index_of(encoder, x - corner % 2, y - corner / 2)], corners, shares, terms);
    }
    for (int term = 0; term < TERMS; term++) {
        float fours[4];
        for (int i = 0; i < 4; i++)
            fours[i] = (terms[term][i] + terms[term][i + 8]) + (terms[term][i + 4] + terms[term][i + 12]);
        sums[term] = (fours[0] + fours[2]) + (fours[1] + fours[3]);
    }
}

// Rounds A's best value each way, gives B its best code for each, and keeps what lowers the error most.
static bool solve_channel(const float terms[TERMS], int channel, PvrtcColors *colors) {
    // Damped, for a colour that no texel selects.
    float aa = terms[AA] + 1e-3F, ab = terms[AB], bb = terms[BB] + 1e-3F;
    float pull_a = terms[PULL_A + channel], pull_b = terms[PULL_B + channel], least = 0;
    int old_a = colors->codes[PVRTC_A][channel], old_b = colors->codes[PVRTC_B][channel],
        tried[3] = {0, 0, old_a};
    bracket(old_a + (pull_a * bb - pull_b * ab) / (aa * bb - ab * ab), channel == 2, tried);
    for (int i = 0; i < 3; i++) {
        float a = tried[i] - old_a, best_b = old_b + (pull_b - ab * a) / bb;
        int code_b = best_b < 0 ? 0 : best_b > 31 ? 31 : (int)(best_b + 0.5F);
        float b = code_b - old_b, change = a * (aa * a + 2 * (ab * b - pull_a)) + b * (bb * b - 2 * pull_b);
        if (change < least) {
            least = change;
            colors->codes[PVRTC_A][channel] = (uint8_t)tried[i];
            colors->codes[PVRTC_B][channel] = (uint8_t)code_b;
        }
    }
    return least < 0;
}

static void refine_block(Encoder *encoder, unsigned x, unsigned y) {
    float terms[TERMS];
    measure_block(encoder, x, y, terms);
    float total = terms[AA] + terms[BB];
    if (!isnormal(total))
        return;
    for (int term = 0; term < TERMS; term++)
        terms[term] /= total;
    size_t index = index_of(encoder, x, y);
    for (int c = 0; c < 3; c++)
        if (solve_channel(terms, c, &encoder->colors[index]))
            encoder->changed_in[index] = (uint8_t)encoder->sweep;
}

static bool is_settled(const Encoder *encoder, unsigned x, unsigned y) {
    for (unsigned i = 0; i < 9; i++)
        if (encoder->changed_in[index_of(encoder, x + i % 3 - 1, y + i / 3 - 1)] + 1U >= encoder->sweep)
            return false;
    return true;
}

// Rows of one parity share no texel, so their order cannot change the result.
static void refine_row(void *context, size_t pair) {
    Encoder *encoder = context;
    unsigned y = 2 * pair + encoder->row_parity;
    for (unsigned x = 0; x < encoder->across; x++)
        if (!is_settled(encoder, x, y))
            refine_block(encoder, x, y);
}

// By the decoder's own arithmetic.
VECTORISED static void select_blends(const Cell *cell, const PvrtcColors corners[4], int selectors[LANES]) {
    int errors[4][LANES] = {0};
    for (int c = 0; c < 3; c++) {
        FOR_LANES (i) {
            int a = pvrtc_interpolate(corners, PVRTC_A, c, i), b = pvrtc_interpolate(corners, PVRTC_B, c, i);
            for (int selector = 0; selector < 4; selector++) {
                int miss = pvrtc_blend(a, b, selector) - cell->bytes[c][i];
                errors[selector][i] += miss * miss;
            }
        }
    }
    FOR_LANES (i) {
        int nearest = INT32_MAX;
        for (int selector = 0; selector < 4; selector++) {
            int key = errors[selector][i] << 2 | selector;
            nearest = key < nearest ? key : nearest;
        }
        selectors[i] = nearest & 3;
    }
}

// The top bit marks a colour as opaque. A's lowest bit is the modulation mode, and stays 0.
static void write_colors(const PvrtcColors *colors, uint8_t *block) {
    for (int end = 0; end < 2; end++) {
        const uint8_t *codes = colors->codes[end];
        int bits = 0x8000 | codes[0] << 10 | codes[1] << 5 | (end == PVRTC_A ? codes[2] & 30 : codes[2]);
        block[4 + 2 * end] = (uint8_t)bits;
        block[5 + 2 * end] = (uint8_t)(bits >> 8);
    }
}

// A byte holds the selectors of one row of a block, so no two rows of cells write the same one.
static void write_row(void *context, size_t y) {
    Encoder *encoder = context;
    unsigned last = encoder->across - 1;
    for (unsigned x = 0; x <= last; x++) {
        PvrtcColors corners[4];
        int selectors[LANES];
        corners_of(encoder, x, y, corners);
        select_blends(&encoder->cells[index_of(encoder, x, y)], corners, selectors);
        for (unsigned corner = 0; corner < 4; corner++) {
            unsigned right = corner % 2, down = corner / 2;
            uint8_t *block = encoder->blocks + pvrtc_offset((x + right) & last, (y + down) & last);
            for (unsigned row = 0; row < 2; row++) {
                const int *pair = &selectors[4 * (2 * down + row) + 2 * right];
                block[row + (down ? 0 : 2)] |= (pair[0] | pair[1] << 2) << (right ? 0 : 4);
            }
            if (corner == 0)
                write_colors(&corners[0], block);
        }
    }
}

size_t pvrtc_size(unsigned side) {
    return side < 8 ? 4 * (size_t)PVRTC_BLOCK_BYTES : (size_t)side * side / 2;
}

void pvrtc_encode(Pool *pool, const uint8_t *rgba, const float *weights, unsigned side, uint8_t *blocks) {
    Encoder encoder = {
        .rgba = rgba, .weights = weights, .side = side, .across = (side + 3) / 4, .blocks = blocks};
    size_t count = (size_t)encoder.across * encoder.across;
    encoder.cells = NEW_ARRAY(Cell, count);
    encoder.colors = NEW_ARRAY(PvrtcColors, count);
    encoder.changed_in = NEW_ARRAY(uint8_t, count);
    pool_for(pool, encoder.across, start_row, &encoder);
    for (encoder.sweep = 1; encoder.sweep <= SWEEPS; encoder.sweep++)
        for (encoder.row_parity = 0; encoder.row_parity < 2; encoder.row_parity++)
            pool_for(pool, (encoder.across + 1 - encoder.row_parity) / 2, refine_row, &encoder);
    memset(blocks, 0, pvrtc_size(side));
    pool_for(pool, encoder.across, write_row, &encoder);
    // The padding repeats a lone block, so that readers which wrap at one block and at two agree.
    for (size_t copy = count; copy < 4; copy++)
        memcpy(blocks + copy * PVRTC_BLOCK_BYTES, blocks, PVRTC_BLOCK_BYTES);
    free(encoder.cells);
    free(encoder.colors);
    free(encoder.changed_in);
}
