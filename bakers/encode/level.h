// Turns one mipmap into the bytes of a GPU's format.
#ifndef KILN_BAKERS_ENCODE_LEVEL_H
#define KILN_BAKERS_ENCODE_LEVEL_H

#include "bakers/encode/container.h"
#include "bakers/encode/encodings.h"

typedef struct LevelFormat {
    TextureFormat format;
    bool etc1;              // TEXTURE_ETC2_RGB is to hold ETC1 blocks alone
    const ByteCodec *codec; // for RGBM and dLDR; NULL stores the values as they are
    bool rgbm;
    bool ratios; // the raster holds signed values, for encoding_pack_ratios()
} LevelFormat;

// The raster holds values in the project's colour space. Writes texture_level_size() bytes, the same on any
// pool.
bool level_encode(const LevelFormat *format, const Raster *raster, Pool *pool, uint8_t *bytes, Error *error);

#endif
