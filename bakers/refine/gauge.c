#include "bakers/refine/gauge.h"

#include "bakers/filter/diffusion.h"

#include <float.h>

// Both are shares of the bake's mean light. The first is added to a texel's own light to give what its error
// is relative to, since noise in a dark place shows less. A texel with under the second is black.
static const float LIGHT_FLOOR = 0.1f, LEAST_LIGHT = 0.01f;

// The squared error of two halves' mean, as a share of one half's. Twice the samples halve the noise, but the
// denoiser spends part of that gain on blurring less.
static const float RAW_SHARE = 0.5f, DENOISED_SHARE = 0.75f;

// What a texel on a chart's border counts for. Dilation, stitching and the charts beside it mend much of its
// noise, and none of that can be seen from one tile.
static const float BORDER_WEIGHT = 1.f / 256;

// Softening leaves about half of a blur's square, by trial.
static const float SOFTENING_GAIN = 1.41f;

// By texel of the tile. Beyond the tile's edge, a chart is taken to go on.
static float *weigh_texels(const Canvas *canvas) {
    const CanvasTile *tile = canvas->tiles;
    const int width = (int)canvas->pages->width, height = (int)canvas->pages->height;
    float *weights = NEW_ARRAY(float, tile->count);
    for (uint32_t i = 0; i < tile->count; i++) {
        const int x = (int)tile->texels[i] % width, y = (int)tile->texels[i] / width;
        bool is_inside = true;
        for (int row = max_i(y - 1, 0); row <= min_i(y + 1, height - 1); row++)
            for (int column = max_i(x - 1, 0); column <= min_i(x + 1, width - 1); column++)
                is_inside &= canvas->texels[row * width + column].weight > TEXEL_POINTS / 2;
        weights[i] = texel_area(canvas_record(canvas, tile->texels[i])) * (is_inside ? 1 : BORDER_WEIGHT);
    }
    return weights;
}

bool gauge_open(Gauge *gauge, const Tracer *tracer, uint32_t tile, Bytes texels, bool denoises,
                float mean_light) {
    const Region area = region_of_tile(tracer->tiling, tile);
    *gauge = (Gauge){canvas_create(tracer->tiling, &area, 1, (Halo){0}, NULL, tracer->pool),
                     .table = layer_table_create(tracer, tracer->settings), .denoises = denoises,
                     .mean_light = mean_light};
    gauge->layer = layer_create(&gauge->canvas);
    gauge->denoiser = (Denoiser){.canvas = &gauge->canvas,
                                 .pool = tracer->pool,
                                 .links = &gauge->links,
                                 .samples = tracer->settings->samples};
    if (!canvas_add_texels(&gauge->canvas, 0, texels))
        return false;
    gauge->weights = weigh_texels(&gauge->canvas);
    if (denoises)
        gauge->links = links_create(&gauge->canvas, tracer, tracer->pool);
    return true;
}

static void free_picture(Picture picture) {
    free(picture.filtered);
    free(picture.change);
}

void gauge_close(Gauge *gauge) {
    for (LightPart part = 0; part < PART_COUNT; part++)
        for (int side = 0; side < HALF_COUNT; side++)
            free_picture(gauge->pictures[part][side]);
    free(gauge->weights);
    layer_free(&gauge->layer, &gauge->canvas);
    denoiser_free(&gauge->denoiser);
    links_free(&gauge->links);
    layer_table_free(&gauge->table);
    canvas_free(&gauge->canvas);
}

static void add_layer(Gauge *gauge, const TracedLayer *traced, const TileResult *side, Picture picture) {
    static const float LIMITS[] = {1e15f, 1e15f, 1e15f, 1e30f}; // so that squares stay finite
    const CanvasTile *tile = gauge->canvas.tiles;
    const LightRecord *records =
        (const LightRecord *)side->planes[traced->plane].data + (size_t)traced->group * tile->count;
    Layer *layer = &gauge->layer;
    layer->channel_count = 0;
    layer_add_channels(layer, &gauge->canvas, channels_of_vectors(picture.filtered));
    float *const planes[] = {layer->channels[0], layer->channels[1], layer->channels[2], layer->variance};
    canvas_add_values(&gauge->canvas, 0, (Bytes){(const uint8_t *)records, tile->count * sizeof *records},
                      planes, LIMITS, COUNT_OF(planes));
    for (const uint32_t *at = tile->texels; at < tile->texels + tile->count; at++)
        picture.change[*at] =
            vec3_sub(picture.change[*at], (Vec3){planes[0][*at], planes[1][*at], planes[2][*at]});
    layer->blur_count = gauge->denoises ? traced->blur_count : 0;
    layer->noise_share = traced->noise_share;
    denoise_layer(&gauge->denoiser, layer);
}

