#include "bakers/encode/encode.h"

#include "bakers/encode/level.h"
#include "protocol/alloc.h"

Compression encode_data_compression(Compression compression) {
    static const Compression WITH_ALPHA[] = {
        [COMPRESSION_NONE] = COMPRESSION_NONE,  [COMPRESSION_DXT1] = COMPRESSION_DXT5,
        [COMPRESSION_DXT5] = COMPRESSION_DXT5,  [COMPRESSION_BC6H] = COMPRESSION_DXT5,
        [COMPRESSION_ETC1] = COMPRESSION_ETC2,  [COMPRESSION_ETC2] = COMPRESSION_ETC2,
        [COMPRESSION_PVRTC] = COMPRESSION_ETC2, [COMPRESSION_ASTC] = COMPRESSION_ASTC};
    return WITH_ALPHA[compression];
}

static TextureFormat byte_format(Compression compression, bool with_alpha) {
    static const TextureFormat FORMATS[] = {
        [COMPRESSION_NONE] = TEXTURE_RGBA8,    [COMPRESSION_DXT1] = TEXTURE_BC1,
        [COMPRESSION_DXT5] = TEXTURE_BC3,      [COMPRESSION_ETC1] = TEXTURE_ETC2_RGB,
        [COMPRESSION_ETC2] = TEXTURE_ETC2_RGB, [COMPRESSION_PVRTC] = TEXTURE_PVRTC,
        [COMPRESSION_ASTC] = TEXTURE_ASTC};
    return compression == COMPRESSION_ETC2 && with_alpha ? TEXTURE_ETC2_RGBA : FORMATS[compression];
}

TextureFormat encode_data_format(const Output *output) {
    return byte_format(encode_data_compression(output->compression), true);
}

static TextureFormat light_format(const Output *output) {
    if (output->encoding == ENCODING_RGB9E5)
        return TEXTURE_RGB9E5;
    if (output->encoding != ENCODING_HDR)
        return byte_format(output->compression, output->encoding == ENCODING_RGBM);
    if (output->compression == COMPRESSION_NONE)
        return TEXTURE_RGBA16F;
    return output->compression == COMPRESSION_BC6H ? TEXTURE_BC6H : TEXTURE_ASTC_HDR;
}

static Clipping clip(Raster *light, float range) {
    Clipping clipping = {0};
    for (size_t i = 0; i < (size_t)light->width * light->height; i++) {
        float brightest = 0, *values = light->texels[i].values;
        for (int c = 0; c < 3; c++) {
            brightest = max_f(brightest, values[c]);
            values[c] = min_f(values[c], range);
        }
        if (light->coverage[i] > 0) {
            clipping.texels++;
            clipping.clipped += brightest > range;
            clipping.brightest = max_f(clipping.brightest, brightest);
        }
    }
    return clipping;
}

static void row_to_gamma(void *context, size_t y) {
    const Raster *light = context;
    for (size_t i = y * light->width; i < (y + 1) * light->width; i++)
        for (int c = 0; c < 3; c++)
            light->texels[i].values[c] = encoding_to_gamma(light->texels[i].values[c]);
}

typedef struct Chain {
    Raster levels[TEXTURE_MOST_LEVELS]; // the first is borrowed
    uint32_t count;
} Chain;

// Compression needs the smaller levels too, to fill the gutters from. An uncompressed top level is left as it
// is.
static Chain chain_create(const Output *output, const Raster *top, Pool *pool) {
    const bool compressed = output->compression != COMPRESSION_NONE;
    Chain chain = {{*top},
                   compressed || output->mipmaps ? texture_full_level_count(top->width, top->height) : 1};
    for (uint32_t i = 1; i < chain.count; i++)
        chain.levels[i] = raster_halve(&chain.levels[i - 1], pool);
    for (uint32_t i = chain.count; i-- > (compressed ? 0 : 1);)
        raster_fill(&chain.levels[i], i + 1 < chain.count ? &chain.levels[i + 1] : NULL, pool);
    for (uint32_t i = 1; i < chain.count && output->mipmaps; i++)
        raster_widen_coverage(&chain.levels[i]);
    return chain;
}

