// Holds a density that the user gave against limits.texels.
#ifndef KILN_BAKERS_ATLAS_ALLOWANCE_H
#define KILN_BAKERS_ATLAS_ALLOWANCE_H

#include "bakers/atlas/layout.h"

typedef struct Asked {
    double texels;
    const Family *greediest; // NULL where there is no family
} Asked;

// The texels that `density` asks for, before any triangle is shrunk to fit a page. Only a ground or a
// backdrop counts as shrunk, since nobody means the density for it.
Asked allowance_asked(const LayoutRequest *request, double density);
// A round density below `refused` whose layout was found to fit, or 0 where the charts are too many at any.
double allowance_fitting_density(const LayoutRequest *request, double refused);
// To two digits, and then to the float that the setting would hold.
double allowance_round_down(double density);

#endif
