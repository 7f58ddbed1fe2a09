// Images in memory, top row first, and the file formats that they come from and go to.
#ifndef KILN_BAKERS_CORE_IMAGE_H
#define KILN_BAKERS_CORE_IMAGE_H

#include "bakers/core/pool.h"
#include "bakers/core/vec.h"
#include "protocol/buffer.h"
#include "protocol/error.h"

// 8-bit RGBA, as the file stores it. Release `pixels` with free().
typedef struct ByteImage {
    uint32_t width, height;
    uint8_t *pixels;
} ByteImage;

// Linear RGB. Release `pixels` with free().
typedef struct ColorImage {
    uint32_t width, height;
    Vec3 *pixels;
} ColorImage;

// The same in half-floats, three a pixel.
typedef struct HalfImage {
    uint32_t width, height;
    uint16_t *pixels;
} HalfImage;

static inline uint8_t unit_to_byte(float value) {
    return (uint8_t)(int)clamp_f(value * UINT8_MAX + 0.5f, 0, UINT8_MAX);
}

// Turns an image of any kind upside down.
void image_flip_rows(void *pixels, size_t row_bytes, uint32_t height);

// By the file's signature, for each format that glTF can hold. NULL for any other.
const char *image_media_type(Bytes file);
// Whether the signature is that of a PNG, JPEG or WebP.
bool image_has_byte_decoder(Bytes file);
// The size that image_decode_bytes() would give, with no pixels.
bool image_measure_bytes(Bytes file, uint64_t max_side, ByteImage *image, Error *error);

// The decoders take untrusted bytes, and refuse a side above `max_side` before they allocate.
// PNG, JPEG or WebP.
bool image_decode_bytes(Bytes file, uint64_t max_side, ByteImage *image, Error *error);
// Radiance HDR or EXR; or any of the above, as sRGB. Negative and non-finite values become finite and >= 0.
bool image_decode_color(Bytes file, uint64_t max_side, ColorImage *image, Error *error);
// An EXR whose negative values stay. Those beyond a half are clamped to it, and NaN becomes 0.
bool image_decode_signed(Bytes file, uint64_t max_side, ColorImage *image, Error *error);

// Appends a half-float RGB EXR, compressed on the pool's threads; the bytes do not depend on their number.
// Values beyond the range of a half are clamped to it, and NaN becomes 0.
bool image_encode_exr(const ColorImage *image, Pool *pool, Buffer *out, Error *error);
// The same in two steps, for an image that is too large to hold as floats.
void image_round_to_halves(const Vec3 *pixels, size_t count, uint16_t *restrict halves);
bool image_encode_half_exr(const HalfImage *image, Pool *pool, Buffer *out, Error *error);
// Appends an RGBA PNG.
void image_encode_png(const ByteImage *image, Buffer *out);
// Appends a PNG of one bit a pixel: white where the image's byte, of which it has one a pixel, is not 0.
void image_encode_bit_png(const ByteImage *image, Buffer *out);

#endif
