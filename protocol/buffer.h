// Bytes being written, and bytes being read.
#ifndef KILN_PROTOCOL_BUFFER_H
#define KILN_PROTOCOL_BUFFER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Borrowed bytes.
typedef struct Bytes {
    const uint8_t *data;
    size_t size;
} Bytes;

// Owned bytes. Starts as {0}.
typedef struct Buffer {
    uint8_t *data;
    size_t size, capacity;
} Buffer;

// Grows by `size` uninitialised bytes and returns them; the pointer holds until the next growth.
void *buffer_extend(Buffer *buffer, size_t size);
void buffer_append(Buffer *buffer, const void *data, size_t size);
// Appends formatted text. A terminating NUL follows it, uncounted.
void buffer_printf(Buffer *buffer, const char *format, ...) __attribute__((format(printf, 2, 3)));
// Appends `filler` until the size is a multiple of `alignment`.
void buffer_pad(Buffer *buffer, size_t alignment, uint8_t filler);
void buffer_free(Buffer *buffer);

static inline Bytes buffer_bytes(const Buffer *buffer) {
    return (Bytes){buffer->data, buffer->size};
}

// Consumes `count` items of `size` bytes from the front of `rest`. NULL where too few are left.
const void *bytes_take(Bytes *rest, size_t count, size_t size);

#endif
