// PNG, JPEG and Radiance HDR, read through stb_image; WebP, through libwebp.
#include "bakers/core/image.h"

#include "bakers/core/exr.h"
#include "bakers/core/half.h"
#include "bakers/core/image_size.h"
#include "bakers/core/srgb.h"
#include "protocol/alloc.h"

#include <float.h>
#include <limits.h>
#include <stb/stb_image.h>
#include <string.h>
#include <webp/decode.h>

static bool starts_with(Bytes file, const char *signature) {
    return file.size >= strlen(signature) && memcmp(file.data, signature, strlen(signature)) == 0;
}

static bool is_png(Bytes file) {
    return starts_with(file, "\x89PNG");
}

static bool is_jpeg(Bytes file) {
    return starts_with(file, "\xFF\xD8\xFF");
}

const char *image_media_type(Bytes file) {
    static const struct {
        size_t offset;
        const char *signature, *type;
    } FORMATS[] = {{0, "\x89PNG", "image/png"},   {0, "\xFF\xD8\xFF", "image/jpeg"},
                   {8, "WEBP", "image/webp"},     {1, "KTX 20", "image/ktx2"},
                   {4, "ftypavif", "image/avif"}, {0, "DDS ", "image/vnd-ms.dds"}};
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        size_t offset = FORMATS[i].offset, length = strlen(FORMATS[i].signature);
        if (file.size >= offset + length && memcmp(file.data + offset, FORMATS[i].signature, length) == 0)
            return FORMATS[i].type;
    }
    return NULL;
}

static bool is_webp(Bytes file) {
    return starts_with(file, "RIFF") && file.size >= 12 && memcmp(file.data + 8, "WEBP", 4) == 0;
}

bool image_has_byte_decoder(Bytes file) {
    return is_png(file) || is_jpeg(file) || is_webp(file);
}

static bool refuse_damaged(Bytes file, Error *error) {
    return error_set(error, ERROR_BAD_SCENE, "the %s image is damaged or cut off; export it again",
                     is_png(file)    ? "PNG"
                     : is_jpeg(file) ? "JPEG"
                     : is_webp(file) ? "WebP"
                                     : "Radiance HDR");
}

