// Cuts a stream of bytes into HTTP/1.1 requests. Knows no sockets; the only user of http-parser.
#ifndef KILN_SERVER_NET_HTTP_READER_H
#define KILN_SERVER_NET_HTTP_READER_H

#include "protocol/buffer.h"
#include "protocol/error.h"

#include <http_parser.h>

enum { HTTP_HEAD_BYTES = 32 << 10 };

typedef enum HttpEvent {
    HTTP_NEED_INPUT, // all of the input is consumed
    HTTP_GOT_HEAD,   // the reader's public members now describe a new request
    HTTP_GOT_BODY,   // `body` is the next piece, without chunk framing
    HTTP_GOT_END,
    HTTP_GOT_ERROR, // the stream cannot be read any further
} HttpEvent;

typedef struct HttpReader {
    const char *verb;
    uint64_t declared_size; // of the body; 0 where it is chunked
    bool has_body, keep_alive;
    bool is_http_1_0;
    Bytes body; // points into the input

    http_parser parser;
    Buffer head; // the target, then each header's name and value, with a NUL after each
    bool in_name, in_head;
    HttpEvent event;
} HttpReader;

void http_reader_init(HttpReader *reader);
void http_reader_free(HttpReader *reader);
// Consumes `input` up to the next event.
HttpEvent http_reader_next(HttpReader *reader, Bytes *input, Error *error);

// These hold from HTTP_GOT_HEAD until the next request begins. An absent header is NULL.
const char *http_reader_target(const HttpReader *reader);
const char *http_reader_header(const HttpReader *reader, const char *name);

const char *http_status_text(int status);

#endif
