#include "server/farm/leases.h"

#include "bakers/pipeline/baker.h"
#include "protocol/json.h"
#include "server/log/log.h"

#include <assert.h>
#include <math.h>
#include <string.h>

enum { STATUS_EXPIRED = 408, MOST_TASKS_AHEAD = 4 }; // for each thread

// A task's reply subject ends with DELIVERIES.STREAM_SEQUENCE.CONSUMER_SEQUENCE.TIME.BACKLOG.
enum { ACK_BACKLOG = 0, ACK_DELIVERIES = 4 };

// Tasks are pulled ahead to cover this much time, which hides the trip to NATS.
static const double AHEAD_SECONDS = 0.01;

JobLeases *leases_create(Agent *agent, const Name *ticket) {
    JobLeases *job = NEW(JobLeases);
    *job = (JobLeases){.agent = agent, .ticket = *ticket, .task_seconds = INFINITY};
    return job;
}

void leases_free(JobLeases *job) {
    leases_give_back(job);
    if (job->agent->current == job)
        job->agent->current = NULL;
    free(job->leases.items);
    free(job);
}

static void return_lease(const JobLeases *job, Lease *lease) {
    const Agent *agent = job->agent;
    if (lease->returned)
        return;
    lease->returned = true;
    if (lease->ack.text[0])
        bus_send(agent->bus, lease->ack.text, NULL, "-NAK");
    if (agent->options.shortcut)
        agent->options.shortcut->give_back(agent->options.coordinator, &job->ticket, &lease->task);
}

static void remove_lease(JobLeases *job, Lease *lease) {
    Lease *end = job->leases.items + --job->leases.count;
    memmove(lease, lease + 1, (size_t)(end - lease) * sizeof *lease);
}

void leases_give_back(JobLeases *job) {
    child_process_close(job->child);
    job->child = NULL;
    job->frozen = false;
    job->idle_beats = 0;
    for (size_t i = 0; i < job->leases.count; i++)
        return_lease(job, &job->leases.items[i]);
    job->leases.count = 0;
}

void leases_return_waiting(JobLeases *job) {
    for (size_t i = job->leases.count; i-- > 0;) {
        if (job->leases.items[i].state == LEASE_WAITING) {
            return_lease(job, &job->leases.items[i]);
            remove_lease(job, &job->leases.items[i]);
        }
    }
}

// Whether others have ended the stage of the tasks that a frozen child has returned.
static bool is_overtaken(const JobLeases *job, const char *stage) {
    for (size_t i = 0; i < job->leases.count; i++)
        if (!job->leases.items[i].returned || strcmp(job->leases.items[i].task.stage.hex, stage) == 0)
            return false;
    return job->leases.count > 0;
}

void leases_follow_roster(JobLeases *job, const cJSON *entry) {
    Name stream = {""};
    name_parse(json_string(entry, "stream", NULL), &stream);
    job->pulling &= name_is(&job->stream, stream.text);
    job->stream = stream;
    job->barred = false;
    const cJSON *worker;
    cJSON_ArrayForEach (worker, json_get(entry, "barred")) {
        job->barred |= name_is(&job->agent->id, cJSON_GetStringValue(worker));
    }
    if (is_overtaken(job, json_string(entry, "stage", "")))
        leases_give_back(job);
}

static Lease *find_lease(const JobLeases *job, const TaskName *task) {
    for (size_t i = 0; i < job->leases.count; i++) {
        Lease *lease = &job->leases.items[i];
        if (lease->task.index == task->index && blob_id_equal(&lease->task.stage, &task->stage))
            return lease;
    }
    return NULL;
}

// A task may come back to the worker that is still at it.
static void add_lease(JobLeases *job, Lease lease) {
    Lease *held = find_lease(job, &lease.task);
    if (held) {
        lease.state = held->state;
        *held = lease;
    } else {
        LIST_PUSH(job->leases, lease);
    }
    if (!blob_id_equal(&lease.task.stage, &job->timed_stage))
        job->task_seconds = INFINITY;
}

// `place` counts from the end.
static uint64_t ack_number(const char *ack, int place) {
    const char *start = ack + strlen(ack);
    while (start > ack && (start[-1] != '.' || place-- > 0))
        start--;
    return strtoull(start, NULL, 10);
}

