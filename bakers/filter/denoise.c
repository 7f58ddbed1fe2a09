#include "bakers/filter/denoise.h"

#include "bakers/filter/diffusion.h"

#include <float.h>

typedef struct Blur {
    int passes, steps; // of diffusion, beyond the blur before; and in each pass
    float noise;       // the largest mean square of its change that noise of variance 1 explains, by trial
    bool is_twiced;    // it gives back the blur of what it took away (Tukey 1977), so that bends in the light
                       // stay
} Blur;

// Where nothing guides them, they reach about 0.9, 1.5, 2.5 and 3.8 texels. Long passes are cheaper, but
// cross bridges less often, which leaves small charts too noisy for the next blur to be trusted.
static const Blur BLURS[MOST_BLURS] = {
    {1, 2, 6, false}, {2, 2, 0.25f, false}, {2, 5, 0.0145f, true}, {4, 5, 0.005f, false}};

// Steps of diffusion over which changes and variances are averaged, since one texel's are mostly chance.
enum { WINDOW_STEPS = 10, WIDENING_STEPS = 2 };

// A texel with no more trust in one blur takes none of the next, whether or not other texels want it.
static const float LEAST_TRUST = 0.1f;

typedef struct Pass {
    Denoiser *denoiser;
    Layer *layer;
    float noise;
    bool first;
    int channel;        // that is being twiced
    atomic_bool wanted; // some texel may still gain by a blur
} Pass;

static void swap_planes(float **first, float **second) {
    float *kept = *first;
    *first = *second;
    *second = kept;
}

static void diffuse_in_place(Denoiser *denoiser, const Links *links, float **plane, int passes, int steps) {
    for (int i = 0; i < passes; i++) {
        diffuse(links, *plane, denoiser->spare, steps);
        swap_planes(plane, &denoiser->spare);
    }
}

VECTORISED static void add_unfiltered(void *context, size_t index) {
    Pass *pass = context;
    const Layer *layer = pass->layer;
    const Band band = pass->denoiser->canvas->bands[index];
    for (int channel = 0; channel < layer->channel_count; channel++) {
        const Channels sum = layer->sums[channel];
        const float *values = layer->channels[channel], *gain = layer->gain;
        for (size_t i = band.first; i < band.end; i++)
            sum.values[i * (size_t)sum.count] += gain ? gain[i] * values[i] : values[i];
    }
    int noisy = 0;
    for (size_t i = band.first; i < band.end; i++)
        noisy |= layer->variance[i] > 0;
    if (noisy)
        pass->wanted = true;
}

static inline float guide_weight(const Layer *layer, int channel) {
    static const float LUMINANCE[] = {0.2126f, 0.7152f, 0.0722f};
    return layer->guide_count == COUNT_OF(LUMINANCE) ? LUMINANCE[channel] : 1;
}

VECTORISED static void find_luminance(void *context, size_t index) {
    const Pass *pass = context;
    const Band band = pass->denoiser->canvas->bands[index];
    float *restrict sum = pass->denoiser->change;
    memset(sum + band.first, 0, (band.end - band.first) * sizeof *sum);
    for (int channel = 0; channel < pass->layer->guide_count; channel++) {
        const float *values = pass->layer->channels[channel], weight = guide_weight(pass->layer, channel);
        for (size_t i = band.first; i < band.end; i++)
            sum[i] += weight * values[i];
    }
}

// Squares are summed by channel, so that an edge between two colours of one luminance counts.
VECTORISED static void measure_change(void *context, size_t index) {
    const Pass *pass = context;
    const Layer *layer = pass->layer;
    const Band band = pass->denoiser->canvas->bands[index];
    float *restrict change = pass->denoiser->change;
    memset(change + band.first, 0, (band.end - band.first) * sizeof *change);
    for (int channel = 0; channel < layer->guide_count; channel++) {
        const float *before = layer->channels[channel], *after = pass->denoiser->blurred[channel];
        float weight = guide_weight(layer, channel);
        for (size_t i = band.first; i < band.end; i++)
            change[i] += weight * (after[i] - before[i]) * (after[i] - before[i]);
    }
}

