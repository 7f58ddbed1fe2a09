// As in the embedded queue, one job has all the threads, and the processes of the others are frozen.
#include "protocol/json.h"
#include "protocol/version.h"
#include "server/farm/shift.h"
#include "server/log.h"
#include "server/service/turn.h"

#include <string.h>
#include <unistd.h>

enum {
    // An idle hand waits this long before it looks further down the roster: longer than a change of stage.
    WIDENING_MILLISECONDS = 50,
    SILENT_LEASES = 2, // without a roster, after which the coordinator counts as gone
    MOST_THREADS = 1 << 20,
    MOST_LEASE_SECONDS = 86400,
};

static uint64_t now(const Hand *hand) {
    return uv_now(hand->beat.loop);
}

bool hand_report(Hand *hand, const char *kind, cJSON *report) {
    cJSON_AddStringToObject(report, "kind", kind);
    cJSON_AddStringToObject(report, "worker", hand->id.text);
    cJSON_AddStringToObject(report, "build", version_build_id());
    return bus_send_json(hand->bus, subject_of("kiln.report.%s", hand->farm.text).text, NULL, report);
}

static size_t count_leases(const Hand *hand) {
    size_t count = 0;
    for (size_t i = 0; i < hand->shifts.count; i++)
        count += hand->shifts.items[i]->leases.count;
    return count;
}

static void report_status(Hand *hand) {
    if (!hand->joined)
        return;
    char host[UV_MAXHOSTNAMESIZE] = "";
    uv_os_gethostname(host, &(size_t){sizeof host});
    cJSON *status = cJSON_CreateObject();
    cJSON_AddStringToObject(status, "host", host);
    cJSON_AddNumberToObject(status, "pid", getpid());
    cJSON_AddNumberToObject(status, "threads", hand->options.process.threads);
    cJSON_AddBoolToObject(status, "local", hand->options.local);
    cJSON_AddStringToObject(status, "ticket", hand->current ? hand->current->ticket.text : "");
    cJSON_AddNumberToObject(status, "tasks_done", (double)hand->tasks_done);
    hand_report(hand, "status", status);
}

static void free_shifts(Shifts *shifts) {
    for (size_t i = 0; i < shifts->count; i++)
        if (shifts->items[i])
            shift_free(shifts->items[i]);
    free(shifts->items);
    *shifts = (Shifts){0};
}

static void leave(Hand *hand) {
    free_shifts(&hand->shifts);
    if (hand->joined)
        hand_report(hand, "left", cJSON_CreateObject());
    hand->joined = false;
}

void hand_lose_touch(Hand *hand, const char *reason) {
    log_warning("the worker gives its tasks back: %s", reason);
    leave(hand);
}

// Frozen processes hold memory. Where they are too many or too large, the last in line goes.
static void evict_if_crowded(Hand *hand) {
    Shift *last = NULL;
    unsigned frozen = 0;
    uint64_t bytes = 0;
    for (size_t i = 0; i < hand->shifts.count; i++) {
        Shift *shift = hand->shifts.items[i];
        if (shift->bakery)
            bytes += worker_resident_bytes(bakery_process(shift->bakery));
        if (shift->bakery && shift != hand->current) {
            frozen++;
            last = shift;
        }
    }
    if (last && turn_is_crowded(frozen, bytes, &hand->options.process.limits))
        shift_give_back(last);
}

static void change_turn(Hand *hand, Shift *shift) {
    if (hand->current == shift)
        return;
    if (hand->current)
        shift_freeze(hand->current, true);
    hand->current = shift;
    shift_freeze(shift, false);
    evict_if_crowded(hand);
    report_status(hand);
}

static void widen(uv_timer_t *timer) {
    Hand *hand = timer->data;
    hand->reach *= 2;
    hand_review(hand);
}

void hand_review(Hand *hand) {
    Shift **shifts = hand->shifts.items;
    size_t count = hand->shifts.count, first = 0;
    while (first < count && shift_load(shifts[first]) == 0)
        first++;
    if (first < count) {
        uv_timer_stop(&hand->widening);
        hand->reach = first + 1;
        hand->busy_at = now(hand);
        change_turn(hand, shifts[first]);
        Error error;
        if (!shift_bake(shifts[first], &error)) {
            hand_lose_touch(hand, error.message);
            return;
        }
    } else if (hand->reach < count && !uv_is_active((uv_handle_t *)&hand->widening)) {
        uv_timer_start(&hand->widening, widen, WIDENING_MILLISECONDS, 0);
    }
    for (size_t i = 0; i < count; i++) {
        if (i < hand->reach)
            shift_pull(shifts[i]);
        else if (!shifts[i]->bakery)
            shift_give_back(shifts[i]); // another worker may have time for them
    }
}

static Shift *take_shift(Shifts *shifts, const Name *ticket) {
    for (size_t i = 0; i < shifts->count; i++) {
        Shift *shift = shifts->items[i];
        if (shift && name_is(&shift->ticket, ticket->text)) {
            shifts->items[i] = NULL;
            return shift;
        }
    }
    return NULL;
}

static void follow_jobs(Hand *hand, const cJSON *jobs) {
    Shifts before = hand->shifts;
    hand->shifts = (Shifts){0};
    const cJSON *job;
    cJSON_ArrayForEach (job, jobs) {
        Name ticket, stream;
        if (!name_parse(json_string(job, "ticket", NULL), &ticket) ||
            !name_parse(json_string(job, "stream", NULL), &stream))
            continue;
        Shift *shift = take_shift(&before, &ticket);
        shift = shift ? shift : shift_create(hand, &ticket);
        if (!name_is(&shift->stream, stream.text))
            shift->pulls = 0;
        shift->stream = stream;
        LIST_PUSH(hand->shifts, shift);
    }
    free_shifts(&before);
    if (hand->reach > hand->shifts.count)
        hand->reach = hand->shifts.count > 0 ? hand->shifts.count : 1;
}

