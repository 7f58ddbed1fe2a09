#include "server/farm/leases.h"

#include "protocol/json.h"
#include "server/log/log.h"

#include <math.h>
#include <string.h>

enum { STATUS_EXPIRED = 408, MOST_TASKS_AHEAD = 4 }; // for each thread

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

static void tell_leases(const JobLeases *job, const char *word) {
    for (size_t i = 0; i < job->leases.count; i++)
        bus_send(job->agent->bus, job->leases.items[i].ack.text, NULL, word);
}

void leases_give_back(JobLeases *job) {
    child_process_close(job->child);
    job->child = NULL;
    job->frozen = false;
    tell_leases(job, "-NAK");
    job->leases.count = 0;
}

static Lease *find_lease(const JobLeases *job, const TaskName *task) {
    for (size_t i = 0; i < job->leases.count; i++) {
        Lease *lease = &job->leases.items[i];
        if (lease->task.index == task->index && blob_id_equal(&lease->task.stage, &task->stage))
            return lease;
    }
    return NULL;
}

bool leases_receive(JobLeases *job, const BusMessage *message) {
    job->pulls -= job->pulls > 0;
    TaskName task;
    if (!message->reply[0] || !task_name_read(message->body, &task))
        return message->status == STATUS_EXPIRED;
    Lease *lease = find_lease(job, &task); // a lease that ran out may come back to its holder
    if (lease)
        lease->ack = subject_of("%s", message->reply);
    else
        LIST_PUSH(job->leases, (Lease){task, subject_of("%s", message->reply), LEASE_WAITING});
    job->backlog = strtoull(subject_last_part(message->reply), NULL, 10);
    if (!blob_id_equal(&task.stage, &job->timed_stage))
        job->task_seconds = INFINITY;
    return true;
}

size_t leases_load(const JobLeases *job) {
    size_t load = 0;
    for (size_t i = 0; i < job->leases.count; i++)
        load += job->leases.items[i].state != LEASE_STORING;
    return load;
}

// A long task is pulled ahead only while there are plenty, lest it wait here while another worker is idle.
static size_t wanted_load(const JobLeases *job) {
    double ahead = fmin(floor(AHEAD_SECONDS / fmax(job->task_seconds, 1e-6)), MOST_TASKS_AHEAD);
    if (ahead == 0 && job->backlog > 2 * (uint64_t)job->agent->farm_threads)
        ahead = 1;
    return (size_t)job->agent->options.process.threads * (1 + (size_t)ahead);
}

// Short enough that a stalled worker is not given the same task again.
static uint64_t pull_milliseconds(const Agent *agent) {
    return (uint64_t)(1000 * fmin(agent->lease_seconds, 5));
}

void leases_pull(JobLeases *job) {
    Agent *agent = job->agent;
    for (size_t load = leases_load(job); load + job->pulls < wanted_load(job); job->pulls++) {
        cJSON *pull = cJSON_CreateObject();
        cJSON_AddNumberToObject(pull, "batch", 1);
        cJSON_AddNumberToObject(pull, "expires", (double)pull_milliseconds(agent) * 1e6);
        bus_send_json(agent->bus,
                      subject_of("$JS.API.CONSUMER.MSG.NEXT.%s." WIRE_CONSUMER, job->stream.text).text,
                      subject_of("kiln.inbox.%s.%s", agent->id.text, job->stream.text).text, pull);
        job->pulled_at = uv_now(agent->beat.loop);
    }
}

void leases_renew(JobLeases *job) {
    tell_leases(job, "+WPI");
    if (uv_now(job->agent->beat.loop) - job->pulled_at > 2 * pull_milliseconds(job->agent))
        job->pulls = 0; // they were lost
}

static void report_failure(JobLeases *job, const Error *error) {
    log_warning("a task failed: %s", error->message);
    cJSON *report = cJSON_CreateObject(), *tasks = cJSON_AddArrayToObject(report, "tasks");
    for (size_t i = 0; i < job->leases.count; i++)
        cJSON_AddItemToArray(tasks, task_name_write(cJSON_CreateObject(), &job->leases.items[i].task));
    cJSON_AddStringToObject(report, "ticket", job->ticket.text);
    cJSON_AddItemToObject(report, "error", error_to_json(error));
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
    Lease *end = job->leases.items + --job->leases.count;
    memmove(lease, lease + 1, (size_t)(end - lease) * sizeof *lease);
}

static void on_failed(void *context, const Error *error) {
    JobLeases *job = context;
    if (error->code == ERROR_UNAVAILABLE) {
        agent_lose_touch(job->agent, error->message);
        return;
    }
    report_failure(job, error);
    leases_give_back(job);
    agent_review(job->agent);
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

bool leases_bake(JobLeases *job, Error *error) {
    if (!open_child(job, error))
        return false;
    for (size_t i = 0; i < job->leases.count; i++) {
        Lease *lease = &job->leases.items[i];
        if (lease->state == LEASE_WAITING) {
            lease->state = LEASE_BAKING;
            child_process_run(job->child, &lease->task);
        }
    }
    return true;
}

void leases_freeze(JobLeases *job, bool frozen) {
    if (job->child && job->frozen != frozen) {
        worker_set_paused(child_process_worker(job->child), frozen);
        job->frozen = frozen;
    }
}
