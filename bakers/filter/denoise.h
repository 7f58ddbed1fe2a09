// Takes the noise out of one layer of light at a time. The layer is blurred along the surface by wider and
// wider amounts, and each texel takes as much of each blur as changes it no more than noise would explain.
// The blurs run along the steps in its light rather than across them.
#ifndef KILN_BAKERS_FILTER_DENOISE_H
#define KILN_BAKERS_FILTER_DENOISE_H

#include "bakers/filter/links.h"

enum { MOST_LAYER_CHANNELS = 12 }; // a colour, and a direction for each of its channels

// Planes of a canvas. The first `guide_count` channels decide the weights, and the others follow them.
typedef struct Layer {
    float *channels[MOST_LAYER_CHANNELS];
    float *variance;                    // of the guides' luminance, or of the only guide
    Channels sums[MOST_LAYER_CHANNELS]; // where each channel is added: `values` points at its first
    const float *gain;                  // multiplies what is added to the sums; NULL for 1
    int channel_count, guide_count;
    int blur_count;    // how many of the blurs it may take; 0 leaves it as it is
    float noise_share; // how much of `variance` is real
} Layer;

Layer layer_create(const Canvas *canvas);
// Gives the layer a plane for each channel of `sum`. Those of the first call are the guides. To aim the
// layer at other sums, set `channel_count` to 0 first: it keeps its planes.
void layer_add_channels(Layer *layer, const Canvas *canvas, Channels sum);
void layer_free(Layer *layer, const Canvas *canvas);

enum { MOST_BLURS = 4 };

// Working planes, kept from one layer to the next.
typedef struct Denoiser {
    const Canvas *canvas;
    Pool *pool;
    const Links *links;
    Links guided;     // by the layer at hand
    uint32_t samples; // the setting
    float *blurred[MOST_LAYER_CHANNELS];
    float *spare, *change, *trust;
} Denoiser;

void denoiser_free(Denoiser *denoiser);

// Adds the denoised layer to its sums. Its planes are overwritten, and may be swapped with the denoiser's.
void denoise_layer(Denoiser *denoiser, Layer *layer);

#endif
