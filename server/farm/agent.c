// As in the embedded queue, one job has all the threads, and the processes of the others are frozen.
#include "protocol/json.h"
#include "server/farm/leases.h"
#include "server/log/log.h"
#include "server/service/turn.h"

#include <assert.h>
#include <string.h>
#include <unistd.h>

enum {
    // An idle agent waits this long before it looks further down the roster: longer than a change of stage.
    WIDENING_MILLISECONDS = 50,
    SILENT_LEASES = 2, // without a roster, after which the coordinator counts as gone
    MOST_THREADS = 1 << 20,
    MOST_LEASE_SECONDS = 86400,
};

static uint64_t now(const Agent *agent) {
    return uv_now(agent->beat.loop);
}

bool agent_report(Agent *agent, const char *kind, cJSON *report) {
    cJSON_AddStringToObject(report, "kind", kind);
    cJSON_AddStringToObject(report, "worker", agent->id.text);
    wire_sign(report);
    if (!agent->options.shortcut)
        return bus_send_json(agent->bus, subject_of("kiln.report.%s", agent->farm.text).text, NULL, report);
    agent->options.shortcut->report(agent->options.coordinator, report);
    cJSON_Delete(report);
    return true;
}

static size_t count_leases(const Agent *agent) {
    size_t count = 0;
    for (size_t i = 0; i < agent->jobs.count; i++)
        count += agent->jobs.items[i]->leases.count;
    return count;
}

void agent_report_status(Agent *agent) {
    if (!agent->joined)
        return;
    char host[UV_MAXHOSTNAMESIZE] = "";
    uv_os_gethostname(host, &(size_t){sizeof host});
    cJSON *status = cJSON_CreateObject();
    cJSON_AddStringToObject(status, "host", host);
    cJSON_AddNumberToObject(status, "pid", getpid());
    cJSON_AddNumberToObject(status, "threads", agent->options.process.threads);
    cJSON_AddBoolToObject(status, "local", agent->options.shortcut != NULL);
    cJSON_AddNumberToObject(status, "memory_bytes", (double)agent->options.process.limits.job_memory_bytes);
    cJSON_AddStringToObject(status, "ticket", agent->current ? agent->current->ticket.text : "");
    cJSON_AddNumberToObject(status, "tasks_done", (double)agent->tasks_done);
    cJSON_AddBoolToObject(status, "idle", count_leases(agent) == 0);
    if (agent->current)
        cJSON_AddItemToObject(status, "retried", leases_list_retried(agent->current));
    agent_report(agent, "status", status);
}

static void free_jobs(JobList *jobs) {
    for (size_t i = 0; i < jobs->count; i++)
        if (jobs->items[i])
            leases_free(jobs->items[i]);
    free(jobs->items);
    *jobs = (JobList){0};
}

static void leave(Agent *agent) {
    free_jobs(&agent->jobs);
    if (agent->joined)
        agent_report(agent, "left", cJSON_CreateObject());
    agent->joined = false;
}

void agent_lose_touch(Agent *agent, const char *reason) {
    log_warning("the worker gives its tasks back: %s", reason);
    leave(agent);
}

// Where too many processes are frozen, the last in line goes.
static void limit_frozen(Agent *agent) {
    JobLeases *last = NULL;
    unsigned frozen = 0;
    for (size_t i = 0; i < agent->jobs.count; i++) {
        JobLeases *job = agent->jobs.items[i];
        if (job->child && job != agent->current) {
            frozen++;
            last = job;
        }
    }
    if (frozen > MOST_FROZEN_WORKERS)
        leases_give_back(last);
}

static void change_turn(Agent *agent, JobLeases *job) {
    if (agent->current == job)
        return;
    if (agent->current)
        leases_freeze(agent->current, true);
    agent->current = job;
    leases_freeze(job, false);
    limit_frozen(agent);
    agent_report_status(agent);
}

static void widen(uv_timer_t *timer) {
    Agent *agent = timer->data;
    agent->reach *= 2;
    agent_review(agent);
}

// Bakes the first job that has tasks here, or else looks further down the roster.
static void choose_job(Agent *agent) {
    JobLeases **jobs = agent->jobs.items;
    size_t count = agent->jobs.count, first = 0;
    while (first < count && leases_load(jobs[first]) == 0)
        first++;
    if (first < count) {
        uv_timer_stop(&agent->widening);
        agent->reach = first + 1;
        agent->busy_at = now(agent);
        change_turn(agent, jobs[first]);
        leases_bake(jobs[first]);
    } else if (agent->reach < count && !uv_is_active((uv_handle_t *)&agent->widening)) {
        uv_timer_start(&agent->widening, widen, WIDENING_MILLISECONDS, 0);
    }
}

// True where a task came at once.
static bool ask_for_tasks(Agent *agent) {
    for (size_t i = 0; i < agent->jobs.count; i++) {
        JobLeases *job = agent->jobs.items[i];
        assert(!job->child || job->frozen == (job != agent->current));
        if (i >= agent->reach)
            leases_return_waiting(job); // another worker may have time for them
        else if (leases_pull(job))
            return true;
    }
    return false;
}

void agent_review(Agent *agent) {
    do
        choose_job(agent);
    while (ask_for_tasks(agent));
}

static JobLeases *take_job(JobList *jobs, const Name *ticket) {
    for (size_t i = 0; i < jobs->count; i++) {
        JobLeases *job = jobs->items[i];
        if (job && name_is(&job->ticket, ticket->text)) {
            jobs->items[i] = NULL;
            return job;
        }
    }
    return NULL;
}

