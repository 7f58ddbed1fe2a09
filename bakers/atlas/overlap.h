// Finds faces that lie on top of each other.
#ifndef KILN_BAKERS_ATLAS_OVERLAP_H
#define KILN_BAKERS_ATLAS_OVERLAP_H

#include "bakers/atlas/chart_set.h"

// The first face that overlaps an earlier one of another triangle by more than rounding, or `count`. With
// `covering` (one zeroed flag a face) it goes on, and flags each face that overlaps an earlier, unflagged
// one. After some hundreds it flags all the rest, since a search of stacked faces takes quadratic time.
// For the same reason, among many long thin faces one overlap may get all the rest flagged.
uint32_t overlap_find(const Face *faces, uint32_t count, bool *covering);

// The part of a face next to one side. The boxes of a fan's whole faces would all meet at its hub.
Face overlap_hem(Face face, uint32_t side);

#endif
