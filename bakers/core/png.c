// Writes PNG through libdeflate, whose quickest level is many times faster than stb_image_write.
#include "bakers/core/image.h"
#include "bakers/core/lanes.h"
#include "protocol/alloc.h"

#include <libdeflate.h>

enum { PIXEL_BYTES = 4, LARGEST_CHUNK = 1 << 20, FILTER_UP = 2, COLOR_GREY = 0, COLOR_RGBA = 6 };

static void append_big_endian(Buffer *out, uint32_t value) {
    buffer_append(out, (uint8_t[]){value >> 24, value >> 16, value >> 8, value}, 4);
}

static void append_chunk(Buffer *out, const char *type, Bytes data) {
    append_big_endian(out, (uint32_t)data.size);
    size_t start = out->size;
    buffer_append(out, type, 4);
    if (data.size)
        buffer_append(out, data.data, data.size);
    append_big_endian(out, libdeflate_crc32(0, out->data + start, out->size - start));
}

static void append_header(const ByteImage *image, uint8_t depth, uint8_t color, Buffer *out) {
    Buffer header = {0};
    append_big_endian(&header, image->width);
    append_big_endian(&header, image->height);
    buffer_append(&header, (uint8_t[]){depth, color, 0, 0, 0}, 5);
    buffer_append(out, "\x89PNG\r\n\x1A\n", 8);
    append_chunk(out, "IHDR", buffer_bytes(&header));
    buffer_free(&header);
}

// Each row as its difference from the one above.
VECTORISED static void filter_rows(const ByteImage *image, Buffer *out) {
    const size_t size = (size_t)PIXEL_BYTES * image->width;
    uint8_t *restrict to = buffer_extend(out, (size + 1) * image->height);
    for (size_t y = 0; y < image->height; y++, to += size) {
        const uint8_t *row = image->pixels + y * size, *above = y ? row - size : row;
        const uint8_t kept = y ? UINT8_MAX : 0;
        *to++ = FILTER_UP;
        for (size_t i = 0; i < size; i++)
            to[i] = (uint8_t)(row[i] - (above[i] & kept));
    }
}

// Frees the rows.
static Buffer compress_rows(Buffer rows) {
    Buffer stream = {0};
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(1);
    if (!compressor)
        alloc_fail();
    size_t room = libdeflate_zlib_compress_bound(compressor, rows.size);
    void *start = buffer_extend(&stream, room);
    stream.size = libdeflate_zlib_compress(compressor, rows.data, rows.size, start, room);
    libdeflate_free_compressor(compressor);
    buffer_free(&rows);
    return stream;
}

static void append_pixels(Buffer rows, Buffer *out) {
    Buffer stream = compress_rows(rows);
    for (size_t done = 0; done < stream.size; done += LARGEST_CHUNK) {
        size_t left = stream.size - done;
        append_chunk(out, "IDAT", (Bytes){stream.data + done, left < LARGEST_CHUNK ? left : LARGEST_CHUNK});
    }
    append_chunk(out, "IEND", (Bytes){0});
    buffer_free(&stream);
}

void image_encode_png(const ByteImage *image, Buffer *out) {
    Buffer rows = {0};
    filter_rows(image, &rows);
    append_header(image, 8, COLOR_RGBA, out);
    append_pixels(rows, out);
}

void image_encode_bit_png(const ByteImage *image, Buffer *out) {
    const size_t stride = 1 + (image->width + 7) / 8,
                 size = stride * image->height; // a row starts with its filter: none
    Buffer rows = {NEW_ARRAY(uint8_t, size), size, size};
    for (size_t y = 0; y < image->height; y++)
        for (size_t x = 0; x < image->width; x++)
            rows.data[y * stride + 1 + x / 8] |=
                (uint8_t)((image->pixels[y * image->width + x] != 0) << (7 - x % 8));
    append_header(image, 1, COLOR_GREY, out);
    append_pixels(rows, out);
}
