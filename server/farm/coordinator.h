// Private to the coordinator: what its files share.
#ifndef KILN_SERVER_FARM_COORDINATOR_H
#define KILN_SERVER_FARM_COORDINATOR_H

#include "protocol/alloc.h"
#include "server/farm/agent.h"
#include "server/farm/bus.h"
#include "server/farm/farm.h"
#include "server/service/turn.h"

typedef enum StreamState { STREAM_NONE, STREAM_OPENING, STREAM_OPEN } StreamState;

// A worker, as it describes itself.
typedef struct Profile {
    Name id;
    char host[UV_MAXHOSTNAMESIZE];
    double pid, threads, memory_bytes, tasks_done;
    bool local;
} Profile;

typedef struct Member {
    Profile profile;
    Name ticket;    // of the job that it bakes, or empty
    cJSON *retried; // the tasks of that job that it bakes after another delivery came to nothing
    bool idle;      // it holds no task of any job
    unsigned silent_beats;
} Member;

// A failed try. It is kept until its tasks are done or, for a lack of memory, until the stage is.
typedef struct Failure {
    Profile worker;
    Error error;
    bool died;            // the worker itself, and not only its child
    bool redeemed;        // the same worker has since finished one of the tasks
    LIST(uint32_t) tasks; // that it held, and that are still pending
} Failure;

typedef LIST(Failure) Failures; // oldest first

typedef struct Penalty {
    Name worker;
    Error fault;
    double leases;  // the length of its last term
    double ends_at; // in farm_seconds()
} Penalty;

typedef enum TaskState {
    TASK_DONE,
    TASK_WAITING,   // in the coordinator
    TASK_PUBLISHED, // in the job's stream, or leased from there
    TASK_TAKEN,     // by the coordinator's own agent, without JetStream
} TaskState;

typedef struct FarmTask {
    TaskState state;
    unsigned strikes; // different workers whose failure speaks against it
} FarmTask;

// A job's tasks on their way through the farm.
typedef struct FarmJob {
    void *owner;
    Turn turn;
    Name ticket;
    bool listed; // in the roster, where it stays
    bool running;

    BlobId stage;
    bool stage_is_stored; // so that workers can fetch its description
    bool has_large_tasks;
    FarmTask *tasks; // by index
    uint32_t task_end;
    uint32_t first_waiting; // no task before it waits
    uint32_t published;     // the number in that state

    Failures failures;

    StreamState state;
    Name stream;       // never used twice, so that a late acknowledgement cannot hit another task
    double answer_due; // in farm_seconds(), while JetStream has yet to take the stream or its tasks; else 0
    uint64_t next_try; // the first beat at which a stream may be opened
    unsigned empty_audits;
} FarmJob;

typedef struct Farm {
    TaskQueue interface;
    Name id;
    Bus *bus;
    Disk *disk;
    const QueueEvents *events;
    Limits limits;
    double lease_seconds;
    BlobPort *port;
    bool uses_s3;
    Agent *agent; // or NULL
    uv_timer_t beat, review;
    unsigned open_timers;
    uint64_t reviewed_at, beats;
    uint64_t settled_beat; // by which workers that were only out of touch have spoken again
    bool connected;
    bool bounded_streams;  // the NATS account asks for each stream's size
    char trouble[320];     // why tasks cannot reach the workers, or empty
    uint64_t trouble_beat; // at which JetStream last refused
    uint64_t refusals;     // by JetStream, since the start
    LIST(FarmJob *) jobs;
    LIST(Member) members;
    LIST(Penalty) penalties;
} Farm;

// farm.c
FarmJob *farm_find_job(const Farm *farm, const char *ticket);
// Ends the jobs that no worker can do, puts the rest in order, and tells the workers.
void farm_review_soon(Farm *farm);
void farm_set_running(Farm *farm, FarmJob *job, bool running);
// Passes the job's waiting tasks on.
void farm_dispatch(Farm *farm, FarmJob *job);
// Has a task wait again, if the coordinator's own agent has taken it.
void farm_take_back(Farm *farm, FarmJob *job, const TaskName *name);
// The loop's clock.
double farm_seconds(const Farm *farm);

// tasks.c
void tasks_begin_stage(FarmJob *job, const TaskOffer *offer);
// NULL where the task is done, or is of another stage.
FarmTask *tasks_find_pending(const FarmJob *job, const TaskName *name);
void tasks_move(FarmJob *job, uint32_t index, TaskState state);
// Moves the first waiting task to `state`. False where none is ready.
bool tasks_give_out(FarmJob *job, TaskState state, TaskName *name);
void tasks_recall_published(FarmJob *job);

// streams.c: a JetStream stream for each job.
void stream_open(Farm *farm, FarmJob *job);
void stream_close(Farm *farm, FarmJob *job);
// Publishes the waiting tasks that the open stream has room for.
void stream_fill(Farm *farm, FarmJob *job);
// Has JetStream say whether it still holds the job's tasks.
void stream_audit(Farm *farm, FarmJob *job);
// Deletes this farm's streams that no job uses.
void streams_sweep(Farm *farm);
void streams_hear(Farm *farm, const BusMessage *answer);
// Sends "+ACK" or "-NAK", if `ack` is of the job's stream.
void stream_settle(Farm *farm, const FarmJob *job, const char *ack, const char *word);

// results.c. Each may free the job that the report is about.
void results_hear_result(Farm *farm, const cJSON *report);
void results_hear_failure(Farm *farm, const cJSON *report);

// failures.c
// Takes a failure without tasks, and the names of those that were under way. May free the job.
void failures_add(Farm *farm, FarmJob *job, Failure failure, const cJSON *tasks);
void failures_note_done(Farm *farm, FarmJob *job, uint32_t index, const char *worker);
void failures_clear(FarmJob *job);
// The ids of the members that must leave the job to better ones.
cJSON *failures_list_barred(const Farm *farm, const FarmJob *job);
// True, with the job's error, where trying again is of no use.
bool failures_give_up(const Farm *farm, const FarmJob *job, Error *error);

// penalties.c
void penalties_impose(Farm *farm, const Failure *failure);
bool penalties_is_set_aside(const Farm *farm, const Name *worker);
// NULL where the worker has no record.
const char *penalties_last_fault(const Farm *farm, const Name *worker);
void penalties_expire(Farm *farm);

// members.c
void members_hear_status(Farm *farm, const Name *id, const cJSON *status);
void members_hear_leaving(Farm *farm, const Name *id);
// Call it once a beat.
void members_expire(Farm *farm);
// Gives every worker time to speak again, after a gap that was not its fault.
void members_await(Farm *farm);
// Whether there are members, and no others are likely to be back in a moment.
bool members_are_settled(const Farm *farm);
// Of a worker that is no member, only the id is known.
Profile members_profile(const Farm *farm, const char *id);
bool members_work_on(const Farm *farm, const FarmJob *job);
// False too where there is no member.
bool members_are_idle(const Farm *farm);
double members_threads(const Farm *farm);
void members_list(const Farm *farm, WorkerVisitor visit, void *context);
void members_free(Farm *farm);

#endif
