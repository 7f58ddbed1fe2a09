// Exact geometric tests on lattice points: in doubles where those are sure, and else in wide integers.
#ifndef KILN_BAKERS_PROBES_PREDICATES_H
#define KILN_BAKERS_PROBES_PREDICATES_H

#include "protocol/point.h"

#include <stdbool.h>

#define LATTICE_SIZE 0x1p40

typedef struct Site {
    Point at;      // whole numbers from 0 to LATTICE_SIZE
    double weight; // a whole number, less than the squared distance to any other site
} Site;

// a x b . c for differences of lattice points, rounded only once.
double predicate_triple(Point a, Point b, Point c);
// The sign of (b - a) x (c - a) . (d - a).
int predicate_orientation(const Site *const corners[4]);
// Whether `site` is strictly inside the weighted circumsphere of a positively oriented tetrahedron.
bool predicate_in_sphere(const Site *const corners[4], const Site *site);

#endif
