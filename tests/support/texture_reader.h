// Reads an encoded file as a game would: through Mesa where it has the format, and then Unity's shader
// formulas.
#ifndef KILN_TESTS_SUPPORT_TEXTURE_READER_H
#define KILN_TESTS_SUPPORT_TEXTURE_READER_H

#include "bakers/encode/container.h"
#include "bakers/encode/raster.h"
#include "protocol/outputs.h"

// A level's stored values, before any sRGB curve. For free(). Aborts where they cannot be read.
Texel *texture_read_level(const Texture *texture, uint32_t level);
// The same as linear light.
Texel *texture_read_light(const Texture *texture, uint32_t level, const Output *output);

// The root of the mean square, over covered texels and RGB, of the error over (the brightest channel + 0.05).
double texture_error(const Raster *want, const Texel *got);

#endif
