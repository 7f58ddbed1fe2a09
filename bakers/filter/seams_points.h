// Chooses the points of a joint at which its two sides are to agree.
#ifndef KILN_BAKERS_FILTER_SEAMS_POINTS_H
#define KILN_BAKERS_FILTER_SEAMS_POINTS_H

#include "bakers/filter/seams.h"
#include "bakers/filter/seams_joints.h"

typedef LIST(SeamPoint) SeamPoints;

// The new points index the canvas's texels.
void joint_add_points(const Joint *joint, const Canvas *canvas, const Tracer *tracer, SeamPoints *points);

#endif
