// Measures the gaps that an unwrapper has left between the charts of a mesh's TEXCOORD_1.
#ifndef KILN_BAKERS_ATLAS_UV_GAPS_H
#define KILN_BAKERS_ATLAS_UV_GAPS_H

#include "bakers/atlas/chart_set.h"

// Takes the surfaces of one node, and looks at those that need a layout. Fills the width of the narrow gaps
// along u and along v, as shares of the bounds' sides; or INFINITY where no chart lies beside another.
void uv_gaps_measure(const Scene *scene, const Surface *surfaces, uint32_t count, Box2 bounds,
                     double gaps[2]);

#endif
