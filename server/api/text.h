// The encodings that requests arrive in.
#ifndef KILN_SERVER_API_TEXT_H
#define KILN_SERVER_API_TEXT_H

#include "protocol/buffer.h"
#include "protocol/error.h"

Bytes text_bytes(const char *text);
// Well-formed UTF-8 with no NUL: what a JSON reply can repeat.
bool text_is_utf8(Bytes text);
// Parses a request, which must be such text. A byte-order mark may come first.
cJSON *text_parse_json(Bytes text, uint64_t max_depth, Error *error);

// Padded base64 in the standard alphabet (RFC 4648). Release the text with free().
char *base64_encode(Bytes bytes);
// Appends the bytes. False, with `out` as it was, for anything else.
bool base64_decode(const char *text, Buffer *out);

#endif
