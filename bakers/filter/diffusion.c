#include "bakers/filter/diffusion.h"

// A texel keeps a fifth of itself at least, so that no value overshoots and a checker pattern dies out.
static const float RATE = 1.f / (5 * FULL_STRENGTH);

typedef struct Diffusion {
    const Links *links;
    const float *from;
    float *to;
} Diffusion;

// A row's values, and those of the rows above and below. It can be read one beyond each end.
typedef struct Rows {
    const float *above, *here, *below;
} Rows;

// `first` is the canvas's index of the row.
static inline void step_row(const Links *links, const CanvasPage *page, size_t first, Rows rows,
                            float *restrict to) {
    const uint8_t *restrict right = links->right + first, *restrict down = links->down + first;
    // What lies before a page's top row is another page, perhaps a narrower one; the margin has no links.
    const uint8_t *restrict up = links->down + (first == page->first ? 0 : first) - page->width;
    for (ptrdiff_t i = 0, width = page->width; i < width; i++) {
        float here = rows.here[i];
        float across =
            (float)right[i] * (rows.here[i + 1] - here) + (float)right[i - 1] * (rows.here[i - 1] - here);
        float along = (float)down[i] * (rows.below[i] - here) + (float)up[i] * (rows.above[i] - here);
        to[i] = here + RATE * (across + along);
    }
}

static inline void take_first_step(const Diffusion *diffusion, const CanvasPage *page, size_t first,
                                   float *to) {
    const float *from = diffusion->from + first;
    step_row(diffusion->links, page, first, (Rows){from - page->width, from, from + page->width}, to);
}

// The other chart's first step is not known here, so both steps lead towards the value that it started with.
static inline void cross_bridges(const Diffusion *diffusion, BridgeList bridges) {
    for (size_t i = 0; i < bridges.count; i++) {
        Bridge bridge = bridges.items[i];
        float share = RATE * bridge.strength, *to = &diffusion->to[bridge.texel];
        *to += share * (2 - share) * (diffusion->from[bridge.source] - *to);
    }
}

// The first step's last three rows are kept. One that is off the page has no links, and may hold anything.
VECTORISED static void diffuse_band(void *context, size_t index) {
    const Diffusion *diffusion = context;
    const Band *band = &diffusion->links->canvas->bands[index];
    const CanvasPage *page = band->page;
    const size_t width = page->width, stride = width + LANES, page_end = page->first + width * page->height;
    float *kept = alloc_aligned(3 * stride + LANES, sizeof *kept);
    float *above = kept + LANES, *here = above + stride, *below = here + stride;
    if (band->first > page->first)
        take_first_step(diffusion, page, band->first - width, above);
    take_first_step(diffusion, page, band->first, here);
    for (size_t row = band->first; row < band->end; row += width) {
        if (row + width < page_end)
            take_first_step(diffusion, page, row + width, below);
        step_row(diffusion->links, page, row, (Rows){above, here, below}, diffusion->to + row);
        float *spent = above;
        above = here;
        here = below;
        below = spent;
    }
    free(kept);
    cross_bridges(diffusion, diffusion->links->bridges[index]);
}

void diffuse_twice(const Links *links, const float *from, float *to) {
    pool_for(links->pool, links->canvas->band_count, diffuse_band, &(Diffusion){links, from, to});
}
