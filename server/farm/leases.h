// Private to an agent: its state, and its share of one job.
#ifndef KILN_SERVER_FARM_LEASES_H
#define KILN_SERVER_FARM_LEASES_H

#include "protocol/alloc.h"
#include "server/farm/agent.h"
#include "server/farm/bus.h"
#include "server/farm/child_process.h"

typedef enum LeaseState { LEASE_WAITING, LEASE_BAKING, LEASE_STORING } LeaseState;

typedef struct Lease {
    TaskName task;
    Subject ack;
    LeaseState state;
} Lease;

typedef struct JobLeases {
    Agent *agent;
    Name ticket, stream;
    ChildProcess *child; // or NULL
    bool frozen;
    LIST(Lease) leases;
    unsigned pulls;     // unanswered, of one task each
    uint64_t pulled_at; // loop time of the last
    uint64_t backlog;   // tasks that were left in the stream at the last delivery
    BlobId timed_stage;
    double task_seconds; // of the last task of that stage; infinite while another stage is untimed
} JobLeases;

typedef LIST(JobLeases *) JobList;

struct Agent {
    AgentOptions options;
    Name id, farm;
    Bus *bus;
    BlobCache *cache;
    Worker *spare;
    uv_timer_t beat, widening;
    unsigned open_timers;
    bool joined, closing;
    double lease_seconds;
    unsigned farm_threads;
    JobList jobs; // in order of turn
    size_t reach; // how many of them an idle agent pulls from
    JobLeases *current;
    uint64_t heard_at, busy_at; // loop times
    uint64_t tasks_done;
};

// agent.c. Chooses which job bakes and which pull.
void agent_review(Agent *agent);
// Takes the report. False where it is too long to send.
bool agent_report(Agent *agent, const char *kind, cJSON *report);
// Gives up every job, until the agent has joined again.
void agent_lose_touch(Agent *agent, const char *reason);

// job.c
JobLeases *leases_create(Agent *agent, const Name *ticket);
void leases_free(JobLeases *job);
// Kills the process, and gives the tasks back to JetStream.
void leases_give_back(JobLeases *job);
// Takes a task, or a notice about a pull. False where pulling again now would only bring the same notice.
bool leases_receive(JobLeases *job, const BusMessage *message);
// The tasks that wait for a thread or have one.
size_t leases_load(const JobLeases *job);
void leases_pull(JobLeases *job);
// Starts the tasks that wait.
bool leases_bake(JobLeases *job, Error *error);
void leases_freeze(JobLeases *job, bool frozen);
void leases_renew(JobLeases *job);

#endif
