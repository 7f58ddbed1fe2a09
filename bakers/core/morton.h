// An order of points in which neighbours mostly stay together.
#ifndef KILN_BAKERS_CORE_MORTON_H
#define KILN_BAKERS_CORE_MORTON_H

#include "bakers/core/bounds.h"

#include <stddef.h>
#include <stdint.h>

enum { MORTON_BITS = 20 };

// Interleaves the lowest MORTON_BITS bits of each coordinate, with x the most significant.
static inline uint64_t morton_code(const uint64_t cell[3]) {
    uint64_t code = 0;
    for (int bit = MORTON_BITS; bit-- > 0;)
        for (int axis = 0; axis < 3; axis++)
            code = code << 1 | (cell[axis] >> bit & 1);
    return code;
}

typedef struct MortonPlace {
    uint64_t code;
    size_t item;
} MortonPlace;

// The boxes in the order of their centres. Release it with free().
MortonPlace *morton_sort(const Bounds *boxes, size_t count);

#endif
