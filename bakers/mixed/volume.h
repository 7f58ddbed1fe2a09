// The space that a light reaches: a cone cut to a ball, or the whole ball. Always convex.
#ifndef KILN_BAKERS_MIXED_VOLUME_H
#define KILN_BAKERS_MIXED_VOLUME_H

#include "bakers/scene/scene.h"
#include "protocol/point.h"

typedef struct Volume {
    Point apex, axis;
    double range;        // may be INFINITY
    double cosine, sine; // of the half-angle, which is under a right angle unless `round`
    bool round;          // reaches every way
} Volume;

Volume volume_of_light(const Light *light);

static inline bool volume_is_everything(const Volume *volume) {
    return volume->round && isinf(volume->range);
}

// The share of all directions that it holds.
static inline double volume_spread(const Volume *volume) {
    return (1 - volume->cosine) / 2;
}

// A box about it, which may be infinite.
void volume_bounds(const Volume *volume, double low[3], double high[3]);

// Volumes that only touch do not overlap.
bool volumes_overlap(const Volume *a, const Volume *b);

#endif
