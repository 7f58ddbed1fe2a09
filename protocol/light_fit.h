// Which keys of an entry of `lights` fit which types of light.
#ifndef KILN_PROTOCOL_LIGHT_FIT_H
#define KILN_PROTOCOL_LIGHT_FIT_H

#include "protocol/settings.h"

// Sets of types.
enum {
    SUNS = 1 << LIGHT_DIRECTIONAL,
    SPOTS = 1 << LIGHT_SPOT,
    PUNCTUAL = 1 << LIGHT_POINT | SPOTS,
    DISCS = 1 << LIGHT_DISC,
    AREAS = 1 << LIGHT_RECTANGLE | DISCS,
};

// The words that refuse the key on such a light, or NULL where it fits.
const char *light_key_misfit(LightKey key, LightType type);

#endif
