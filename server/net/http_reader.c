#include "server/net/http_reader.h"

#include <string.h>
#include <strings.h>

static int pause_at(http_parser *parser, HttpEvent event) {
    ((HttpReader *)parser->data)->event = event;
    http_parser_pause(parser, 1);
    return 0;
}

static int add_to_head(HttpReader *reader, const char *text, size_t size) {
    if (reader->head.size + size > HTTP_HEAD_BYTES || memchr(text, '\0', size))
        return 1;
    buffer_append(&reader->head, text, size);
    return 0;
}

static void end_string(Buffer *head) {
    while (head->size && (head->data[head->size - 1] == ' ' || head->data[head->size - 1] == '\t'))
        head->size--;
    buffer_append(head, "", 1);
}

static int on_begin(http_parser *parser) {
    HttpReader *reader = parser->data;
    reader->head.size = 0;
    reader->in_head = true;
    reader->in_name = false;
    return 0;
}

static int on_target(http_parser *parser, const char *text, size_t size) {
    return add_to_head(parser->data, text, size);
}

// Names and values arrive in pieces. Trailers are dropped, so that none can pose as a header.
static int on_header_part(HttpReader *reader, bool is_name, const char *text, size_t size) {
    if (!reader->in_head)
        return 0;
    if (reader->in_name != is_name)
        end_string(&reader->head);
    reader->in_name = is_name;
    return add_to_head(reader, text, size);
}

static int on_name(http_parser *parser, const char *text, size_t size) {
    return on_header_part(parser->data, true, text, size);
}

static int on_value(http_parser *parser, const char *text, size_t size) {
    return on_header_part(parser->data, false, text, size);
}

static int on_head(http_parser *parser) {
    HttpReader *reader = parser->data;
    end_string(&reader->head);
    if (reader->in_name)
        end_string(&reader->head);
    reader->in_head = false;
    reader->verb = http_method_str(parser->method);
    reader->declared_size = parser->flags & F_CONTENTLENGTH ? parser->content_length : 0;
    reader->has_body = reader->declared_size > 0 || http_reader_header(reader, "Transfer-Encoding");
    reader->is_http_1_0 = parser->http_major != 1 || parser->http_minor == 0;
    reader->keep_alive = http_should_keep_alive(parser);
    parser->upgrade = 0; // an offer of another protocol, such as curl's h2c, is passed over
    return pause_at(parser, HTTP_GOT_HEAD);
}

static int on_body(http_parser *parser, const char *data, size_t size) {
    ((HttpReader *)parser->data)->body = (Bytes){(const uint8_t *)data, size};
    return pause_at(parser, HTTP_GOT_BODY);
}

static int on_end(http_parser *parser) {
    return pause_at(parser, HTTP_GOT_END);
}

static const http_parser_settings CALLBACKS = {
    .on_message_begin = on_begin,
    .on_url = on_target,
    .on_header_field = on_name,
    .on_header_value = on_value,
    .on_headers_complete = on_head,
    .on_body = on_body,
    .on_message_complete = on_end,
};

void http_reader_init(HttpReader *reader) {
    *reader = (HttpReader){0};
    http_parser_init(&reader->parser, HTTP_REQUEST);
    reader->parser.data = reader;
}

void http_reader_free(HttpReader *reader) {
    buffer_free(&reader->head);
}

static HttpEvent report(const HttpReader *reader, Error *error) {
    enum http_errno cause = HTTP_PARSER_ERRNO(&reader->parser);
    if (cause == HPE_HEADER_OVERFLOW || cause == HPE_CB_url || cause == HPE_CB_header_field ||
        cause == HPE_CB_header_value)
        error_set(error, ERROR_LIMIT, "the request line and headers must be text of at most %d bytes",
                  HTTP_HEAD_BYTES);
    else
        error_set(error, ERROR_BAD_REQUEST,
                  "not valid HTTP/1.1 (%s); this port speaks HTTP and JSON-RPC, without TLS",
                  http_errno_description(cause));
    return HTTP_GOT_ERROR;
}

HttpEvent http_reader_next(HttpReader *reader, Bytes *input, Error *error) {
    if (input->size == 0) // to http-parser, no bytes would mean the end of the stream
        return HTTP_NEED_INPUT;
    reader->event = HTTP_NEED_INPUT;
    // Paused in a head or at a body's end, the parser leaves the last byte unread, to resume from.
    size_t used = http_parser_execute(&reader->parser, &CALLBACKS, (const char *)input->data, input->size);
    bytes_take(input, used, 1);
    if (HTTP_PARSER_ERRNO(&reader->parser) == HPE_PAUSED)
        http_parser_pause(&reader->parser, 0);
    return HTTP_PARSER_ERRNO(&reader->parser) == HPE_OK ? reader->event : report(reader, error);
}

const char *http_reader_target(const HttpReader *reader) {
    return (const char *)reader->head.data;
}

const char *http_reader_header(const HttpReader *reader, const char *name) {
    const char *text = http_reader_target(reader), *end = text + reader->head.size;
    for (text += strlen(text) + 1; text < end;) {
        const char *value = text + strlen(text) + 1;
        if (strcasecmp(text, name) == 0)
            return value;
        text = value + strlen(value) + 1;
    }
    return NULL;
}

const char *http_status_text(int status) {
    return http_status_str((enum http_status)status);
}
