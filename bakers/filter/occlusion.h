// Ambient occlusion: light is multiplied by the open share of the hemisphere, to a power.
#ifndef KILN_BAKERS_FILTER_OCCLUSION_H
#define KILN_BAKERS_FILTER_OCCLUSION_H

#include "bakers/filter/denoise.h"

// Both are planes of a canvas.
typedef struct Occlusion {
    float *openness, *gain;
} Occlusion;

Occlusion occlusion_create(const Canvas *canvas);
void occlusion_free(Occlusion *occlusion, const Canvas *canvas);

void occlusion_denoise(const Occlusion *occlusion, Denoiser *denoiser);

// What to multiply light by, until the next call. NULL where that is 1 everywhere.
const float *occlusion_gain(const Occlusion *occlusion, const Canvas *canvas, float power, Pool *pool);

#endif
