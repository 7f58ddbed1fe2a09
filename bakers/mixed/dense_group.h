// Channels for a group with too many overlaps to list. It asks a tree of the lights that hold channels, who
// are few in any one place. It serves no other group, since its greedy passes let lights fall back in 36 of
// 40 random layouts that colouring_solve() serves whole.
#ifndef KILN_BAKERS_MIXED_DENSE_GROUP_H
#define KILN_BAKERS_MIXED_DENSE_GROUP_H

#include "bakers/mixed/graph.h"
#include "bakers/mixed/volume_tree.h"

// The tree holds the group alone, by importance. Its labels are overwritten.
void dense_group_solve(VolumeTree *tree, int channel_count, Channel *channels);

#endif