bool encode_write_container(OutputContainer container, const Texture *texture, Buffer *file, Error *error) {
    if (container == OUTPUT_KTX2)
        return container_write_ktx2(texture, file, error);
    return container == OUTPUT_DDS ? container_write_dds(texture, file, error)
                                   : container_write_png(texture, file, error);
}

static bool encode_chain(const Output *output, const LevelFormat *format, const Raster *top, Pool *pool,
                         Buffer *file, Error *error) {
    Chain chain = chain_create(output, top, pool);
    Buffer levels[TEXTURE_MOST_LEVELS] = {0};
    Texture texture = {.format = format->format,
                       .srgb = format->codec && format->codec->srgb,
                       .width = top->width,
                       .height = top->height,
                       .level_count = output->mipmaps ? chain.count : 1,
                       .bottom_first = top->bottom_first};
    bool done = true;
    for (uint32_t i = 0; done && i < texture.level_count; i++) {
        Raster *raster = &chain.levels[i];
        if (output->color_space == COLOR_SPACE_GAMMA)
            pool_for(pool, raster->height, row_to_gamma, raster);
        buffer_extend(&levels[i], texture_level_size(format->format, raster->width, raster->height));
        texture.levels[i] = buffer_bytes(&levels[i]);
        done = level_encode(format, raster, pool, levels[i].data, error);
    }
    for (uint32_t i = 1; i < chain.count; i++)
        raster_free(&chain.levels[i]);
    done = done && encode_write_container(output->container, &texture, file, error);
    for (uint32_t i = 0; i < texture.level_count; i++)
        buffer_free(&levels[i]);
    return done;
}

static LevelFormat light_level_format(const Output *output, const ByteCodec *codec) {
    const bool rgbm = output->encoding == ENCODING_RGBM;
    return (LevelFormat){.format = light_format(output),
                         .etc1 = output->compression == COMPRESSION_ETC1,
                         .codec = rgbm || output->encoding == ENCODING_DLDR ? codec : NULL,
                         .rgbm = rgbm};
}

Texture encode_light_texture(const Output *output) {
    return (Texture){.format = light_format(output),
                     .srgb = encoding_constants(output->encoding, output->color_space).srgb};
}

bool encode_light_image(const Output *output, Raster *light, Pool *pool, Buffer *level, Error *error) {
    const ByteCodec codec = codec_create(output->encoding, output->color_space);
    const LevelFormat format = light_level_format(output, &codec);
    clip(light, encoding_range(output->encoding, output->color_space));
    if (output->color_space == COLOR_SPACE_GAMMA)
        pool_for(pool, light->height, row_to_gamma, light);
    return level_encode(&format, light, pool,
                        buffer_extend(level, texture_level_size(format.format, light->width, light->height)),
                        error);
}

bool encode_light(const Output *output, Raster *light, Pool *pool, Buffer *file, Clipping *clipping,
                  Error *error) {
    const ByteCodec codec = codec_create(output->encoding, output->color_space);
    const LevelFormat format = light_level_format(output, &codec);
    *clipping = clip(light, encoding_range(output->encoding, output->color_space));
    return output_check_page(output, light->width, light->height, error) &&
           encode_chain(output, &format, light, pool, file, error);
}

static bool encode_linear(const Output *output, Raster *data, bool ratios, Pool *pool, Buffer *file,
                          Error *error) {
    Output linear = *output;
    linear.color_space = COLOR_SPACE_LINEAR;
    const LevelFormat format = {.format = encode_data_format(output), .ratios = ratios};
    return encode_chain(&linear, &format, data, pool, file, error);
}

bool encode_data(const Output *output, Raster *data, Pool *pool, Buffer *file, Error *error) {
    return encode_linear(output, data, false, pool, file, error);
}

bool encode_ratios(const Output *output, Raster *ratios, Pool *pool, Buffer *file, Error *error) {
    return encode_linear(output, ratios, true, pool, file, error);
}