static void follow_jobs(Agent *agent, const cJSON *jobs) {
    JobList before = agent->jobs;
    agent->jobs = (JobList){0};
    const cJSON *entry;
    cJSON_ArrayForEach (entry, jobs) {
        Name ticket;
        if (!name_parse(json_string(entry, "ticket", NULL), &ticket))
            continue;
        JobLeases *job = take_job(&before, &ticket);
        job = job ? job : leases_create(agent, &ticket);
        leases_follow_roster(job, entry);
        LIST_PUSH(agent->jobs, job);
    }
    free_jobs(&before);
    if (agent->reach > agent->jobs.count)
        agent->reach = agent->jobs.count > 0 ? agent->jobs.count : 1;
}

static void on_beat(uv_timer_t *timer) {
    Agent *agent = timer->data;
    bool silent = (double)(now(agent) - agent->heard_at) > SILENT_LEASES * 1000 * agent->lease_seconds;
    if (agent->options.shortcut && !agent->joined)
        agent_join(agent, &agent->farm, &agent->options.process.limits);
    else if (agent->joined && silent && !agent->options.shortcut)
        agent_lose_touch(agent, "nothing is heard of the coordinator; both must use the same NATS server");
    for (size_t i = 0; i < agent->jobs.count; i++)
        leases_beat(agent->jobs.items[i]);
    limit_frozen(agent);
    agent_review(agent);
    agent_report_status(agent);
    if (agent->joined && !agent->spare && count_leases(agent) == 0)
        agent->spare = worker_start(timer->loop, &agent->options.process, &(Error){0});
}

static void set_lease(Agent *agent, double seconds) {
    if (seconds <= 0 || seconds == agent->lease_seconds)
        return;
    agent->lease_seconds = seconds;
    uv_timer_start(&agent->beat, on_beat, wire_beat_milliseconds(seconds), wire_beat_milliseconds(seconds));
}

void agent_follow_roster(Agent *agent, const cJSON *roster) {
    Error error;
    if (!agent->joined)
        return;
    if (!wire_check_signature(roster, &error)) {
        agent_lose_touch(agent, error.message);
        return;
    }
    agent->heard_at = now(agent);
    agent->farm_threads = (unsigned)wire_amount(roster, "threads", MOST_THREADS);
    set_lease(agent, wire_amount(roster, "lease_seconds", MOST_LEASE_SECONDS));
    follow_jobs(agent, json_get(roster, "jobs"));
    agent_review(agent);
}

// A task comes under its own subject, and a notice under the inbox's. Both end with the stream. False where
// the message is of no use here.
static bool take_message(Agent *agent, const BusMessage *message) {
    const char *last = subject_last_part(message->subject);
    if (name_is(&agent->farm, last) && json_get(message->body, "jobs")) {
        if (!agent->options.shortcut)
            agent_follow_roster(agent, message->body);
        return true;
    }
    for (size_t i = 0; i < agent->jobs.count; i++) {
        if (last[0] && name_is(&agent->jobs.items[i]->stream, last)) {
            if (leases_receive(agent->jobs.items[i], message))
                agent_review(agent);
            return true;
        }
    }
    return false;
}

static void on_received(void *context, const BusMessage *message) {
    Agent *agent = context;
    bool is_task = strncmp(message->reply, "$JS.ACK.", strlen("$JS.ACK.")) == 0;
    if ((agent->closing || !take_message(agent, message)) && is_task)
        bus_send(agent->bus, message->reply, NULL, "-NAK");
}

static void on_connected(void *context) {
    Agent *agent = context;
    for (size_t i = 0; i < agent->jobs.count; i++)
        agent->jobs.items[i]->pulling = false;
    agent_report_status(agent);
}

static void ignore_eviction(void *context, const Blob *blob) {
    (void)context, (void)blob;
}

Agent *agent_open(uv_loop_t *loop, const AgentOptions *options, Error *error) {
    Agent *agent = NEW(Agent);
    *agent = (Agent){.options = *options, .id = name_random(), .open_timers = 2, .reach = 1};
    Subject inbox = subject_of("kiln.inbox.%s.*", agent->id.text);
    BusListener listener = {{"kiln.roster.*", inbox.text}, on_connected, NULL, on_received, agent};
    agent->bus = bus_open(loop, options->nats_url, &listener, error);
    if (!agent->bus) {
        free(agent);
        return NULL;
    }
    agent->cache = blob_cache_create(options->cache_bytes, ignore_eviction, NULL);
    uv_timer_init(loop, &agent->beat);
    uv_timer_init(loop, &agent->widening);
    agent->beat.data = agent->widening.data = agent;
    uv_update_time(loop);
    agent->busy_at = now(agent);
    set_lease(agent, 4); // until a roster tells
    return agent;
}

void agent_join(Agent *agent, const Name *farm, const Limits *limits) {
    agent->farm = *farm;
    agent->options.process.limits = *limits;
    agent->joined = true;
    agent->heard_at = now(agent);
    worker_stop(agent->spare);
    agent->spare = worker_start(agent->beat.loop, &agent->options.process, &(Error){0});
    agent_report_status(agent);
}

bool agent_has_joined(const Agent *agent) {
    return agent->joined;
}

double agent_idle_seconds(const Agent *agent) {
    return count_leases(agent) > 0 ? 0 : (double)(now(agent) - agent->busy_at) / 1000;
}

static void on_timer_closed(uv_handle_t *timer) {
    Agent *agent = timer->data;
    if (--agent->open_timers == 0)
        free(agent);
}

void agent_close(Agent *agent) {
    agent->closing = true;
    bus_drain(agent->bus); // first, or its own pulls would take back what it gives up
    leave(agent);
    bus_close(agent->bus);
    worker_stop(agent->spare);
    blob_cache_free(agent->cache);
    uv_close((uv_handle_t *)&agent->beat, on_timer_closed);
    uv_close((uv_handle_t *)&agent->widening, on_timer_closed);
}
