// Changes the texels along seams so that both sides read the same.
#ifndef KILN_BAKERS_FILTER_STITCH_H
#define KILN_BAKERS_FILTER_STITCH_H

#include "bakers/filter/canvas.h"
#include "bakers/filter/seams.h"

// A stitched texel is a convex mix of those that are read with it, with the same weights in each channel.
typedef struct StitchImage {
    Channels channels; // three at most, unless they have owners
    // NULL, or laid out as the values are. Then each channel is stitched by itself, and only where all that
    // is read has one owner.
    const uint16_t *owners;
    // A change counts relative to a value's size plus this: 0 for light, about 1 for directions and masks.
    float least_scale;
    bool is_part; // of the image before it, whose weights it takes, so that the parts keep their sum
} StitchImage;

// The images must have been dilated.
void stitch_seams(const Seams *seams, const StitchImage *images, size_t image_count, Pool *pool);

#endif
