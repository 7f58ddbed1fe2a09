// Deferred lighting has one sample a pixel. This gives four to those where that shows as steps.
#include "bakers/preview/frame.h"

enum { SAMPLES = 4, BLOCK_PIXELS = LANES / SAMPLES };

static const Vec2 ROTATED_GRID[SAMPLES] = {
    {0.375f, 0.125f}, {0.875f, 0.375f}, {0.125f, 0.625f}, {0.625f, 0.875f}};

typedef struct Smoothing {
    const Frame *frame;
    float exposure;
    bool *on_edge; // by pixel
} Smoothing;

// Over a plane, the inverse of depth is linear on the screen.
static bool steps_at(const Frame *frame, size_t pixel, size_t stride) {
    const float *depth = frame->depths + pixel;
    const Vec3 *color = frame->colors + pixel;
    if (fabsf(*depth / *(depth - stride) + *depth / depth[stride] - 2) < 2e-4f)
        return false;
    Vec3 low = vec3_min(*color, vec3_min(*(color - stride), color[stride])),
         high = vec3_max(*color, vec3_max(*(color - stride), color[stride]));
    return vec3_largest(vec3_sub(high, low)) > 0.2f * vec3_largest(high);
}

static void find_edges(void *context, size_t row) {
    const Smoothing *smoothing = context;
    const Frame *frame = smoothing->frame;
    const size_t width = frame->request->width, height = frame->request->height;
    for (size_t x = 1, pixel = row * width + 1; x + 1 < width && row > 0 && row + 1 < height; x++, pixel++)
        smoothing->on_edge[pixel] = steps_at(frame, pixel, 1) || steps_at(frame, pixel, width);
}

// Bright samples weigh less, or a lamp's edge would stay a step after the tone curve.
static Vec3 resolve(const Block *block, size_t first_lane, float exposure) {
    Vec3 sum = {0, 0, 0};
    float total = 0;
    for (size_t lane = first_lane; lane < first_lane + SAMPLES; lane++) {
        const Vec3 sample = vec3_add_scaled(block->colors[lane], block->unlit[lane], 1 / exposure);
        float weight = 1 / (1 + min_f(exposure * vec3_largest(sample), MOST_LIGHT));
        sum = vec3_add_scaled(sum, sample, weight);
        total += weight;
    }
    return vec3_scale(sum, 1 / total);
}

static void redraw(const Smoothing *smoothing, const uint32_t *pixels, size_t count, Block *blocks) {
    const Frame *frame = smoothing->frame;
    const uint32_t width = frame->request->width;
    const size_t block_count = (count + BLOCK_PIXELS - 1) / BLOCK_PIXELS;
    for (size_t i = 0; i < block_count * LANES; i++) {
        const uint32_t pixel = pixels[i / SAMPLES < count ? i / SAMPLES : count - 1];
        Block *block = &blocks[i / LANES];
        block->x = pixel % width;
        block->y = pixel / width;
        block_aim(frame, vec2_add((Vec2){(float)block->x, (float)block->y}, ROTATED_GRID[i % SAMPLES]),
                  (int)(i % LANES), block);
    }
    blocks_draw(frame, blocks, block_count);
    for (size_t i = 0; i < count; i++)
        frame->colors[pixels[i]] =
            resolve(&blocks[i / BLOCK_PIXELS], i % BLOCK_PIXELS * SAMPLES, smoothing->exposure);
}

// Half a tile's side each way, so that the samples of every pixel fit a tile's blocks.
static void smooth_band(void *context, size_t band) {
    enum { SIDE = TILE_SIDE / 2 };
    const Smoothing *smoothing = context;
    const uint32_t width = smoothing->frame->request->width, height = smoothing->frame->request->height,
                   top = (uint32_t)band * SIDE;
    Block *blocks = alloc_aligned(TILE_BLOCKS, sizeof(Block));
    for (uint32_t left = 0; left < width; left += SIDE) {
        uint32_t pixels[SIDE * SIDE], count = 0;
        for (uint32_t y = top; y < top + SIDE && y < height; y++)
            for (uint32_t x = left; x < left + SIDE && x < width; x++)
                if (smoothing->on_edge[y * width + x])
                    pixels[count++] = y * width + x;
        if (count > 0)
            redraw(smoothing, pixels, count, blocks);
    }
    free(blocks);
}

void frame_smooth_edges(const Frame *frame, float exposure, Pool *pool) {
    const size_t height = frame->request->height;
    Smoothing smoothing = {frame, exposure, NEW_ARRAY(bool, frame->request->width *height)};
    pool_for(pool, height, find_edges, &smoothing);
    pool_for(pool, (2 * height + TILE_SIDE - 1) / TILE_SIDE, smooth_band, &smoothing);
    free(smoothing.on_edge);
}