bool leases_receive(JobLeases *job, const BusMessage *message) {
    job->pulling = false;
    Lease lease = {.ack = subject_of("%s", message->reply),
                   .retried = ack_number(message->reply, ACK_DELIVERIES) > 1};
    if (!message->reply[0] || !task_name_read(message->body, &lease.task))
        return message->status == STATUS_EXPIRED;
    job->backlog = ack_number(message->reply, ACK_BACKLOG);
    job->large = cJSON_IsTrue(json_get(message->body, "large"));
    if (job->barred && !find_lease(job, &lease.task))
        return_lease(job, &lease); // it was asked for before the bar
    else
        add_lease(job, lease);
    return true;
}

cJSON *leases_list_retried(const JobLeases *job) {
    cJSON *tasks = cJSON_CreateArray();
    for (size_t i = 0; i < job->leases.count; i++)
        if (job->leases.items[i].retried && job->leases.items[i].state == LEASE_BAKING)
            cJSON_AddItemToArray(tasks, task_name_write(cJSON_CreateObject(), &job->leases.items[i].task));
    return tasks;
}

size_t leases_load(const JobLeases *job) {
    size_t load = 0;
    for (size_t i = 0; i < job->leases.count; i++)
        load += job->leases.items[i].state != LEASE_STORING;
    return load;
}

// A long task is pulled ahead only while there are plenty, lest it wait here while another worker is idle.
static size_t wanted_load(const JobLeases *job) {
    unsigned threads = job->agent->options.process.threads;
    if (job->large)
        return baker_large_task_limit(threads, UINT32_MAX);
    double ahead = fmin(floor(AHEAD_SECONDS / fmax(job->task_seconds, 1e-6)), MOST_TASKS_AHEAD);
    if (ahead == 0 && job->backlog > 2 * (uint64_t)job->agent->farm_threads)
        ahead = 1;
    return threads * (1 + (size_t)ahead);
}

// Short enough that a stalled worker is not given the same task again.
static uint64_t pull_milliseconds(const Agent *agent) {
    return (uint64_t)(1000 * fmin(agent->lease_seconds, 5));
}

// JetStream answers pulls in order of arrival. With one pull at a time from each worker, tasks go round the
// farm, and no worker gets a second while another waits for its first.
static void pull_from_stream(JobLeases *job) {
    Agent *agent = job->agent;
    cJSON *pull = cJSON_CreateObject();
    cJSON_AddNumberToObject(pull, "batch", 1);
    cJSON_AddNumberToObject(pull, "expires", (double)pull_milliseconds(agent) * 1e6);
    bus_send_json(agent->bus,
                  subject_of("$JS.API.CONSUMER.MSG.NEXT.%s." WIRE_CONSUMER, job->stream.text).text,
                  subject_of("kiln.inbox.%s.%s", agent->id.text, job->stream.text).text, pull);
    job->pulling = true;
    job->pulled_at = uv_now(agent->beat.loop);
}

bool leases_pull(JobLeases *job) {
    const AgentOptions *options = &job->agent->options;
    if (job->barred || job->pulling || leases_load(job) >= wanted_load(job))
        return false;
    if (job->stream.text[0]) {
        pull_from_stream(job);
        return false;
    }
    Lease lease = {0};
    if (!options->shortcut || !options->shortcut->take(options->coordinator, &job->ticket, &lease.task))
        return false;
    job->large = false; // no other worker could have them
    add_lease(job, lease);
    return true;
}

// Every task here is suspect. The next roster says whether this worker may try again.
static void report_failure(JobLeases *job, const Error *error) {
    log_warning("a task failed: %s", error->message);
    cJSON *report = cJSON_CreateObject(), *tasks = cJSON_AddArrayToObject(report, "tasks");
    for (size_t i = 0; i < job->leases.count; i++)
        cJSON_AddItemToArray(tasks, task_name_write(cJSON_CreateObject(), &job->leases.items[i].task));
    cJSON_AddStringToObject(report, "ticket", job->ticket.text);
    cJSON_AddItemToObject(report, "error", error_to_json(error));
    job->barred = true;
    agent_report(job->agent, "failure", report);
}

