// The small grammars inside an HTTP request: escapes, ranges and entity tags (RFC 3986, RFC 9110).
#ifndef KILN_SERVER_NET_HTTP_SYNTAX_H
#define KILN_SERVER_NET_HTTP_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A new string with percent escapes decoded, and in a query `+` as well. NULL for a broken escape or %00.
char *http_unescape(const char *text, size_t size, bool in_query);

typedef enum HttpRange { HTTP_RANGE_WHOLE, HTTP_RANGE_PART, HTTP_RANGE_OUTSIDE } HttpRange;

// Reads a Range header, which may be NULL, against content of `size` bytes. One that is malformed or has
// several ranges means the whole, as the RFC allows.
HttpRange http_range(const char *header, uint64_t size, uint64_t *offset, uint64_t *length);

// Whether an If-None-Match header, which may be NULL, names `tag` (given without its quotes).
bool http_lists_tag(const char *header, const char *tag);

#endif