// A texel never trusts a wider blur more than a narrower one, so its result is a weighted mean of blurs.
VECTORISED static void take_blur(void *context, size_t index) {
    Pass *pass = context;
    const Layer *layer = pass->layer;
    const Band band = pass->denoiser->canvas->bands[index];
    const float *change = pass->denoiser->change, *variance = layer->variance, noise = pass->noise;
    const float least_limit = pass->first ? 1 : 0;
    float *trust = pass->denoiser->trust;
    int wanted = 0;
    for (size_t i = band.first; i < band.end; i++) {
        float explained = max_f(noise * variance[i], 0) / (change[i] + FLT_MIN);
        // None at all where the change is five times that: a little of the sun would be much in its shadow.
        const float limit = trust[i] > LEAST_TRUST ? trust[i] : 0;
        trust[i] = clamp_f(1.25f * explained - 0.25f, 0, max_f(limit, least_limit));
        wanted |= trust[i] > LEAST_TRUST;
    }
    if (wanted)
        pass->wanted = true;
    const float *shares = trust;
    if (layer->gain) { // the changes have served, so their plane is free
        for (size_t i = band.first; i < band.end; i++)
            pass->denoiser->change[i] = trust[i] * layer->gain[i];
        shares = pass->denoiser->change;
    }
    for (int channel = 0; channel < layer->channel_count; channel++) {
        const float *before = layer->channels[channel], *after = pass->denoiser->blurred[channel];
        const Channels sum = layer->sums[channel];
        for (size_t i = band.first; i < band.end; i++)
            sum.values[i * (size_t)sum.count] += shares[i] * (after[i] - before[i]);
    }
}

static void ensure_planes(Denoiser *denoiser, int channel_count) {
    enum { OTHERS = 3 };
    float **planes[OTHERS + MOST_LAYER_CHANNELS] = {&denoiser->spare, &denoiser->change, &denoiser->trust};
    for (int channel = 0; channel < channel_count; channel++)
        planes[OTHERS + channel] = &denoiser->blurred[channel];
    canvas_ensure_planes(denoiser->canvas, planes, OTHERS + channel_count);
}

// `change` holds the blur of the blur. No value changes its sign, so no light turns negative beside a
// brighter one.
VECTORISED static void twice_band(void *context, size_t index) {
    const Pass *pass = context;
    const Band band = pass->denoiser->canvas->bands[index];
    float *restrict once = pass->denoiser->blurred[pass->channel];
    const float *again = pass->denoiser->change;
    for (size_t i = band.first; i < band.end; i++)
        once[i] += clamp_f(once[i] - again[i], -fabsf(once[i]) / 2, fabsf(once[i]) / 2);
}

static void blur_plane(Denoiser *denoiser, Blur blur, const float *from, float **to) {
    diffuse(&denoiser->guided, from, *to, blur.steps);
    diffuse_in_place(denoiser, &denoiser->guided, to, blur.passes - 1, blur.steps);
}

static void try_blur(Pass *pass, Blur blur) {
    Denoiser *denoiser = pass->denoiser;
    Layer *layer = pass->layer;
    const Links *links = &denoiser->guided;
    for (pass->channel = 0; pass->channel < layer->channel_count; pass->channel++) {
        blur_plane(denoiser, blur, layer->channels[pass->channel], &denoiser->blurred[pass->channel]);
        if (!blur.is_twiced)
            continue;
        blur_plane(denoiser, blur, denoiser->blurred[pass->channel], &denoiser->change);
        pool_for(denoiser->pool, denoiser->canvas->band_count, twice_band, pass);
    }
    pool_for(denoiser->pool, denoiser->canvas->band_count, measure_change, pass);
    diffuse_in_place(denoiser, links, &denoiser->change, 1, WINDOW_STEPS);
    if (!pass->first)
        diffuse_in_place(denoiser, links, &layer->variance, 1, WIDENING_STEPS);
    pass->wanted = false;
    pool_for(denoiser->pool, denoiser->canvas->band_count, take_blur, pass);
    for (int channel = 0; channel < layer->channel_count; channel++)
        swap_planes(&layer->channels[channel], &denoiser->blurred[channel]);
}

