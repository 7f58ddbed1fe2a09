// The warning `inside_out`: a closed, one-sided prop whose faces point inwards, which an engine draws hollow
// and which takes the dark of its own inside.
#ifndef KILN_BAKERS_REMESH_INSIDE_OUT_H
#define KILN_BAKERS_REMESH_INSIDE_OUT_H

#include "bakers/remesh/stage.h"

bool inside_out_warn(Stage *stage, cJSON *warnings, Error *error);

#endif
