#include "protocol/buffer.h"

#include "protocol/alloc.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void *buffer_extend(Buffer *buffer, size_t size) {
    if (size > SIZE_MAX - buffer->size)
        alloc_fail();
    buffer->data = alloc_grow(buffer->data, &buffer->capacity, buffer->size + size, 1);
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

void buffer_append(Buffer *buffer, const void *data, size_t size) {
    if (size)
        memcpy(buffer_extend(buffer, size), data, size);
}

void buffer_printf(Buffer *buffer, const char *format, ...) {
    va_list arguments, again;
    va_start(arguments, format);
    va_copy(again, arguments);
    int length = vsnprintf(NULL, 0, format, arguments);
    if (length >= 0) {
        vsnprintf(buffer_extend(buffer, (size_t)length + 1), (size_t)length + 1, format, again);
        buffer->size--;
    }
    va_end(again);
    va_end(arguments);
}

void buffer_pad(Buffer *buffer, size_t alignment, uint8_t filler) {
    size_t missing = (alignment - buffer->size % alignment) % alignment;
    memset(buffer_extend(buffer, missing), filler, missing);
}

void buffer_free(Buffer *buffer) {
    free(buffer->data);
    *buffer = (Buffer){0};
}

const void *bytes_take(Bytes *rest, size_t count, size_t size) {
    if (!rest->data || (size && count > rest->size / size))
        return NULL;
    const uint8_t *taken = rest->data;
    rest->data += count * size;
    rest->size -= count * size;
    return taken;
}
