// Seeded layouts of mixed lights.
#ifndef KILN_TESTS_SUPPORT_LIGHT_LAYOUTS_H
#define KILN_TESTS_SUPPORT_LIGHT_LAYOUTS_H

#include "bakers/scene/scene.h"

// From `low` up to `high`. Advances the seed.
double layout_uniform(uint64_t *seed, double low, double high);

// White, of intensity 1, with shadows, and aimed down. A spot's half-angle is 45 degrees.
Light layout_light(LightType type, double x, double y, double z, float range);

// Somewhere over a square floor of that side, up to 2 m high, with any aim, cone and intensity.
Light layout_random_light(uint64_t *seed, LightType type, double side, float range);

#endif
