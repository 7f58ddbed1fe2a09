#include "bakers/filter/diffusion.h"

// A texel keeps a fifth of itself at least, so that no value overshoots and a checker pattern dies out.
static const float RATE = 1.f / (5 * FULL_STRENGTH);

typedef struct Diffusion {
    const Links *links;
    const float *from;
    float *to;
    int steps;
    Vec2 rates;
    bool crosses_bridges;
} Diffusion;

// A row's values, and those of the rows above and below. It can be read one beyond each end.
typedef struct Rows {
    const float *above, *here, *below;
} Rows;

// `first` is the canvas's index of the row.
static inline void step_row(const Diffusion *diffusion, const CanvasPage *page, size_t first, Rows rows,
                            float *restrict to) {
    const Links *links = diffusion->links;
    const Vec2 rates = diffusion->rates;
    const LinkPair *restrict own = links->pairs + first;
    // What lies before a page's top row is another page, perhaps a narrower one; the margin has no links.
    const LinkPair *restrict up = links->pairs + (first == page->first ? 0 : first) - page->width;
    for (ptrdiff_t i = 0, width = page->width; i < width; i++) {
        float here = rows.here[i];
        float across = (float)link_right(own[i]) * (rows.here[i + 1] - here) +
                       (float)link_right(own[i - 1]) * (rows.here[i - 1] - here);
        float along = (float)link_down(own[i]) * (rows.below[i] - here) +
                      (float)link_down(up[i]) * (rows.above[i] - here);
        to[i] = here + (rates.x * across + rates.y * along);
    }
}

// The other chart's steps are not known here, so all of them lead towards the value that it started with. A
// texel goes no farther than to the mean of itself and its sources, or the last of those would outweigh the
// rest.
static inline void cross_bridges(const Diffusion *diffusion, BridgeList bridges) {
    float kept = 1, rates[MOST_BRIDGES];
    for (int step = 0; step < diffusion->steps; step++)
        kept *= 1 - RATE * FULL_STRENGTH;
    for (int rank = 0; rank < MOST_BRIDGES; rank++)
        rates[rank] = min_f(1 - kept, 1 / (float)(rank + 2)) / FULL_STRENGTH;
    for (size_t i = 0; i < bridges.count; i++) {
        Bridge bridge = bridges.items[i];
        float *to = &diffusion->to[bridge.texel];
        *to += rates[bridge.rank] * (float)bridge.strength * (diffusion->from[bridge.source] - *to);
    }
}

// A pass over one band. Each step follows a row behind the one before, of which three rows are kept.
typedef struct Sweep {
    const Diffusion *diffusion;
    const CanvasPage *page;
    float *kept;
    size_t stride;
} Sweep;

static inline size_t row_start(const CanvasPage *page, int y) {
    return page->first + (size_t)y * page->width;
}

// A row that is off the page has no links, and may hold anything.
static inline float *kept_row(const Sweep *sweep, int step, int y) {
    return sweep->kept + LANES + (size_t)(3 * step + (y + 3) % 3) * sweep->stride;
}

static inline Rows rows_before(const Sweep *sweep, int step, int y) {
    if (step > 0)
        return (Rows){kept_row(sweep, step - 1, y - 1), kept_row(sweep, step - 1, y),
                      kept_row(sweep, step - 1, y + 1)};
    const float *from = sweep->diffusion->from + row_start(sweep->page, y);
    return (Rows){from - sweep->page->width, from, from + sweep->page->width};
}

// A step must reach one row beyond the band for each step that is still to come.
VECTORISED static void diffuse_band(void *context, size_t index) {
    const Diffusion *diffusion = context;
    const Band *band = &diffusion->links->canvas->bands[index];
    const CanvasPage *page = band->page;
    const int top = (int)((band->first - page->first) / page->width),
              end = (int)((band->end - page->first) / page->width), last = diffusion->steps - 1;
    Sweep sweep = {diffusion, page, .stride = page->width + LANES};
    sweep.kept = alloc_aligned(3 * (size_t)last * sweep.stride + LANES, sizeof *sweep.kept);
    for (int front = top - last; front < end + last; front++)
        for (int step = 0, y = front; step <= last && y >= max_i(top - (last - step), 0); step++, y--)
            if (y < (int)page->height)
                step_row(diffusion, page, row_start(page, y), rows_before(&sweep, step, y),
                         step < last ? kept_row(&sweep, step, y) : diffusion->to + row_start(page, y));
    free(sweep.kept);
    if (diffusion->crosses_bridges)
        cross_bridges(diffusion, diffusion->links->bridges[index]);
}

void diffuse(const Links *links, const float *from, float *to, int steps) {
    pool_for(links->pool, links->canvas->band_count, diffuse_band,
             &(Diffusion){links, from, to, steps, {RATE, RATE}, true});
}

void diffuse_along(const Links *links, const float *from, float *to, int steps, bool down) {
    const float fast = 0.33f / FULL_STRENGTH, slow = 0.06f / FULL_STRENGTH;
    const Vec2 rates = down ? (Vec2){slow, fast} : (Vec2){fast, slow};
    pool_for(links->pool, links->canvas->band_count, diffuse_band,
             &(Diffusion){links, from, to, steps, rates, false});
}
