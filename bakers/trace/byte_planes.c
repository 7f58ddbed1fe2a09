#include "bakers/trace/byte_planes.h"

#include "protocol/alloc.h"

#include <assert.h>
#include <libdeflate.h>
#include <string.h>

// Most planes hold long runs of one byte, on which deflate is as slow as on any others. So a stretch that
// only repeats the byte before it is left out. A byte for each stretch comes first, and says whether it is
// there.
// It also gives the stretch's size, so that planes of another length are not taken for these.
enum { STRETCH = 64, KEPT = 0x80 };

static size_t stretch_count(size_t bytes) {
    return (bytes + STRETCH - 1) / STRETCH;
}

static size_t stretch_size(size_t start, size_t bytes) {
    return bytes - start < STRETCH ? bytes - start : STRETCH;
}

// Gives the size of what it has written.
static size_t drop_runs(const uint8_t *planes, size_t bytes, uint8_t *restrict brief) {
    size_t end = stretch_count(bytes);
    for (size_t start = 0; start < bytes; start += STRETCH) {
        const size_t size = stretch_size(start, bytes);
        const bool is_kept = start == 0 || memcmp(planes + start - 1, planes + start, size) != 0;
        brief[start / STRETCH] = (uint8_t)(size | (is_kept ? KEPT : 0));
        if (is_kept) {
            memcpy(brief + end, planes + start, size);
            end += size;
        }
    }
    return end;
}

static bool restore_runs(Bytes brief, uint8_t *restrict planes, size_t bytes) {
    const uint8_t *marks = bytes_take(&brief, stretch_count(bytes), 1);
    if (!marks)
        return false;
    for (size_t start = 0; start < bytes; start += STRETCH) {
        const size_t size = stretch_size(start, bytes);
        const uint8_t mark = marks[start / STRETCH];
        if (start > 0 && mark == size) {
            memset(planes + start, planes[start - 1], size);
            continue;
        }
        const uint8_t *kept = mark == (size | KEPT) ? bytes_take(&brief, size, 1) : NULL;
        if (!kept)
            return false;
        memcpy(planes + start, kept, size);
    }
    return brief.size == 0;
}

static inline void split(const uint8_t *restrict records, uint8_t *restrict planes, size_t count,
                         size_t size) {
    for (size_t i = 0; i < count; i++)
        for (size_t plane = 0; plane < size; plane++)
            planes[plane * count + i] = records[i * size + plane];
}

static inline void join(const uint8_t *restrict planes, uint8_t *restrict records, size_t count,
                        size_t size) {
    for (size_t i = 0; i < count; i++)
        for (size_t plane = 0; plane < size; plane++)
            records[i * size + plane] = planes[plane * count + i];
}

// The compiler vectorises these where it knows the size, so the commonest are spelt out.
static void transpose(const uint8_t *restrict from, uint8_t *restrict to, size_t count, size_t size,
                      bool joins) {
    if (size == 1)
        memcpy(to, from, count);
    else if (size == 8 && joins)
        join(from, to, count, 8);
    else if (size == 8)
        split(from, to, count, 8);
    else
        (joins ? join : split)(from, to, count, size);
}

void byte_planes_write(Buffer *out, const void *records, size_t count, size_t size) {
    enum { FASTEST = 1 };
    if (count == 0)
        return;
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(FASTEST);
    if (!compressor)
        alloc_fail();
    const size_t bytes = count * size;
    uint8_t *planes = alloc_resize(NULL, count, size),
            *brief = alloc_resize(NULL, bytes + stretch_count(bytes), 1);
    transpose(records, planes, count, size, false);
    const size_t brief_size = drop_runs(planes, bytes, brief);
    const size_t room = libdeflate_deflate_compress_bound(compressor, brief_size);
    uint8_t *packed = alloc_resize(planes, room, 1);
    size_t packed_size = libdeflate_deflate_compress(compressor, brief, brief_size, packed, room);
    assert(packed_size > 0);
    buffer_append(out, packed, packed_size);
    free(packed);
    free(brief);
    libdeflate_free_compressor(compressor);
}

bool byte_planes_read(Bytes *rest, void *records, size_t count, size_t size) {
    if (count == 0 || rest->size == 0)
        return count == 0;
    struct libdeflate_decompressor *decompressor = libdeflate_alloc_decompressor();
    if (!decompressor)
        alloc_fail();
    const size_t bytes = count * size, room = bytes + stretch_count(bytes);
    uint8_t *planes = alloc_resize(NULL, count, size), *brief = alloc_resize(NULL, room, 1);
    size_t used = 0, brief_size = 0;
    bool whole = libdeflate_deflate_decompress_ex(decompressor, rest->data, rest->size, brief, room, &used,
                                                  &brief_size) == LIBDEFLATE_SUCCESS &&
                 bytes_take(rest, used, 1) && restore_runs((Bytes){brief, brief_size}, planes, bytes);
    if (whole)
        transpose(planes, records, count, size, true);
    free(brief);
    free(planes);
    libdeflate_free_decompressor(decompressor);
    return whole;
}
