// Private to a hand: its state, and its share of one job.
#ifndef KILN_SERVER_FARM_SHIFT_H
#define KILN_SERVER_FARM_SHIFT_H

#include "protocol/alloc.h"
#include "server/farm/bakery.h"
#include "server/farm/bus.h"
#include "server/farm/hand.h"

typedef enum LeaseState { LEASE_WAITING, LEASE_BAKING, LEASE_STORING } LeaseState;

typedef struct Lease {
    TaskName task;
    Subject ack;
    LeaseState state;
} Lease;

typedef struct Shift {
    Hand *hand;
    Name ticket, stream;
    Bakery *bakery; // or NULL
    bool frozen;
    LIST(Lease) leases;
    unsigned pulls;     // unanswered, of one task each
    uint64_t pulled_at; // loop time of the last
    uint64_t backlog;   // tasks that were left in the stream at the last delivery
    BlobId timed_stage;
    double task_seconds; // of the last task of that stage; infinite while another stage is untimed
} Shift;

typedef LIST(Shift *) Shifts;

struct Hand {
    HandOptions options;
    Name id, farm;
    Bus *bus;
    BlobCache *cache;
    Worker *spare;
    uv_timer_t beat, widening;
    unsigned open_timers;
    bool joined, closing;
    double lease_seconds;
    unsigned farm_threads;
    Shifts shifts; // in order of turn
    size_t reach;  // how many of them an idle hand pulls from
    Shift *current;
    uint64_t heard_at, busy_at; // loop times
    uint64_t tasks_done;
};

// hand.c. Chooses which shift bakes and which pull.
void hand_review(Hand *hand);
// Takes the report. False where it is too long to send.
bool hand_report(Hand *hand, const char *kind, cJSON *report);
// Gives up every job, until the hand has joined again.
void hand_lose_touch(Hand *hand, const char *reason);

// shift.c
Shift *shift_create(Hand *hand, const Name *ticket);
void shift_free(Shift *shift);
// Kills the process, and hands the tasks back to JetStream.
void shift_give_back(Shift *shift);
// Takes a task, or a notice about a pull. False where pulling again now would only bring the same notice.
bool shift_receive(Shift *shift, const BusMessage *message);
// The tasks that wait for a thread or have one.
size_t shift_load(const Shift *shift);
void shift_pull(Shift *shift);
// Starts the tasks that wait.
bool shift_bake(Shift *shift, Error *error);
void shift_freeze(Shift *shift, bool frozen);
void shift_renew(Shift *shift);

#endif
