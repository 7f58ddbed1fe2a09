// Chooses the points of a joint at which its two sides are to agree.
#ifndef KILN_BAKERS_FILTER_SEAMS_POINTS_H
#define KILN_BAKERS_FILTER_SEAMS_POINTS_H

#include "bakers/filter/seams.h"
#include "bakers/filter/seams_joints.h"

typedef LIST(SeamPoint) SeamPoints;

// Only those within the stretch. The new points give their texels by rank.
void joint_add_points(const Joint *joint, const Stretch *stretch, const SeamTexels *texels,
                      const Tracer *tracer, SeamPoints *points);

#endif