static uint32_t read_big_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    for (int i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

static bool read_size(Bytes file, uint64_t max_side, int *width, int *height, Error *error) {
    if (file.size > INT_MAX)
        return error_set(error, ERROR_LIMIT, "the image file is larger than 2 GiB; shrink it");
    // stb calls a huge PNG damaged without giving its size, which IHDR holds at a fixed place.
    if (is_png(file) && file.size >= 24 && memcmp(file.data + 12, "IHDR", 4) == 0 &&
        !image_check_size(read_big_endian(file.data + 16, 4), read_big_endian(file.data + 20, 4), max_side,
                          error))
        return false;
    if (is_webp(file) ? !WebPGetInfo(file.data, file.size, width, height)
                      : !stbi_info_from_memory(file.data, (int)file.size, width, height, NULL))
        return refuse_damaged(file, error);
    return image_check_size(*width, *height, max_side, error);
}

static bool refuse_decoding(Bytes file, Error *error) {
    const char *reason = stbi_failure_reason();
    if (reason && (strcmp(reason, "outofmem") == 0 || strcmp(reason, "too large") == 0))
        return error_set(error, ERROR_LIMIT, "the image is too large to decode in memory; shrink it");
    return refuse_damaged(file, error);
}

bool image_measure_bytes(Bytes file, uint64_t max_side, ByteImage *image, Error *error) {
    *image = (ByteImage){0};
    if (!image_has_byte_decoder(file))
        return error_set(error, ERROR_BAD_SCENE, "the image is not a PNG, JPEG or WebP; convert it to one");
    int width = 0, height = 0;
    if (!read_size(file, max_side, &width, &height, error))
        return false;
    *image = (ByteImage){(uint32_t)width, (uint32_t)height, NULL};
    return true;
}

static bool decode_webp(Bytes file, ByteImage size, ByteImage *image, Error *error) {
    size_t row = 4 * (size_t)size.width;
    uint8_t *pixels = alloc_zeroed(size.height, row);
    if (!WebPDecodeRGBAInto(file.data, file.size, pixels, row * size.height, (int)row)) {
        free(pixels);
        return error_set(error, ERROR_BAD_SCENE,
                         "the WebP image is damaged, cut off or animated; export it again");
    }
    *image = (ByteImage){size.width, size.height, pixels};
    return true;
}

bool image_decode_bytes(Bytes file, uint64_t max_side, ByteImage *image, Error *error) {
    ByteImage size;
    *image = (ByteImage){0};
    if (!image_measure_bytes(file, max_side, &size, error))
        return false;
    if (is_webp(file))
        return decode_webp(file, size, image, error);
    int width = 0, height = 0;
    uint8_t *pixels = stbi_load_from_memory(file.data, (int)file.size, &width, &height, NULL, 4);
    if (!pixels)
        return refuse_decoding(file, error);
    *image = (ByteImage){(uint32_t)width, (uint32_t)height, pixels};
    return true;
}

static bool skip_radiance_runs(Bytes *rest, size_t width) {
    for (size_t x = 0; x < width;) {
        const uint8_t *code = bytes_take(rest, 1, 1);
        if (!code || *code == 0)
            return false;
        bool repeats = *code > 128;
        x += repeats ? *code - 128 : *code;
        if (x > width || !bytes_take(rest, repeats ? 1 : *code, 1))
            return false;
    }
    return true;
}

// stb does not notice that a Radiance file is cut off, and makes up the missing pixels.
static bool radiance_is_whole(Bytes file, size_t width, size_t height) {
    const uint8_t *end = file.data + file.size, *blank_line = memmem(file.data, file.size, "\n\n", 2);
    const uint8_t *size_line_end = blank_line ? memchr(blank_line + 2, '\n', end - blank_line - 2) : NULL;
    if (!size_line_end)
        return false;
    Bytes rest = {size_line_end + 1, (size_t)(end - size_line_end - 1)};
    bool run_length_coded =
        width >= 8 && width < 32768 && starts_with(rest, "\2\2") && rest.size > 2 && rest.data[2] < 128;
    if (!run_length_coded)
        return bytes_take(&rest, width * height, 4) != NULL;
    for (size_t y = 0; y < height; y++) {
        const uint8_t *header = bytes_take(&rest, 1, 4);
        if (!header || read_big_endian(header, 4) != (0x02020000 | width))
            return false;
        for (int channel = 0; channel < 4; channel++)
            if (!skip_radiance_runs(&rest, width))
                return false;
    }
    return true;
}

static bool decode_radiance(Bytes file, uint64_t max_side, ColorImage *image, Error *error) {
    int width = 0, height = 0;
    if (!read_size(file, max_side, &width, &height, error))
        return false;
    if (!radiance_is_whole(file, (size_t)width, (size_t)height))
        return refuse_damaged(file, error);
    float *pixels = stbi_loadf_from_memory(file.data, (int)file.size, &width, &height, NULL, 3);
    if (!pixels)
        return refuse_decoding(file, error);
    *image = (ColorImage){(uint32_t)width, (uint32_t)height, (Vec3 *)pixels};
    return true;
}

static bool decode_srgb(Bytes file, uint64_t max_side, ColorImage *image, Error *error) {
    ByteImage bytes;
    if (!image_decode_bytes(file, max_side, &bytes, error))
        return false;
    float linear[256];
    for (int i = 0; i < 256; i++)
        linear[i] = srgb_to_linear(i / 255.0f);
    size_t count = (size_t)bytes.width * bytes.height;
    *image = (ColorImage){bytes.width, bytes.height, NEW_ARRAY(Vec3, count)};
    for (size_t i = 0; i < count; i++) {
        const uint8_t *pixel = bytes.pixels + 4 * i;
        image->pixels[i] = (Vec3){linear[pixel[0]], linear[pixel[1]], linear[pixel[2]]};
    }
    free(bytes.pixels);
    return true;
}

// An infinity is most often a sun that overflowed a half float, so it becomes the largest half.
static float finite_radiance(float value) {
    return value > FLT_MAX ? HALF_LARGEST : max_f(value, 0);
}

bool image_decode_color(Bytes file, uint64_t max_side, ColorImage *image, Error *error) {
    *image = (ColorImage){0};
    if (image_has_byte_decoder(file))
        return decode_srgb(file, max_side, image, error);
    if (!image_is_exr(file) && !starts_with(file, "#?"))
        return error_set(error, ERROR_BAD_SCENE,
                         "the image is not a Radiance HDR, EXR, PNG, JPEG or WebP; convert it to one");
    if (!(image_is_exr(file) ? image_decode_exr : decode_radiance)(file, max_side, image, error))
        return false;
    for (size_t i = 0; i < (size_t)image->width * image->height; i++) {
        Vec3 color = image->pixels[i];
        image->pixels[i] =
            (Vec3){finite_radiance(color.x), finite_radiance(color.y), finite_radiance(color.z)};
    }
    return true;
}

bool image_decode_signed(Bytes file, uint64_t max_side, ColorImage *image, Error *error) {
    *image = (ColorImage){0};
    if (!image_is_exr(file))
        return error_set(error, ERROR_BAD_SCENE, "the image is not an EXR; convert it to one");
    if (!image_decode_exr(file, max_side, image, error))
        return false;
    float *values = (float *)image->pixels;
    for (size_t i = 0; i < 3 * (size_t)image->width * image->height; i++)
        values[i] = isnan(values[i]) ? 0 : clamp_f(values[i], -HALF_LARGEST, HALF_LARGEST);
    return true;
}

void image_flip_rows(void *pixels, size_t row_bytes, uint32_t height) {
    uint8_t *rows = pixels, *spare = NEW_ARRAY(uint8_t, row_bytes);
    for (size_t y = 0; y < height / 2; y++) {
        uint8_t *upper = rows + y * row_bytes, *lower = rows + (height - 1 - y) * row_bytes;
        memcpy(spare, upper, row_bytes);
        memcpy(upper, lower, row_bytes);
        memcpy(lower, spare, row_bytes);
    }
    free(spare);
}
