// One worker of a farm. It follows the coordinator's roster, pulls tasks, and bakes the first job that has
// any.
#ifndef KILN_SERVER_FARM_AGENT_H
#define KILN_SERVER_FARM_AGENT_H

#include "server/farm/blob_port.h"
#include "server/farm/wire.h"
#include "server/worker/frame.h"

typedef struct Agent Agent;

typedef struct AgentOptions {
    const char *nats_url;
    BlobPort *port; // close it after the agent
    WorkerOptions process;
    size_t cache_bytes;
    bool local; // it is part of the coordinator
} AgentOptions;

Agent *agent_open(uv_loop_t *loop, const AgentOptions *options, Error *error);
// Starts work for this farm, or takes it up again. `limits` are for the tasks.
void agent_join(Agent *agent, const Name *farm, const Limits *limits);
// False before it has joined, and after it has lost touch with the coordinator.
bool agent_has_joined(const Agent *agent);
double agent_idle_seconds(const Agent *agent);
// Gives its tasks back.
void agent_close(Agent *agent);

#endif
