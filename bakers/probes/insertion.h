// Bowyer and Watson's insertion of sites into a weighted Delaunay tetrahedralisation.
#ifndef KILN_BAKERS_PROBES_INSERTION_H
#define KILN_BAKERS_PROBES_INSERTION_H

#include "bakers/probes/delaunay.h"
#include "bakers/probes/predicates.h"

// The sites are distinct, and the first four positively oriented. It is quick where each lies near the last.
// A site on a circumsphere counts as outside it. That is a symbolic perturbation in which later sites are
// lifted higher, so no cell has zero volume.
Delaunay insertion_run(const Site *sites, size_t count);

// Drops the tetrahedra whose first corner is negative, and renumbers the neighbours.
void insertion_compact(Delaunay *mesh);

#endif
