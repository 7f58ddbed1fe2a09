#include "bakers/filter/dilate.h"

#include "protocol/alloc.h"

// The first ring is what bilinear lookups read; the others serve wider filters.
enum { RING_COUNT = 3 };

typedef struct Ring {
    CanvasPage *page;
    const uint8_t *before; // the quadrants from which each texel hands its light on; 0 where it has none
    uint8_t *after;
} Ring;

// The quadrants of a neighbour at this offset from which a lookup reads the texel in the middle.
static const uint8_t READING_QUADRANTS[3][3] = {
    {QUADRANT_BOTTOM_RIGHT, QUADRANT_BOTTOM_LEFT | QUADRANT_BOTTOM_RIGHT, QUADRANT_BOTTOM_LEFT},
    {QUADRANT_TOP_RIGHT | QUADRANT_BOTTOM_RIGHT, 0, QUADRANT_TOP_LEFT | QUADRANT_BOTTOM_LEFT},
    {QUADRANT_TOP_RIGHT, QUADRANT_TOP_LEFT | QUADRANT_TOP_RIGHT, QUADRANT_TOP_LEFT}};

static bool fill_texel(const Ring *ring, int x, int y) {
    const CanvasPage *page = ring->page;
    Vec3 sum = {0, 0, 0};
    float total = 0;
    for (int row = max_i(y - 1, 0); row <= min_i(y + 1, (int)page->height - 1); row++)
        for (int column = max_i(x - 1, 0); column <= min_i(x + 1, (int)page->width - 1); column++) {
            size_t other = (size_t)row * page->width + column;
            if (!(ring->before[other] & READING_QUADRANTS[row - y + 1][column - x + 1]))
                continue;
            float weight = row == y || column == x ? 8 : 1;
            sum = vec3_add_scaled(sum, page->color.pixels[other], weight);
            total += weight;
        }
    if (total > 0)
        page->color.pixels[(size_t)y * page->width + x] = vec3_scale(sum, 1 / total);
    return total > 0;
}

static void fill_row(void *context, size_t y) {
    const Ring *ring = context;
    for (size_t x = 0, i = y * ring->page->width; x < ring->page->width; x++, i++)
        ring->after[i] = ring->before[i] || fill_texel(ring, (int)x, (int)y) ? 0xFF : 0;
}

void dilate_page(CanvasPage *page, Pool *pool) {
    enum { HAS_LIGHT = 0x10 };
    size_t count = (size_t)page->width * page->height;
    uint8_t *states[2] = {NEW_ARRAY(uint8_t, count), NEW_ARRAY(uint8_t, count)};
    for (size_t i = 0; i < count; i++)
        states[0][i] = page->texels[i].weight ? page->texels[i].quadrants | HAS_LIGHT : 0;
    for (int i = 0; i < RING_COUNT; i++)
        pool_for(pool, page->height, fill_row, &(Ring){page, states[i % 2], states[1 - i % 2]});
    free(states[0]);
    free(states[1]);
}
