#include "server/farm/shift.h"

#include "protocol/json.h"
#include "server/log.h"

#include <math.h>
#include <string.h>

enum { STATUS_EXPIRED = 408, MOST_TASKS_AHEAD = 4 }; // for each thread

// Tasks are pulled ahead to cover this much time, which hides the trip to NATS.
static const double AHEAD_SECONDS = 0.01;

Shift *shift_create(Hand *hand, const Name *ticket) {
    Shift *shift = NEW(Shift);
    *shift = (Shift){.hand = hand, .ticket = *ticket, .task_seconds = INFINITY};
    return shift;
}

void shift_free(Shift *shift) {
    shift_give_back(shift);
    if (shift->hand->current == shift)
        shift->hand->current = NULL;
    free(shift->leases.items);
    free(shift);
}

static void tell_leases(const Shift *shift, const char *word) {
    for (size_t i = 0; i < shift->leases.count; i++)
        bus_send(shift->hand->bus, shift->leases.items[i].ack.text, NULL, word);
}

void shift_give_back(Shift *shift) {
    bakery_close(shift->bakery);
    shift->bakery = NULL;
    shift->frozen = false;
    tell_leases(shift, "-NAK");
    shift->leases.count = 0;
}

static Lease *find_lease(const Shift *shift, const TaskName *task) {
    for (size_t i = 0; i < shift->leases.count; i++) {
        Lease *lease = &shift->leases.items[i];
        if (lease->task.index == task->index && blob_id_equal(&lease->task.stage, &task->stage))
            return lease;
    }
    return NULL;
}

bool shift_receive(Shift *shift, const BusMessage *message) {
    shift->pulls -= shift->pulls > 0;
    TaskName task;
    if (!message->reply[0] || !task_name_read(message->body, &task))
        return message->status == STATUS_EXPIRED;
    Lease *lease = find_lease(shift, &task); // a lease that ran out may come back to its holder
    if (lease)
        lease->ack = subject_of("%s", message->reply);
    else
        LIST_PUSH(shift->leases, (Lease){task, subject_of("%s", message->reply), LEASE_WAITING});
    shift->backlog = strtoull(subject_last_part(message->reply), NULL, 10);
    if (!blob_id_equal(&task.stage, &shift->timed_stage))
        shift->task_seconds = INFINITY;
    return true;
}

size_t shift_load(const Shift *shift) {
    size_t load = 0;
    for (size_t i = 0; i < shift->leases.count; i++)
        load += shift->leases.items[i].state != LEASE_STORING;
    return load;
}

// A long task is pulled ahead only while there are plenty, lest it wait here while another worker is idle.
static size_t wanted_load(const Shift *shift) {
    double ahead = fmin(floor(AHEAD_SECONDS / fmax(shift->task_seconds, 1e-6)), MOST_TASKS_AHEAD);
    if (ahead == 0 && shift->backlog > 2 * (uint64_t)shift->hand->farm_threads)
        ahead = 1;
    return (size_t)shift->hand->options.process.threads * (1 + (size_t)ahead);
}

// Short enough that a stalled worker is not handed the same task again.
static uint64_t pull_milliseconds(const Hand *hand) {
    return (uint64_t)(1000 * fmin(hand->lease_seconds, 5));
}

void shift_pull(Shift *shift) {
    Hand *hand = shift->hand;
    for (size_t load = shift_load(shift); load + shift->pulls < wanted_load(shift); shift->pulls++) {
        cJSON *pull = cJSON_CreateObject();
        cJSON_AddNumberToObject(pull, "batch", 1);
        cJSON_AddNumberToObject(pull, "expires", (double)pull_milliseconds(hand) * 1e6);
        bus_send_json(hand->bus,
                      subject_of("$JS.API.CONSUMER.MSG.NEXT.%s." WIRE_CONSUMER, shift->stream.text).text,
                      subject_of("kiln.inbox.%s.%s", hand->id.text, shift->stream.text).text, pull);
        shift->pulled_at = uv_now(hand->beat.loop);
    }
}

