// One worker of a farm. It follows the coordinator's roster, pulls tasks, and bakes the first job that has
// any.
#ifndef KILN_SERVER_FARM_HAND_H
#define KILN_SERVER_FARM_HAND_H

#include "server/farm/blob_port.h"
#include "server/farm/wire.h"
#include "server/worker/frame.h"

typedef struct Hand Hand;

typedef struct HandOptions {
    const char *nats_url;
    BlobPort *port; // close it after the hand
    WorkerOptions process;
    size_t cache_bytes;
    bool local; // it is part of the coordinator
} HandOptions;

Hand *hand_open(uv_loop_t *loop, const HandOptions *options, Error *error);
// Starts work for this farm, or takes it up again. `limits` are for the tasks.
void hand_join(Hand *hand, const Name *farm, const Limits *limits);
// False before it has joined, and after it has lost touch with the coordinator.
bool hand_has_joined(const Hand *hand);
double hand_idle_seconds(const Hand *hand);
// Gives its tasks back.
void hand_close(Hand *hand);

#endif
