#include "bakers/trace/byte_planes.h"

#include "protocol/alloc.h"

#include <assert.h>
#include <libdeflate.h>

static void transpose(const uint8_t *restrict from, uint8_t *restrict to, size_t rows, size_t columns) {
    for (size_t row = 0; row < rows; row++)
        for (size_t column = 0; column < columns; column++)
            to[column * rows + row] = from[row * columns + column];
}

void byte_planes_write(Buffer *out, const void *records, size_t count, size_t size) {
    enum { FASTEST = 1 };
    if (count == 0)
        return;
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(FASTEST);
    if (!compressor)
        alloc_fail();
    uint8_t *planes = alloc_resize(NULL, count, size);
    transpose(records, planes, count, size);
    size_t room = libdeflate_deflate_compress_bound(compressor, count * size);
    uint8_t *packed = alloc_resize(NULL, room, 1);
    size_t packed_size = libdeflate_deflate_compress(compressor, planes, count * size, packed, room);
    assert(packed_size > 0);
    buffer_append(out, packed, packed_size);
    free(packed);
    free(planes);
    libdeflate_free_compressor(compressor);
}

bool byte_planes_read(Bytes *rest, void *records, size_t count, size_t size) {
    if (count == 0 || rest->size == 0)
        return count == 0;
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    if (!decompressor)
        alloc_fail();
    uint8_t *planes = alloc_resize(NULL, count, size);
    size_t used = 0;
    bool whole = libdeflate_deflate_decompress_ex(decompressor, rest->data, rest->size, planes, count * size,
                                                  &used, NULL) == LIBDEFLATE_SUCCESS &&
                 bytes_take(rest, used, 1);
    if (whole)
        transpose(planes, records, size, count);
    free(planes);
    libdeflate_free_decompressor(decompressor);
    return whole;
}
