// Padded base64 in the standard alphabet (RFC 4648), into memory that the caller has.
#ifndef KILN_PROTOCOL_BASE64_H
#define KILN_PROTOCOL_BASE64_H

#include "protocol/buffer.h"

static inline size_t base64_length(size_t size) {
    return (size + 2) / 3 * 4;
}

// Writes base64_length() characters and no NUL, so threads may fill neighbouring parts of one text.
void base64_write(Bytes bytes, char *text);
// Replaces a string with the bytes that it stands for. False where it is not base64.
bool base64_read_in_place(char *text, Bytes *bytes);

#endif
