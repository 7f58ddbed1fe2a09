// Changes the texels along seams so that both sides read the same.
#ifndef KILN_BAKERS_FILTER_STITCH_H
#define KILN_BAKERS_FILTER_STITCH_H

#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"

// Each channel is stitched by itself.
typedef struct StitchImage {
    Channels channels;
    // NULL, or laid out as the values are. A channel is stitched only where all that is read has one owner.
    const uint16_t *owners;
    float least, most; // all values lie between these, before and after
    // A change counts relative to a value's size plus this: 0 for light, about 1 for directions and masks.
    float least_scale;
} StitchImage;

static inline StitchImage stitch_light_image(Channels channels) {
    const float largest_half = 65504;
    return (StitchImage){.channels = channels, .most = largest_half};
}

// The images must have been dilated. The seams are found once for all of them.
void stitch_canvas(const Canvas *canvas, const Tracer *tracer, const StitchImage *images, size_t image_count,
                   Pool *pool);

#endif
