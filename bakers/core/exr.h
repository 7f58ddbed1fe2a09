// The part of image.h that reads OpenEXR files. Other modules use image.h.
#ifndef KILN_BAKERS_CORE_EXR_H
#define KILN_BAKERS_CORE_EXR_H

#include "bakers/core/image.h"

bool image_is_exr(Bytes file);
// The data window of the first part, at full resolution, with its values as stored.
bool image_decode_exr(Bytes file, uint64_t max_side, ColorImage *image, Error *error);

#endif
