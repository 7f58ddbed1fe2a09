#include "bakers/filter/occlusion.h"

Occlusion occlusion_create(const Canvas *canvas) {
    return (Occlusion){canvas_create_plane(canvas), canvas_create_plane(canvas)};
}

void occlusion_free(Occlusion *occlusion, const Canvas *canvas) {
    canvas_free_plane(canvas, occlusion->openness);
    canvas_free_plane(canvas, occlusion->gain);
}

typedef struct Job {
    const Occlusion *occlusion;
    const Canvas *canvas;
    Layer *layer;
    float samples, power;
} Job;

// Moves the openness into the layer; the denoiser adds it back.
static void take_openness(void *context, size_t index) {
    const Job *job = context;
    const Band band = job->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        float open = job->occlusion->openness[i];
        // Laplace's rule: a few rays that all agree prove little.
        float likely = (open * job->samples + 1) / (job->samples + 2);
        job->occlusion->openness[i] = 0;
        job->layer->channels[0][i] = open;
        job->layer->variance[i] = likely * (1 - likely) / job->samples;
    }
}

void occlusion_denoise(const Occlusion *occlusion, Denoiser *denoiser) {
    const Canvas *canvas = denoiser->canvas;
    Layer layer = layer_create(canvas);
    layer_add_channels(&layer, canvas, (Channels){occlusion->openness, 1});
    layer.blur_count = MOST_BLURS;
    layer.noise_share = 1;
    pool_for(denoiser->pool, canvas->band_count, take_openness,
             &(Job){occlusion, canvas, &layer, .samples = (float)denoiser->samples});
    denoise_layer(denoiser, &layer);
    layer_free(&layer, canvas);
}

static void raise_band(void *context, size_t index) {
    const Job *job = context;
    const Band band = job->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        float open = saturate(job->occlusion->openness[i]);
        job->occlusion->gain[i] = job->power == 1 ? open : powf(open, job->power);
    }
}

const float *occlusion_gain(const Occlusion *occlusion, const Canvas *canvas, float power, Pool *pool) {
    if (!occlusion->openness || power == 0)
        return NULL;
    pool_for(pool, canvas->band_count, raise_band, &(Job){occlusion, canvas, .power = power});
    return occlusion->gain;
}