static void on_beat(uv_timer_t *timer) {
    Hand *hand = timer->data;
    bool silent = (double)(now(hand) - hand->heard_at) > SILENT_LEASES * 1000 * hand->lease_seconds;
    if (hand->options.local && !hand->joined)
        hand_join(hand, &hand->farm, &hand->options.process.limits);
    else if (hand->joined && silent && !hand->options.local)
        hand_lose_touch(hand, "nothing is heard of the coordinator; both must use the same NATS server");
    for (size_t i = 0; i < hand->shifts.count; i++)
        shift_renew(hand->shifts.items[i]);
    evict_if_crowded(hand);
    hand_review(hand);
    report_status(hand);
    if (hand->joined && !hand->spare && count_leases(hand) == 0)
        hand->spare = worker_start(timer->loop, &hand->options.process, &(Error){0});
}

static void set_lease(Hand *hand, double seconds) {
    if (seconds <= 0 || seconds == hand->lease_seconds)
        return;
    hand->lease_seconds = seconds;
    uv_timer_start(&hand->beat, on_beat, wire_beat_milliseconds(seconds), wire_beat_milliseconds(seconds));
}

static void follow_roster(Hand *hand, const cJSON *roster) {
    if (strcmp(json_string(roster, "build", ""), version_build_id()) != 0) {
        hand_lose_touch(hand, "the coordinator is of another build");
        return;
    }
    hand->heard_at = now(hand);
    hand->farm_threads = (unsigned)wire_amount(roster, "threads", MOST_THREADS);
    set_lease(hand, wire_amount(roster, "lease_seconds", MOST_LEASE_SECONDS));
    follow_jobs(hand, json_get(roster, "jobs"));
    hand_review(hand);
}

// A task comes under its own subject, and a notice under the inbox's. Both end with the stream. False where
// the message is of no use here.
static bool take_message(Hand *hand, const BusMessage *message) {
    const char *last = subject_last_part(message->subject);
    if (hand->joined && name_is(&hand->farm, last) && json_get(message->body, "jobs")) {
        follow_roster(hand, message->body);
        return true;
    }
    for (size_t i = 0; i < hand->shifts.count; i++) {
        if (name_is(&hand->shifts.items[i]->stream, last)) {
            if (shift_receive(hand->shifts.items[i], message))
                hand_review(hand);
            return true;
        }
    }
    return false;
}

static void on_received(void *context, const BusMessage *message) {
    Hand *hand = context;
    bool is_task = strncmp(message->reply, "$JS.ACK.", strlen("$JS.ACK.")) == 0;
    if ((hand->closing || !take_message(hand, message)) && is_task)
        bus_send(hand->bus, message->reply, NULL, "-NAK");
}

static void on_connected(void *context) {
    Hand *hand = context;
    for (size_t i = 0; i < hand->shifts.count; i++)
        hand->shifts.items[i]->pulls = 0;
    report_status(hand);
}

static void ignore_eviction(void *context, const Blob *blob) {
    (void)context, (void)blob;
}

Hand *hand_open(uv_loop_t *loop, const HandOptions *options, Error *error) {
    Hand *hand = NEW(Hand);
    *hand = (Hand){.options = *options, .id = name_random(), .open_timers = 2, .reach = 1};
    Subject inbox = subject_of("kiln.inbox.%s.*", hand->id.text);
    BusListener listener = {{"kiln.roster.*", inbox.text}, on_connected, on_received, hand};
    hand->bus = bus_open(loop, options->nats_url, &listener, error);
    if (!hand->bus) {
        free(hand);
        return NULL;
    }
    hand->cache = blob_cache_create(options->cache_bytes, ignore_eviction, NULL);
    uv_timer_init(loop, &hand->beat);
    uv_timer_init(loop, &hand->widening);
    hand->beat.data = hand->widening.data = hand;
    uv_update_time(loop);
    hand->busy_at = now(hand);
    set_lease(hand, 4); // until a roster tells
    return hand;
}

void hand_join(Hand *hand, const Name *farm, const Limits *limits) {
    hand->farm = *farm;
    hand->options.process.limits = *limits;
    hand->joined = true;
    hand->heard_at = now(hand);
    worker_stop(hand->spare);
    hand->spare = worker_start(hand->beat.loop, &hand->options.process, &(Error){0});
    report_status(hand);
}

bool hand_has_joined(const Hand *hand) {
    return hand->joined;
}

double hand_idle_seconds(const Hand *hand) {
    return count_leases(hand) > 0 ? 0 : (double)(now(hand) - hand->busy_at) / 1000;
}

static void on_timer_closed(uv_handle_t *timer) {
    Hand *hand = timer->data;
    if (--hand->open_timers == 0)
        free(hand);
}

void hand_close(Hand *hand) {
    hand->closing = true;
    bus_drain(hand->bus); // first, or its own pulls would take back what it gives up
    leave(hand);
    bus_close(hand->bus);
    worker_stop(hand->spare);
    blob_cache_free(hand->cache);
    uv_close((uv_handle_t *)&hand->beat, on_timer_closed);
    uv_close((uv_handle_t *)&hand->widening, on_timer_closed);
}
