// An image on its way to a texture, with what is known of where its charts lie.
#ifndef KILN_BAKERS_ENCODE_RASTER_H
#define KILN_BAKERS_ENCODE_RASTER_H

#include "bakers/core/image.h"

// Linear light, with alpha 1; signed ratios; or data, from 0 to 1.
typedef struct Texel {
    float values[4];
} Texel;

typedef struct Raster {
    uint32_t width, height;
    Texel *texels;
    // The share of each texel that lookups read. One with none carries no weight.
    float *coverage;
    bool bottom_first; // after raster_flip()
} Raster;

// `coverage` is of the same size, with red 0 where no lookup reads. With NULL, every texel counts.
Raster raster_from_light(const ColorImage *image, const ByteImage *coverage);
Raster raster_from_data(const ByteImage *image, const ByteImage *coverage);
// Divides signed values by the light, which is of the same size. They become 0 in the dark.
void raster_divide(Raster *raster, const ColorImage *light, float most);
// Reverses the order of its rows. Blocks and mipmaps are made afterwards, so any height serves.
void raster_flip(Raster *raster);
void raster_free(Raster *raster);

// The next mipmap: each texel is the mean of the covered area under it.
Raster raster_halve(const Raster *raster, Pool *pool);
// Gives each uncovered texel the mean of its covered neighbours, or else the value of `coarser`, the next
// mipmap, which is filled already. That may be NULL, which leaves those as they are.
void raster_fill(Raster *raster, const Raster *coarser, Pool *pool);
// Covers every texel that touches a covered one, since a lookup in a mipmap reaches that far.
void raster_widen_coverage(Raster *raster);

#endif
