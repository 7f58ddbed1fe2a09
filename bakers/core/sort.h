// Sorts plain numbers into rising order.
#ifndef KILN_BAKERS_CORE_SORT_H
#define KILN_BAKERS_CORE_SORT_H

#include <stdlib.h>

static inline int compare_floats(const void *a, const void *b) {
    const float first = *(const float *)a, second = *(const float *)b;
    return (first > second) - (first < second);
}

static inline void sort_floats(float *values, size_t count) {
    qsort(values, count, sizeof *values, compare_floats);
}

#endif
