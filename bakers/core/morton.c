#include "bakers/core/morton.h"

#include "protocol/alloc.h"

#include <float.h>

static int compare_places(const void *a, const void *b) {
    const MortonPlace *first = a, *second = b;
    if (first->code != second->code)
        return first->code < second->code ? -1 : 1;
    return first->item < second->item ? -1 : 1;
}

MortonPlace *morton_sort(const Bounds *boxes, size_t count) {
    Bounds all = BOUNDS_EMPTY;
    for (size_t i = 0; i < count; i++)
        all = bounds_union(all, boxes[i]);
    const float side = max_f(vec3_largest(bounds_size(all)), FLT_MIN);
    MortonPlace *places = NEW_ARRAY(MortonPlace, count);
    for (size_t i = 0; i < count; i++) {
        const Vec3 centre =
            vec3_scale(vec3_add(vec3_sub(boxes[i].low, all.low), vec3_sub(boxes[i].high, all.low)), 0.5f);
        uint64_t cell[3];
        for (int axis = 0; axis < 3; axis++)
            cell[axis] = (uint64_t)(fmin(vec3_axis(centre, axis) / side, 1) * ((1 << MORTON_BITS) - 1));
        places[i] = (MortonPlace){morton_code(cell), i};
    }
    qsort(places, count, sizeof *places, compare_places);
    return places;
}
