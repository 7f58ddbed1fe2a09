// Channels for a group with too many overlaps to list. It asks a tree of the lights that hold channels, who
// are few in any one place.
#ifndef KILN_BAKERS_MIXED_CROWD_H
#define KILN_BAKERS_MIXED_CROWD_H

#include "bakers/mixed/graph.h"
#include "bakers/mixed/volume_tree.h"

// The tree holds the group alone, by importance. Its labels are overwritten.
void crowd_solve(VolumeTree *tree, int channel_count, Channel *channels);

#endif
