// Basis Universal textures in KTX2 files, decoded by Khronos's libktx. Debian 12 does not have that library,
// so Kiln looks for it at run time.
#ifndef KILN_BAKERS_SCENE_KTX2_H
#define KILN_BAKERS_SCENE_KTX2_H

#include "bakers/core/image.h"

#define KTX2_LIBRARY "libktx.so.4"

// A process looks once.
bool ktx2_has_decoder(void);
// Whether the header is that of one flat ETC1S or UASTC picture, as KHR_texture_basisu asks.
bool ktx2_is_basis(Bytes file);

// These are as image_measure_bytes() and image_decode_bytes(), where both of the above hold.
bool ktx2_measure(Bytes file, uint64_t max_side, ByteImage *image, Error *error);
bool ktx2_decode(Bytes file, uint64_t max_side, ByteImage *image, Error *error);

#endif
