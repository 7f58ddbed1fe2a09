// Finds faces that lie on top of each other.
#ifndef KILN_BAKERS_ATLAS_OVERLAP_H
#define KILN_BAKERS_ATLAS_OVERLAP_H

#include "bakers/atlas/chart_set.h"

// The first face that overlaps an earlier one by more than rounding, or `count` if none does. With
// `covering` (one zeroed flag a face) it goes on, and flags each face that overlaps an earlier, unflagged
// one.
uint32_t overlap_find(const Face *faces, uint32_t count, bool *covering);

#endif
