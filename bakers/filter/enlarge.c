// Each texel of the page is a quadrant of a halved one. Those that a surface reaches into take that one's
// value, and a 3 x 3 tent over them alone makes the result bilinear within a chart. Charts lie too far apart
// for the tent to mix them, though they touch in the halved maps.
#include "bakers/filter/enlarge.h"

// The four halved texels under a tent, its own first.
typedef struct Blend {
    size_t texels[4];
    float weights[4];
    uint8_t flags;
} Blend;

// Whether a surface reaches into a texel, from one before the page to one after it.
static void find_reached(const HalvedPage *page, int y, uint8_t *reached) {
    if (y < 0 || y >= page->height)
        return;
    const uint8_t *flags = page->maps[page->table->flags];
    flags += (size_t)(y / 2) * (size_t)((page->width + 1) / 2);
    for (int x = 0; x < page->width; x++)
        reached[x + 1] = flags[x / 2] >> (x % 2 + y % 2 * 2) & 1;
}

// A texel's own row, the other one of its halved texel, and the row on its other side.
typedef struct Rows {
    const uint8_t *own, *inner, *outer;
} Rows;

static Blend find_blend(const HalvedPage *page, const Rows *rows, int x, int y) {
    const int outwards = x % 2 ? 1 : -1, inner = x - outwards, outer = x + outwards;
    const int weights[4] = {4 * rows->own[x] + 2 * (rows->own[inner] + rows->inner[x]) + rows->inner[inner],
                            2 * rows->own[outer] + rows->inner[outer],
                            2 * rows->outer[x] + rows->outer[inner], rows->outer[outer]};
    const int total = weights[0] + weights[1] + weights[2] + weights[3];
    const ptrdiff_t width = (page->width + 1) / 2, own = y / 2 * width + x / 2, down = y % 2 ? width : -width;
    const ptrdiff_t steps[4] = {0, outwards, down, down + outwards};
    const uint8_t flags = ((const uint8_t *)page->maps[page->table->flags])[own];
    Blend blend = {.flags = (uint8_t)((total ? IS_COVERED : 0) |
                                      (rows->own[x] ? ALL_QUADRANTS | (flags & IS_TRACED) : 0))};
    for (int i = 0; i < 4; i++) {
        blend.texels[i] = (size_t)(own + (weights[i] ? steps[i] : 0));
        blend.weights[i] = total ? (float)weights[i] / (float)total : i == 0;
    }
    return blend;
}

static void blend_values(const Blend *blend, const float *values, size_t channels, float *result) {
    for (size_t channel = 0; channel < channels; channel++) {
        result[channel] = 0;
        for (int i = 0; i < 4; i++)
            result[channel] += blend->weights[i] * values[blend->texels[i] * channels + channel];
    }
}

void enlarge_row(const HalvedPage *page, int y, void *const *row) {
    const LayerTable *table = page->table;
    const size_t length = (size_t)page->width + 2;
    const int outwards = y % 2 ? 1 : -1;
    uint8_t *reached = NEW_ARRAY(uint8_t, 3 * length);
    find_reached(page, y, reached);
    find_reached(page, y - outwards, reached + length);
    find_reached(page, y + outwards, reached + 2 * length);
    const Rows rows = {reached + 1, reached + length + 1, reached + 2 * length + 1};
    for (int x = 0; x < page->width; x++) {
        const Blend blend = find_blend(page, &rows, x, y);
        ((uint8_t *)row[table->flags])[x] = blend.flags;
        for (size_t map = 0; map < (size_t)table->flags; map++) {
            const size_t channels = map_format(table, map)->size / sizeof(float);
            if (map_format(table, map)->is_written)
                blend_values(&blend, page->maps[map], channels, (float *)row[map] + (size_t)x * channels);
        }
    }
    free(reached);
}
