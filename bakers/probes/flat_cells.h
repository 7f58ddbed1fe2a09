// Rounding leaves the points of a turned grid almost coplanar, and exact tests then join them into cells
// with almost no volume. This makes a tetrahedralisation without them.
#ifndef KILN_BAKERS_PROBES_FLAT_CELLS_H
#define KILN_BAKERS_PROBES_FLAT_CELLS_H

#include "bakers/probes/insertion.h"

// As insertion_run(), but may change the weights. Rounding has moved no site further than `noise`.
Delaunay flat_cells_avoid(Site *sites, size_t count, double noise);

#endif
