// `uvs: atlas`: the scene's TEXCOORD_1 is the finished layout of one page.
#ifndef KILN_BAKERS_ATLAS_GIVEN_H
#define KILN_BAKERS_ATLAS_GIVEN_H

#include "bakers/atlas/atlas.h"

Atlas *atlas_from_given_uvs(const Scene *scene, uint32_t side, cJSON *warnings, Error *error);
// A copy of a geometry with its own TEXCOORD_1.
Unwrap given_unwrap(const Scene *scene, uint32_t index);

#endif
