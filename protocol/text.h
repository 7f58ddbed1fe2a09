// Strings for code that must outlive a failed allocation.
#ifndef KILN_PROTOCOL_TEXT_H
#define KILN_PROTOCOL_TEXT_H

#include <stdbool.h>
#include <stddef.h>

// Growing bytes, NUL-terminated once anything has been appended. Starts as {0}; free `data`.
typedef struct Text {
    char *data;
    size_t size, capacity;
} Text;

// These return false or NULL without memory.
bool text_append(Text *text, const char *data, size_t size);
char *text_format(const char *format, ...) __attribute__((format(printf, 1, 2)));
// The first `length` bytes of `text`.
char *text_copy(const char *text, size_t length);

// What follows the last slash or backslash.
const char *path_last_part(const char *path);

#endif
