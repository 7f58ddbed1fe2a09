// Adds surfaces to an atlas, and moves none that it has.
#ifndef KILN_BAKERS_ATLAS_EXTEND_H
#define KILN_BAKERS_ATLAS_EXTEND_H

#include "bakers/atlas/atlas.h"

typedef struct Extension {
    const Scene *scene;
    const bool *are_copies; // by placement: its whole node lies where another does, and needs its own place
    const Settings *settings;
    uint64_t most_texels;
    Pool *pool; // may be NULL
    cJSON *warnings;
} Extension;

// The atlas holds the scene's kept surfaces. The others are laid out at its density, in the free room of its
// pages or else on new ones. Fails with ERROR_LIMIT, or as `uvs: keep` does.
bool atlas_extend(Atlas *atlas, const Extension *extension, Error *error);

#endif
