// The JSON text that answers a relight, as docs/api.md describes it. It is written directly, being megabytes.
#ifndef KILN_BAKERS_REALTIME_REPLY_H
#define KILN_BAKERS_REALTIME_REPLY_H

#include "bakers/probes/probe.h"
#include "bakers/realtime/session.h"

typedef struct RelightReply {
    const RelightSession *session;
    const RelightRequest *request;
    const RelitLight *light;
    const ProbePosition *positions; // these two have light->probe_count items
    const Probe *probes;
    const cJSON *lights; // for a folder's manifest
    Pool *pool;
} RelightReply;

bool relight_reply_write(const RelightReply *reply, Buffer *text, Error *error);

#endif
