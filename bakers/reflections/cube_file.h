// A filtered cube as a texture file.
#ifndef KILN_BAKERS_REFLECTIONS_CUBE_FILE_H
#define KILN_BAKERS_REFLECTIONS_CUBE_FILE_H

#include "bakers/reflections/cube.h"
#include "protocol/outputs.h"

// Half-floats in KTX2.
extern const Output CUBE_MASTER;

// What an output means for a cube, which always has its mipmaps, and so is never a PNG.
Output cube_output(const Output *output);

// Appends a file, the same on any pool. Light beyond the encoding's range is clamped.
bool cube_file_write(const CubeChain *chain, const Output *output, Pool *pool, Buffer *file, Error *error);

// Turns one face of one level, as a flat texture, into linear light.
typedef bool FaceDecoder(const Texture *face, const void *context, ColorImage *image, Error *error);
FaceDecoder cube_decode_master;

// Takes untrusted bytes.
bool cube_file_read(Bytes file, FaceDecoder *decode, const void *context, CubeChain *chain, Error *error);

#endif
