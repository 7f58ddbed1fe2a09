// The check on an image's size that every decoder makes before it allocates.
#ifndef KILN_BAKERS_CORE_IMAGE_SIZE_H
#define KILN_BAKERS_CORE_IMAGE_SIZE_H

#include "protocol/error.h"

#include <inttypes.h>

static inline bool image_check_size(int64_t width, int64_t height, uint64_t max_side, Error *error) {
    if (width < 1 || height < 1)
        return error_set(error, ERROR_BAD_SCENE, "the image has no pixels; export it again");
    if ((uint64_t)width <= max_side && (uint64_t)height <= max_side)
        return true;
    return error_set_field(error, ERROR_LIMIT, "limits.image_side",
                           "the image is %" PRId64 " x %" PRId64 ", above the limit of %" PRIu64
                           " a side; shrink it, or raise limits.image_side",
                           width, height, max_side);
}

#endif
