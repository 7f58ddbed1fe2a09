// The colour of a light with a temperature.
#ifndef KILN_BAKERS_SCENE_BLACK_BODY_H
#define KILN_BAKERS_SCENE_BLACK_BODY_H

#include "bakers/core/vec.h"

// Linear RGB with a luminance of 1, so that a light keeps its lux or candela.
Vec3 black_body_color(double kelvin);

#endif
