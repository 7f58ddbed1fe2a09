#include "server/net/line_reader.h"

#include <string.h>

LineEvent line_reader_next(LineReader *reader, Bytes *input, size_t max_size, Bytes *line) {
    if (reader->delivered)
        line_reader_free(reader);
    if (input->size == 0)
        return LINE_NEED_INPUT;
    const uint8_t *start = input->data, *feed = memchr(start, '\n', input->size);
    size_t size = feed ? (size_t)(feed - start) : input->size;
    if (reader->partial.size + size > max_size)
        return LINE_TOO_LONG;
    bytes_take(input, size + (feed != NULL), 1);
    if (feed && reader->partial.size == 0) {
        *line = (Bytes){start, size};
        return LINE_COMPLETE;
    }
    buffer_append(&reader->partial, start, size);
    if (!feed)
        return LINE_NEED_INPUT;
    reader->delivered = true;
    *line = buffer_bytes(&reader->partial);
    return LINE_COMPLETE;
}

bool line_reader_midway(const LineReader *reader) {
    return reader->partial.size > 0 && !reader->delivered;
}

void line_reader_free(LineReader *reader) {
    buffer_free(&reader->partial);
    reader->delivered = false;
}
