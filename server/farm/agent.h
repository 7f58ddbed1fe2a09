// One worker of a farm. It follows the coordinator's roster, pulls tasks, and bakes the first job that has
// any.
#ifndef KILN_SERVER_FARM_AGENT_H
#define KILN_SERVER_FARM_AGENT_H

#include "server/farm/blob_port.h"
#include "server/farm/wire.h"
#include "server/worker/frame.h"

typedef struct Agent Agent;

// How the coordinator's own agent reaches it, so that it bakes on without NATS. None may call the agent.
typedef struct Shortcut {
    void (*report)(void *coordinator, const cJSON *report);
    // For a job that has no stream. False where no task is to be had.
    bool (*take)(void *coordinator, const Name *ticket, TaskName *task);
    void (*give_back)(void *coordinator, const Name *ticket, const TaskName *task);
} Shortcut;

typedef struct AgentOptions {
    const char *nats_url;
    BlobPort *port; // close it after the agent
    WorkerOptions process;
    size_t cache_bytes;
    const Shortcut *shortcut; // NULL unless it is part of the coordinator
    void *coordinator;
} AgentOptions;

Agent *agent_open(uv_loop_t *loop, const AgentOptions *options, Error *error);
// Starts work for this farm, or takes it up again. `limits` are for the tasks.
void agent_join(Agent *agent, const Name *farm, const Limits *limits);
// The coordinator gives its own agent the roster directly.
void agent_follow_roster(Agent *agent, const cJSON *roster);
// False before it has joined, and after it has lost touch with the coordinator.
bool agent_has_joined(const Agent *agent);
double agent_idle_seconds(const Agent *agent);
// Gives its tasks back.
void agent_close(Agent *agent);

#endif