void shift_renew(Shift *shift) {
    tell_leases(shift, "+WPI");
    if (uv_now(shift->hand->beat.loop) - shift->pulled_at > 2 * pull_milliseconds(shift->hand))
        shift->pulls = 0; // they were lost
}

static void report_failure(Shift *shift, const Error *error) {
    log_warning("a task failed: %s", error->message);
    cJSON *report = cJSON_CreateObject(), *tasks = cJSON_AddArrayToObject(report, "tasks");
    for (size_t i = 0; i < shift->leases.count; i++)
        cJSON_AddItemToArray(tasks, task_name_write(cJSON_CreateObject(), &shift->leases.items[i].task));
    cJSON_AddStringToObject(report, "ticket", shift->ticket.text);
    cJSON_AddItemToObject(report, "error", error_to_json(error));
    hand_report(shift->hand, "failure", report);
}

static void on_baked(void *context, const TaskReport *report) {
    Shift *shift = context;
    Lease *lease = find_lease(shift, &(TaskName){report->stage, report->index});
    if (lease)
        lease->state = LEASE_STORING;
    shift->timed_stage = report->stage;
    shift->task_seconds = report->seconds;
    hand_review(shift->hand);
}

// The coordinator acknowledges the task, so a result that is lost is baked again.
static void on_stored(void *context, const TaskReport *done) {
    Shift *shift = context;
    Lease *lease = find_lease(shift, &(TaskName){done->stage, done->index});
    if (!lease)
        return;
    cJSON *report = task_name_write(cJSON_CreateObject(), &lease->task);
    cJSON_AddStringToObject(report, "ticket", shift->ticket.text);
    cJSON_AddStringToObject(report, "ack", lease->ack.text);
    cJSON_AddItemReferenceToObject(report, "result", (cJSON *)done->result);
    cJSON_AddNumberToObject(report, "seconds", done->seconds);
    cJSON_AddNumberToObject(report, "peak_memory", (double)done->peak_memory);
    shift->hand->tasks_done++;
    shift->hand->busy_at = uv_now(shift->hand->beat.loop);
    if (!hand_report(shift->hand, "result", report)) {
        Error error;
        error_set(&error, ERROR_LIMIT,
                  "a task's report is too long for NATS; bake this scene without the farm");
        report_failure(shift, &error);
    }
    Lease *end = shift->leases.items + --shift->leases.count;
    memmove(lease, lease + 1, (size_t)(end - lease) * sizeof *lease);
}

static void on_failed(void *context, const Error *error) {
    Shift *shift = context;
    if (error->code == ERROR_UNAVAILABLE) {
        hand_lose_touch(shift->hand, error->message);
        return;
    }
    report_failure(shift, error);
    shift_give_back(shift);
    hand_review(shift->hand);
}

static bool open_bakery(Shift *shift, Error *error) {
    static const BakeryEvents EVENTS = {on_baked, on_stored, on_failed};
    Hand *hand = shift->hand;
    while (!shift->bakery) {
        Worker *process =
            hand->spare ? hand->spare : worker_start(hand->beat.loop, &hand->options.process, error);
        hand->spare = NULL;
        if (!process)
            return false;
        shift->bakery = bakery_open(process, hand->options.port, hand->cache, &EVENTS, shift);
    }
    return true;
}

bool shift_bake(Shift *shift, Error *error) {
    if (!open_bakery(shift, error))
        return false;
    for (size_t i = 0; i < shift->leases.count; i++) {
        Lease *lease = &shift->leases.items[i];
        if (lease->state == LEASE_WAITING) {
            lease->state = LEASE_BAKING;
            bakery_run(shift->bakery, &lease->task);
        }
    }
    return true;
}

void shift_freeze(Shift *shift, bool frozen) {
    if (shift->bakery && shift->frozen != frozen) {
        worker_set_paused(bakery_process(shift->bakery), frozen);
        shift->frozen = frozen;
    }
}
