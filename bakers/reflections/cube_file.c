#include "bakers/reflections/cube_file.h"

#include "bakers/core/half.h"
#include "bakers/encode/encode.h"
#include "protocol/alloc.h"
#include "protocol/reflection_settings.h"

const Output CUBE_MASTER = {ENCODING_HDR, COMPRESSION_NONE, OUTPUT_KTX2, COLOR_SPACE_LINEAR, .mipmaps = true};

Output cube_output(const Output *output) {
    Output result = *output;
    result.mipmaps = true;
    result.container = output->container == OUTPUT_PNG ? OUTPUT_KTX2 : output->container;
    return result;
}

static bool append_faces(const Cube *cube, const Output *output, Pool *pool, Buffer *level, Error *error) {
    bool done = true;
    for (uint32_t face = 0; done && face < CUBE_FACES; face++) {
        const ColorImage image = {cube->side, cube->side, cube->texels + cube_index(cube->side, face, 0, 0)};
        Raster raster = raster_from_light(&image, NULL);
        done = encode_light_image(output, &raster, pool, level, error);
        raster_free(&raster);
    }
    return done;
}

bool cube_file_write(const CubeChain *chain, const Output *output, Pool *pool, Buffer *file, Error *error) {
    Buffer levels[TEXTURE_MOST_LEVELS] = {0};
    Texture texture = encode_light_texture(output);
    texture.width = texture.height = chain->levels[0].side;
    texture.level_count = chain->count;
    texture.is_cube = true;
    bool done = true;
    for (uint32_t i = 0; done && i < chain->count; i++) {
        done = append_faces(&chain->levels[i], output, pool, &levels[i], error);
        texture.levels[i] = buffer_bytes(&levels[i]);
    }
    done = done && encode_write_container(cube_output(output).container, &texture, file, error);
    for (uint32_t i = 0; i < chain->count; i++)
        buffer_free(&levels[i]);
    return done;
}

static bool refuse(Error *error) {
    return error_set(error, ERROR_INTERNAL, "the file is not a reflection probe's cube as Kiln writes it");
}

bool cube_decode_master(const Texture *face, const void *context, ColorImage *image, Error *error) {
    (void)context;
    if (face->format != TEXTURE_RGBA16F)
        return refuse(error);
    const size_t count = (size_t)face->width * face->height;
    *image = (ColorImage){face->width, face->height, NEW_ARRAY(Vec3, count)};
    for (size_t i = 0; i < count; i++) {
        uint16_t halves[4];
        float light[3];
        memcpy(halves, face->levels[0].data + i * sizeof halves, sizeof halves);
        for (int channel = 0; channel < 3; channel++)
            light[channel] = clamp_f(half_to_float(halves[channel]), 0, HALF_LARGEST);
        image->pixels[i] = vec3_load(light);
    }
    return true;
}

static bool is_whole_cube(const Texture *texture) {
    const uint32_t side = texture->width;
    return texture->is_cube && side <= LARGEST_CUBE && !(side & (side - 1)) &&
           texture->level_count == texture_full_level_count(side, side);
}

static bool read_level(const Texture *texture, uint32_t level, FaceDecoder *decode, const void *context,
                       const Cube *cube, Error *error) {
    const size_t size = texture->levels[level].size / CUBE_FACES;
    for (uint32_t face = 0; face < CUBE_FACES; face++) {
        const Texture flat = {texture->format,
                              texture->srgb,
                              cube->side,
                              cube->side,
                              1,
                              .levels = {{texture->levels[level].data + face * size, size}}};
        ColorImage image;
        if (!decode(&flat, context, &image, error))
            return false;
        memcpy(cube->texels + cube_index(cube->side, face, 0, 0), image.pixels,
               sizeof(Vec3) * cube->side * cube->side);
        free(image.pixels);
    }
    return true;
}

bool cube_file_read(Bytes file, FaceDecoder *decode, const void *context, CubeChain *chain, Error *error) {
    Texture texture;
    Buffer gathered = {0};
    bool read =
        container_read(file, &texture, &gathered, error) && (is_whole_cube(&texture) || refuse(error));
    *chain = read ? cube_chain_create(texture.width) : (CubeChain){0};
    for (uint32_t level = 0; read && level < chain->count; level++)
        read = read_level(&texture, level, decode, context, &chain->levels[level], error);
    buffer_free(&gathered);
    if (!read)
        cube_chain_free(chain);
    return read;
}
