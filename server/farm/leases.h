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
    Subject ack; // empty for a task that came by the shortcut
    LeaseState state;
    bool retried;  // it has been delivered before
    bool returned; // others may take it, but the frozen child keeps its work
} Lease;

typedef struct JobLeases {
    Agent *agent;
    Name ticket;
    Name stream;         // or empty
    bool barred;         // from taking more tasks
    ChildProcess *child; // or NULL
    bool frozen;
    unsigned idle_beats; // in a row, in which the child had tasks and got nowhere
    LIST(Lease) leases;
    bool pulling;       // a request for one task is unanswered
    uint64_t pulled_at; // loop time
    uint64_t backlog;   // tasks that were left in the stream at the last delivery
    bool large;         // the last task that was delivered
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
void agent_report_status(Agent *agent);
// Gives up every job, until the agent has joined again.
void agent_lose_touch(Agent *agent, const char *reason);

// leases.c
JobLeases *leases_create(Agent *agent, const Name *ticket);
void leases_free(JobLeases *job);
// Takes the job's entry in a roster.
void leases_follow_roster(JobLeases *job, const cJSON *entry);
// Kills the process, and returns every task.
void leases_give_back(JobLeases *job);
// Returns the tasks that have not been started.
void leases_return_waiting(JobLeases *job);
// Takes a task, or a notice about a pull. False where pulling again now would only bring the same notice.
bool leases_receive(JobLeases *job, const BusMessage *message);
// The tasks that wait for a thread or have one.
size_t leases_load(const JobLeases *job);
cJSON *leases_list_retried(const JobLeases *job);
// Asks for a task if there is room. True where one came at once.
bool leases_pull(JobLeases *job);
// Starts the tasks that wait. Where no process can be started, the agent loses touch and the job is freed.
void leases_bake(JobLeases *job);
void leases_freeze(JobLeases *job, bool frozen);
// Renews the leases for as long as the child makes progress.
void leases_beat(JobLeases *job);

#endif
