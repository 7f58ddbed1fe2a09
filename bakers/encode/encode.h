// Turns one of a bake's images into the file that an output asks for.
#ifndef KILN_BAKERS_ENCODE_ENCODE_H
#define KILN_BAKERS_ENCODE_ENCODE_H

#include "bakers/encode/container.h"
#include "bakers/encode/encodings.h"

// Of the texels that lookups read.
typedef struct Clipping {
    size_t texels, clipped;
    float brightest;
} Clipping;

// Each appends a file, the same on any pool, and uses the raster up: it is fit only to be freed.
bool encode_light(const Output *output, Raster *light, Pool *pool, Buffer *file, Clipping *clipping,
                  Error *error);
// For direction maps and shadowmasks, which have four linear channels.
bool encode_data(const Output *output, Raster *data, Pool *pool, Buffer *file, Error *error);
// For signed values within MOST_RATIO, in the formats of data.
bool encode_ratios(const Output *output, Raster *ratios, Pool *pool, Buffer *file, Error *error);

// The compression with four channels that goes with an output's.
Compression encode_data_compression(Compression compression);
// The format of its data and its ratios.
TextureFormat encode_data_format(const Output *output);

// For a texture of light whose levels are made elsewhere: its format, with no size yet; one image, which is
// appended to its level and uses the raster up; and the file.
Texture encode_light_texture(const Output *output);
bool encode_light_image(const Output *output, Raster *light, Pool *pool, Buffer *level, Error *error);
bool encode_write_container(OutputContainer container, const Texture *texture, Buffer *file, Error *error);

#endif
