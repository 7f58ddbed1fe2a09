// Shares further samples out among a tile's patches, so that the fewest bring its error down to the target.
#ifndef KILN_BAKERS_REFINE_ALLOTMENT_H
#define KILN_BAKERS_REFINE_ALLOTMENT_H

#include "bakers/refine/gauge.h"

// Sets what each patch wants, from what gauge_measure() found. False where none would gain by more, since the
// noisy ones have all that the cap allows.
bool allot_samples(Halves *halves, TileError error);

#endif
