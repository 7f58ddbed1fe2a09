// Reads a stream of server-sent events, in pieces of any size.
#ifndef KILN_CLIENTS_LIBKILN_EVENTS_H
#define KILN_CLIENTS_LIBKILN_EVENTS_H

#include "clients/libkiln/client.h"
#include "clients/libkiln/text.h"

// Starts with its first three members set and the rest zero.
typedef struct EventReader {
    KilnClient *client;
    // Gets the data of each `job` event. Events of other types are skipped.
    KilnStatus (*on_job)(void *context, const char *data, size_t size);
    void *context;

    Text line, data;
    bool is_job;
} EventReader;

KilnStatus event_reader_feed(EventReader *reader, const char *bytes, size_t size);
// Drops any unfinished event and frees the memory; the reader can then start on another stream.
void event_reader_reset(EventReader *reader);

#endif
