#include "clients/libkiln/events.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_EVENT_BYTES = 64 << 20 };

// What follows "NAME:" and one optional space, or NULL on a line of another field.
static const char *field_value(const char *line, const char *name) {
    size_t length = strlen(name);
    if (strncmp(line, name, length) != 0 || line[length] != ':')
        return NULL;
    return line + length + 1 + (line[length + 1] == ' ');
}

static KilnStatus end_event(EventReader *reader) {
    KilnStatus status = KILN_OK;
    if (reader->is_job && reader->data.size)
        status = reader->on_job(reader->context, reader->data.data, reader->data.size - 1);
    reader->data.size = 0;
    reader->is_job = false;
    return status;
}

static KilnStatus end_line(EventReader *reader) {
    char *line = reader->line.data;
    line[strcspn(line, "\r\n")] = '\0';
    reader->line.size = 0;
    if (!*line)
        return end_event(reader);
    const char *type = field_value(line, "event"), *data = field_value(line, "data");
    if (type)
        reader->is_job = strcmp(type, "job") == 0;
    if (data && !(text_append(&reader->data, data, strlen(data)) && text_append(&reader->data, "\n", 1)))
        return client_fail_memory(reader->client);
    return KILN_OK;
}

KilnStatus event_reader_feed(EventReader *reader, const char *bytes, size_t size) {
    KilnStatus status = KILN_OK;
    while (!status && size) {
        const char *line_end = memchr(bytes, '\n', size);
        size_t taken = line_end ? (size_t)(line_end - bytes) + 1 : size;
        if (reader->line.size + reader->data.size + taken > MAX_EVENT_BYTES)
            return client_fail(reader->client, KILN_BAD_REPLY, "an event from %s has no end",
                               reader->client->server);
        if (!text_append(&reader->line, bytes, taken))
            return client_fail_memory(reader->client);
        if (line_end)
            status = end_line(reader);
        bytes += taken;
        size -= taken;
    }
    return status;
}

void event_reader_reset(EventReader *reader) {
    free(reader->line.data);
    free(reader->data.data);
    reader->line = reader->data = (Text){0};
    reader->is_job = false;
}
