// Private to the coordinator: what its files share.
#ifndef KILN_SERVER_FARM_COORDINATOR_H
#define KILN_SERVER_FARM_COORDINATOR_H

#include "protocol/alloc.h"
#include "server/farm/agent.h"
#include "server/farm/bus.h"
#include "server/farm/farm.h"
#include "server/service/turn.h"

typedef enum StreamState { STREAM_NONE, STREAM_OPENING, STREAM_OPEN } StreamState;

typedef struct FarmTask {
    bool pending;
    uint8_t strikes;
} FarmTask;

// A job's tasks on their way through the farm.
typedef struct FarmJob {
    void *owner;
    Turn turn;
    Name ticket;
    bool running;

    BlobId stage;
    bool stage_is_stored; // so that workers can fetch its description
    FarmTask *tasks;      // by index
    uint32_t task_end;

    StreamState state;
    Name stream; // never used twice, so that a late acknowledgement cannot hit another task
    Name listed; // the last stream that was open, which the roster names; or empty
    unsigned empty_audits;
} FarmJob;

// A worker, as it last described itself. No task depends on this list.
typedef struct Member {
    Name id, ticket;
    char host[UV_MAXHOSTNAMESIZE];
    double pid, threads, tasks_done;
    bool local;
    uint64_t heard_at;
} Member;

typedef struct Farm {
    TaskQueue interface;
    Name id;
    Bus *bus;
    Disk *disk;
    const QueueEvents *events;
    Limits limits;
    double lease_seconds;
    BlobPort *port;
    Agent *agent; // or NULL
    uv_timer_t beat, review;
    unsigned open_timers;
    uint64_t reviewed_at, beats;
    bool complained; // of JetStream
    LIST(FarmJob *) jobs;
    LIST(Member) members;
} Farm;

// farm.c
FarmJob *farm_find_job(const Farm *farm, const char *ticket);
// Puts the jobs in order and tells the workers.
void farm_review_soon(Farm *farm);

void farm_set_running(Farm *farm, FarmJob *job, bool running);

// streams.c: a JetStream stream for each job.
void stream_open(Farm *farm, FarmJob *job);
void stream_close(Farm *farm, FarmJob *job);
// Publishes the pending tasks, if both the stream and the stage are ready.
void stream_fill(Farm *farm, FarmJob *job);
// Has JetStream say whether it still holds the job's tasks.
void stream_audit(Farm *farm, FarmJob *job);
// Deletes this farm's streams that no job uses.
void streams_sweep(Farm *farm);
void streams_hear(Farm *farm, const BusMessage *answer);
// Sends "+ACK" or "-NAK", if `ack` is of the job's stream.
void stream_settle(Farm *farm, const FarmJob *job, const char *ack, const char *word);

// results.c
void results_hear_result(Farm *farm, const cJSON *report);
void results_hear_failure(Farm *farm, const cJSON *report);

// members.c
void members_hear_status(Farm *farm, const Name *id, const cJSON *status);
void members_hear_leaving(Farm *farm, const Name *id);
void members_expire(Farm *farm);
bool members_work_on(const Farm *farm, const FarmJob *job);
double members_threads(const Farm *farm);
void members_list(const Farm *farm, WorkerVisitor visit, void *context);

#endif
