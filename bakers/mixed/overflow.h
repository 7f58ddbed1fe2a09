// The warning `shadowmask_overflow`.
#ifndef KILN_BAKERS_MIXED_OVERFLOW_H
#define KILN_BAKERS_MIXED_OVERFLOW_H

#include "bakers/mixed/ranking.h"
#include "bakers/mixed/volume_tree.h"

// Appends it if any light is without a channel. The tree is of the ranking's volumes, and is relabelled.
void overflow_warn(const Ranking *ranking, VolumeTree *tree, cJSON *warnings);

#endif
