// Private to the coordinator: what its files share.
#ifndef KILN_SERVER_FARM_COORDINATOR_H
#define KILN_SERVER_FARM_COORDINATOR_H

#include "protocol/alloc.h"
#include "server/farm/bus.h"
#include "server/farm/farm.h"
#include "server/farm/hand.h"
#include "server/service/turn.h"

typedef enum StreamState { STREAM_NONE, STREAM_OPENING, STREAM_OPEN } StreamState;

typedef struct LaneTask {
    bool pending;
    uint8_t strikes;
} LaneTask;

// A job's tasks on their way through the farm.
typedef struct Lane {
    void *owner;
    Turn turn;
    Name ticket;
    bool running;

    BlobId stage;
    bool stage_is_stored; // so that workers can fetch its description
    LaneTask *tasks;      // by index
    uint32_t task_end;

    StreamState state;
    Name stream; // never used twice, so that a late acknowledgement cannot hit another task
    Name listed; // the last stream that was open, which the roster names; or empty
    unsigned empty_audits;
} Lane;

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
    Hand *hand; // or NULL
    uv_timer_t beat, review;
    unsigned open_timers;
    uint64_t reviewed_at, beats;
    bool complained; // of JetStream
    LIST(Lane *) lanes;
    LIST(Member) members;
} Farm;

// farm.c
Lane *farm_find_lane(const Farm *farm, const char *ticket);
// Puts the jobs in order and tells the workers.
void farm_review_soon(Farm *farm);

void farm_set_running(Farm *farm, Lane *lane, bool running);

// streams.c: a JetStream stream for each job.
void stream_open(Farm *farm, Lane *lane);
void stream_close(Farm *farm, Lane *lane);
// Publishes the pending tasks, if both the stream and the stage are ready.
void stream_fill(Farm *farm, Lane *lane);
// Has JetStream say whether it still holds the job's tasks.
void stream_audit(Farm *farm, Lane *lane);
// Deletes this farm's streams that no job uses.
void streams_sweep(Farm *farm);
void streams_hear(Farm *farm, const BusMessage *answer);
// Sends "+ACK" or "-NAK", if `ack` is of the lane's stream.
void stream_settle(Farm *farm, const Lane *lane, const char *ack, const char *word);

// results.c
void results_hear_result(Farm *farm, const cJSON *report);
void results_hear_failure(Farm *farm, const cJSON *report);

// members.c
void members_hear_status(Farm *farm, const Name *id, const cJSON *status);
void members_hear_leaving(Farm *farm, const Name *id);
void members_expire(Farm *farm);
bool members_work_on(const Farm *farm, const Lane *lane);
double members_threads(const Farm *farm);
void members_list(const Farm *farm, WorkerVisitor visit, void *context);

#endif
