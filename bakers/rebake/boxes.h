// A few boxes around all that an edit has moved. A ray that meets none runs alike before and after it.
#ifndef KILN_BAKERS_REBAKE_BOXES_H
#define KILN_BAKERS_REBAKE_BOXES_H

#include "bakers/core/bounds.h"

#include <float.h>

enum { MOST_BOXES = 12 };

typedef struct Boxes {
    Bounds items[MOST_BOXES + 1];
    int count;
} Boxes;

// Where there would be too many, the two that waste the least room are merged.
void boxes_add(Boxes *boxes, Bounds box);

bool boxes_meet_box(const Boxes *boxes, Bounds box);
// Whether a ray passes within `margin` of one, before `length` times its direction.
bool boxes_meet_ray(const Boxes *boxes, Vec3 origin, Vec3 direction, float length, float margin);
// Whether some straight line from a point of `from` to a point of `to` passes within `margin` of one.
bool boxes_meet_shaft(const Boxes *boxes, Bounds from, Bounds to, float margin);

#endif