// The variances are those of independent samples, and a lattice gains on those as it grows. One rare bright
// sample is as noisy as its variance says, so the first blur gives way later, once those are faint.
static float real_share(uint32_t samples, bool first_blur) {
    float least = first_blur ? min_f(64 / (float)samples, 0.4f) : 0;
    return clamp_f(sqrtf(4 / (float)samples), least, 1);
}

// Light can fall tenfold within a texel or two, as at the mouth of a gap. The bright side's noise would
// explain a blur that swamps the dark side, so links are weakened where a first estimate has a step. That
// estimate is blurred mostly along the step that a link would cross, so a thin line still shows in it.
static void guide_links(Pass *pass) {
    enum { GUIDE_STEPS = 10 };
    const float noise = 0.12f; // by trial, as those of the blurs
    Denoiser *denoiser = pass->denoiser;
    // Paths gain nothing from the lattice, and their noise must not pass for steps.
    const float share = max_f(real_share(denoiser->samples, false), 0.3f);
    Layer *layer = pass->layer;
    ensure_planes(denoiser, layer->channel_count);
    diffuse_in_place(denoiser, denoiser->links, &layer->variance, 2, WIDENING_STEPS);
    float *for_right = denoiser->spare, *for_down = denoiser->blurred[0];
    pool_for(denoiser->pool, denoiser->canvas->band_count, find_luminance, pass);
    diffuse_along(denoiser->links, denoiser->change, for_right, GUIDE_STEPS, true);
    diffuse_along(denoiser->links, denoiser->change, for_down, GUIDE_STEPS, false);
    links_guide(denoiser->links,
                (LinkGuide){for_right, for_down, layer->variance, noise * layer->noise_share * share},
                &denoiser->guided);
}

void denoise_layer(Denoiser *denoiser, Layer *layer) {
    Pass pass = {.denoiser = denoiser, .layer = layer};
    pool_for(denoiser->pool, denoiser->canvas->band_count, add_unfiltered, &pass);
    if (layer->blur_count && pass.wanted)
        guide_links(&pass);
    for (int i = 0; i < layer->blur_count && pass.wanted; i++) {
        pass.first = i == 0;
        pass.noise = BLURS[i].noise * layer->noise_share * real_share(denoiser->samples, pass.first);
        try_blur(&pass, BLURS[i]);
    }
}

void denoiser_free(Denoiser *denoiser) {
    links_free_guided(&denoiser->guided);
    for (int channel = 0; channel < MOST_LAYER_CHANNELS; channel++)
        canvas_free_plane(denoiser->canvas, denoiser->blurred[channel]);
    canvas_free_plane(denoiser->canvas, denoiser->spare);
    canvas_free_plane(denoiser->canvas, denoiser->change);
    canvas_free_plane(denoiser->canvas, denoiser->trust);
}

Layer layer_create(const Canvas *canvas) {
    return (Layer){.variance = canvas_create_plane(canvas)};
}

void layer_add_channels(Layer *layer, const Canvas *canvas, Channels sum) {
    float **planes[MOST_LAYER_CHANNELS];
    for (int i = 0; i < sum.count; i++, layer->channel_count++) {
        planes[i] = &layer->channels[layer->channel_count];
        layer->sums[layer->channel_count] = (Channels){sum.values + i, sum.count};
    }
    canvas_ensure_planes(canvas, planes, sum.count);
    if (!layer->guide_count)
        layer->guide_count = sum.count;
}

void layer_free(Layer *layer, const Canvas *canvas) {
    for (int channel = 0; channel < layer->channel_count; channel++)
        canvas_free_plane(canvas, layer->channels[channel]);
    canvas_free_plane(canvas, layer->variance);
}
