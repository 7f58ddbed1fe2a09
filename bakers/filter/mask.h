// A shadowmask on a canvas. Lights may share a channel, so each value has an owner, and only values of one
// owner are ever mixed.
#ifndef KILN_BAKERS_FILTER_MASK_H
#define KILN_BAKERS_FILTER_MASK_H

#include "bakers/filter/denoise.h"

enum { MASK_CHANNELS = 4 };

// Both arrays have MASK_CHANNELS entries a texel. A value without an owner is 0.
typedef struct Mask {
    float *values;
    uint16_t *owners; // from mask_owner()
} Mask;

// Copies in a tile's array of MaskRecord. False where it is malformed.
bool mask_add_tile(const Mask *mask, const CanvasTile *tile, Bytes records);

// Smooths the penumbras of the lamps that have a size.
void mask_denoise(const Mask *mask, const Tracer *tracer, Denoiser *denoiser);

// Carries each light one texel past its reach, since lookups just inside it read that far.
void mask_extend_reach(const Mask *mask, const Canvas *canvas, Pool *pool);

// As RGBA, for a run of texels.
void mask_encode(const float *values, size_t count, uint8_t *pixels);

#endif