// Nearly all of the change is noise that differs from one texel to the next, and would swamp the blur.
static void soften_change(Gauge *gauge, Vec3 *change) {
    enum { SOFTENING_STEPS = 2 };
    float *from = gauge->layer.channels[0], *to = gauge->layer.channels[1];
    const Channels channels = channels_of_vectors(change);
    for (int channel = 0; channel < channels.count; channel++) {
        for (size_t i = 0; i < gauge->canvas.texel_count; i++)
            from[i] = channels.values[3 * i + (size_t)channel];
        diffuse(&gauge->links, from, to, SOFTENING_STEPS);
        for (size_t i = 0; i < gauge->canvas.texel_count; i++)
            channels.values[3 * i + (size_t)channel] = SOFTENING_GAIN * to[i];
    }
}

static Picture draw(Gauge *gauge, const TileResult *side, LightPart part) {
    const Picture picture = {NEW_ARRAY(Vec3, gauge->canvas.texel_count),
                             NEW_ARRAY(Vec3, gauge->canvas.texel_count)};
    for (size_t i = 0; i < gauge->table.layers.count; i++) {
        const TracedLayer *traced = &gauge->table.layers.items[i];
        if (traced->is_traced && part_of_plane(traced->plane) == part)
            add_layer(gauge, traced, side, picture);
    }
    for (size_t i = 0; i < gauge->canvas.texel_count; i++)
        picture.change[i] = vec3_add(picture.change[i], picture.filtered[i]);
    if (gauge->denoises && part == PART_GATHERED)
        soften_change(gauge, picture.change);
    return picture;
}

// Squared relative errors of one half.
typedef struct HalfError {
    float noise;
    float blur; // right on average, but as likely as not to be negative where there is none
} HalfError;

// What the filter changes in one half is its blur and that half's noise. The other half has other noise, so
// the product of the two changes leaves the blur's square.
static void add_squares(const Picture sides[HALF_COUNT], size_t at, Vec3 weights, HalfError *sum) {
    const Vec3 difference = vec3_sub(sides[0].filtered[at], sides[1].filtered[at]);
    sum->noise += vec3_dot(vec3_mul(difference, weights), difference) / 2;
    sum->blur += vec3_dot(vec3_mul(sides[0].change[at], weights), sides[1].change[at]);
}

// What makes a squared error relative, and a mean over the colours. False for a black texel. It multiplies
// the halves' lights, since a firefly in one of them would hide in the square of their mean.
static bool find_weights(const Gauge *gauge, size_t at, Vec3 *weights) {
    Vec3 squares = vec3_splat(3);
    float mean = 0;
    for (int side = 0; side < HALF_COUNT; side++) {
        const Vec3 light = vec3_add(gauge->pictures[PART_DIRECT][side].filtered[at],
                                    gauge->pictures[PART_GATHERED][side].filtered[at]);
        squares = vec3_mul(
            squares, vec3_add(vec3_max(light, vec3_splat(0)), vec3_splat(LIGHT_FLOOR * gauge->mean_light)));
        mean += mean_of_colors(light) / HALF_COUNT;
    }
    squares = vec3_max(squares, vec3_splat(FLT_MIN));
    *weights = (Vec3){1 / squares.x, 1 / squares.y, 1 / squares.z};
    return mean > LEAST_LIGHT * gauge->mean_light;
}

static void measure_patch(const Gauge *gauge, Halves *halves, uint32_t first, HalfError *of_tile) {
    const float share = gauge->denoises ? DENOISED_SHARE : RAW_SHARE;
    HalfError sums[PART_COUNT] = {0};
    float texels = 0;
    for (uint32_t i = first; i < first + PATCH_TEXELS && i < halves->pass.inner_count; i++) {
        const size_t at = gauge->canvas.tiles->texels[i];
        Vec3 weights;
        if (!halves->pass.records[i].weight || !find_weights(gauge, at, &weights))
            continue;
        const float area = gauge->weights[i];
        texels += area;
        for (LightPart part = 0; part < PART_COUNT; part++)
            add_squares(gauge->pictures[part], at, vec3_scale(weights, share * area), &sums[part]);
    }
    for (LightPart part = 0; part < PART_COUNT; part++) {
        PatchLight *patch = halves_patch(halves, part, first);
        patch->texels = texels;
        patch->error = sums[part].noise + max_f(sums[part].blur, 0);
        of_tile->noise += sums[part].noise;
        of_tile->blur += sums[part].blur;
    }
}

TileError gauge_measure(Gauge *gauge, Halves *halves) {
    for (LightPart part = 0; part < PART_COUNT; part++) {
        for (int side = 0; side < HALF_COUNT && halves->has_changed[part]; side++) {
            free_picture(gauge->pictures[part][side]);
            gauge->pictures[part][side] = draw(gauge, &halves->sides[side], part);
        }
        halves->has_changed[part] = false;
    }
    HalfError sum = {0, 0};
    float texels = 0;
    for (uint32_t first = 0; first < halves->pass.inner_count; first += PATCH_TEXELS) {
        measure_patch(gauge, halves, first, &sum);
        texels += halves_patch(halves, PART_DIRECT, first)->texels;
    }
    return (TileError){texels, sum.noise + max_f(sum.blur, 0)};
}