static void on_baked(void *context, const TaskReport *report) {
    JobLeases *job = context;
    Lease *lease = find_lease(job, &(TaskName){report->stage, report->index});
    if (lease)
        lease->state = LEASE_STORING;
    job->timed_stage = report->stage;
    job->task_seconds = report->seconds;
    agent_review(job->agent);
}

// The coordinator acknowledges the task, so a result that is lost is baked again.
static void on_stored(void *context, const TaskReport *done) {
    JobLeases *job = context;
    Lease *lease = find_lease(job, &(TaskName){done->stage, done->index});
    if (!lease)
        return;
    cJSON *report = task_name_write(cJSON_CreateObject(), &lease->task);
    cJSON_AddStringToObject(report, "ticket", job->ticket.text);
    cJSON_AddStringToObject(report, "ack", lease->ack.text);
    cJSON_AddItemReferenceToObject(report, "result", (cJSON *)done->result);
    cJSON_AddNumberToObject(report, "seconds", done->seconds);
    cJSON_AddNumberToObject(report, "peak_memory", (double)done->peak_memory);
    job->agent->tasks_done++;
    job->agent->busy_at = uv_now(job->agent->beat.loop);
    if (!agent_report(job->agent, "result", report)) {
        Error error;
        error_set(&error, ERROR_LIMIT,
                  "a task's report is too long for NATS; bake this scene without the farm");
        report_failure(job, &error);
    }
    remove_lease(job, lease);
}

static void on_failed(void *context, const Error *error) {
    JobLeases *job = context;
    Agent *agent = job->agent;
    report_failure(job, error);
    leases_give_back(job);
    if (error->code == ERROR_UNAVAILABLE)
        agent_lose_touch(agent, error->message);
    else
        agent_review(agent);
}

static void on_evicted(void *job) {
    leases_give_back(job);
}

static bool open_child(JobLeases *job, Error *error) {
    static const ChildProcessEvents EVENTS = {on_baked, on_stored, on_failed, on_evicted};
    Agent *agent = job->agent;
    while (!job->child) {
        Worker *process =
            agent->spare ? agent->spare : worker_start(agent->beat.loop, &agent->options.process, error);
        agent->spare = NULL;
        if (!process)
            return false;
        job->child = child_process_open(process, agent->options.port, agent->cache, &EVENTS, job);
    }
    return true;
}

void leases_bake(JobLeases *job) {
    assert(job == job->agent->current && !job->frozen);
    Error error;
    if (!open_child(job, &error)) {
        report_failure(job, &error);
        agent_lose_touch(job->agent, error.message);
        return;
    }
    bool retries = false;
    for (size_t i = 0; i < job->leases.count; i++) {
        Lease *lease = &job->leases.items[i];
        if (lease->state == LEASE_WAITING) {
            lease->state = LEASE_BAKING;
            retries |= lease->retried;
            child_process_run(job->child, &lease->task);
        }
    }
    if (retries)
        agent_report_status(job->agent); // now, since the task may be one that kills its workers
}

void leases_freeze(JobLeases *job, bool frozen) {
    if (job->child && job->frozen != frozen) {
        worker_set_paused(child_process_worker(job->child), frozen);
        job->frozen = frozen;
        job->idle_beats = 0;
    }
}

// True once the child has had tasks for a whole lease, and has not worked at them.
static bool has_stood_still(JobLeases *job) {
    bool idle = job->child && leases_load(job) > 0 &&
                (job->frozen || !worker_has_progressed(child_process_worker(job->child)));
    job->idle_beats = idle ? job->idle_beats + 1 : 0;
    return job->idle_beats >= wire_beats_a_lease(job->agent->lease_seconds);
}

void leases_beat(JobLeases *job) {
    const Agent *agent = job->agent;
    bool still = has_stood_still(job);
    if (still && !job->frozen) {
        Error error;
        worker_explain_hang(agent->lease_seconds, &error);
        report_failure(job, &error);
        leases_give_back(job);
    }
    for (size_t i = 0; i < job->leases.count; i++) {
        Lease *lease = &job->leases.items[i];
        if (still && lease->state != LEASE_STORING)
            return_lease(job, lease);
        else if (!lease->returned && lease->ack.text[0])
            bus_send(agent->bus, lease->ack.text, NULL, "+WPI");
    }
    if (uv_now(agent->beat.loop) - job->pulled_at > 2 * pull_milliseconds(agent))
        job->pulling = false; // it was lost
}
