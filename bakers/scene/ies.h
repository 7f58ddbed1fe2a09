// Reads IES files: LM-63 in its editions from 1986 to 2019.
#ifndef KILN_BAKERS_SCENE_IES_H
#define KILN_BAKERS_SCENE_IES_H

#include "bakers/scene/profile.h"
#include "protocol/buffer.h"
#include "protocol/error.h"

// The most memory that a profile takes for each byte of its file.
enum { IES_BYTES_PER_BYTE = 12 };

// The file is untrusted. NULL with ERROR_BAD_SCENE and a message that starts "line N: ". Release it with
// free().
Profile *ies_read(Bytes file, Error *error);

#endif
