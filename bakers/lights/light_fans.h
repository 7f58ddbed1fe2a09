// The form of a light tree in which lights are picked. A fan holds up to sixteen nodes, which between them
// have all the lights of one node some levels above. They are weighed in one loop over lanes.
#ifndef KILN_BAKERS_LIGHTS_LIGHT_FANS_H
#define KILN_BAKERS_LIGHTS_LIGHT_FANS_H

#include "bakers/lights/light_tree.h"

// Each once the tree has its nodes, or its beams.
void light_fans_build(LightTree *tree);
void light_fans_add_beams(LightTree *tree);

#endif
