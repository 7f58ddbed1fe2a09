// The coordinator puts the jobs in order and tells the workers. Which worker gets a task is up to JetStream.
#include "protocol/json.h"
#include "protocol/version.h"
#include "server/farm/coordinator.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    SPARE_STREAMS = 2, // jobs get streams in order of turn: one for each worker, and these
    BEATS_A_SWEEP = 60,
    LOCAL_CACHE_BYTES = 32 << 20, // only for reading ahead: the store is in this process
};

typedef struct StageWait {
    Farm *farm;
    Name ticket;
    BlobId stage;
} StageWait;

FarmJob *farm_find_job(const Farm *farm, const char *ticket) {
    for (size_t i = 0; i < farm->jobs.count; i++)
        if (name_is(&farm->jobs.items[i]->ticket, ticket))
            return farm->jobs.items[i];
    return NULL;
}

static void send_roster(Farm *farm) {
    cJSON *roster = cJSON_CreateObject(), *jobs = cJSON_AddArrayToObject(roster, "jobs");
    cJSON_AddStringToObject(roster, "build", version_build_id());
    cJSON_AddNumberToObject(roster, "lease_seconds", farm->lease_seconds);
    cJSON_AddNumberToObject(roster, "threads", members_threads(farm));
    for (size_t i = 0; i < farm->jobs.count; i++) {
        const FarmJob *job = farm->jobs.items[i];
        if (!job->listed.text[0])
            continue;
        cJSON *entry = cJSON_CreateObject();
        cJSON_AddStringToObject(entry, "ticket", job->ticket.text);
        cJSON_AddStringToObject(entry, "stream", job->listed.text);
        cJSON_AddItemToArray(jobs, entry);
    }
    bus_send_json(farm->bus, subject_of("kiln.roster.%s", farm->id.text).text, NULL, roster);
}

static int compare_turns(const void *a, const void *b) {
    const Turn *first = &(*(FarmJob *const *)a)->turn, *second = &(*(FarmJob *const *)b)->turn;
    return turn_goes_before(second, first) - turn_goes_before(first, second);
}

void farm_set_running(Farm *farm, FarmJob *job, bool running) {
    if (job->running != running)
        farm->events->running(job->owner, running);
    job->running = running;
}

static void review(uv_timer_t *timer) {
    Farm *farm = timer->data;
    uint64_t elapsed = uv_now(timer->loop) - farm->reviewed_at;
    farm->reviewed_at += elapsed;
    for (size_t i = 0; i < farm->jobs.count; i++) {
        FarmJob *job = farm->jobs.items[i];
        job->turn.used_milliseconds += job->running ? elapsed : 0;
        farm_set_running(farm, job, job->listed.text[0] && members_work_on(farm, job));
    }
    if (farm->jobs.count > 0)
        qsort(farm->jobs.items, farm->jobs.count, sizeof(FarmJob *), compare_turns);
    for (size_t i = 0; i < farm->jobs.count; i++) {
        FarmJob *job = farm->jobs.items[i];
        if (job->state == STREAM_NONE && (i < farm->members.count + SPARE_STREAMS || job->listed.text[0]))
            stream_open(farm, job);
    }
    send_roster(farm);
}

void farm_review_soon(Farm *farm) {
    uv_timer_start(&farm->review, review, 0, 0);
}

static void audit(Farm *farm) {
    for (size_t i = 0; i < farm->jobs.count; i++)
        stream_audit(farm, farm->jobs.items[i]);
    farm_review_soon(farm);
}

static void on_beat(uv_timer_t *timer) {
    Farm *farm = timer->data;
    if (++farm->beats % BEATS_A_SWEEP == 0)
        streams_sweep(farm);
    members_expire(farm);
    audit(farm);
}

static void on_connected(void *farm) {
    streams_sweep(farm);
    audit(farm);
}

static void on_received(void *context, const BusMessage *message) {
    Farm *farm = context;
    const cJSON *report = message->body;
    const char *kind = json_string(report, "kind", "");
    Name worker;
    if (!name_is(&farm->id, subject_last_part(message->subject)))
        streams_hear(farm, message);
    else if (!name_parse(json_string(report, "worker", NULL), &worker) ||
             strcmp(json_string(report, "build", ""), version_build_id()) != 0)
        return;
    else if (strcmp(kind, "result") == 0)
        results_hear_result(farm, report);
    else if (strcmp(kind, "failure") == 0)
        results_hear_failure(farm, report);
    else if (strcmp(kind, "status") == 0)
        members_hear_status(farm, &worker, report);
    else if (strcmp(kind, "left") == 0)
        members_hear_leaving(farm, &worker);
}

static bool pass_through(Store *store, void *context, Error *error) {
    (void)store, (void)context, (void)error;
    return true;
}

static void on_stage_stored(void *context, const Error *error) {
    (void)error; // the write that failed has ended the job
    StageWait *wait = context;
    FarmJob *job = farm_find_job(wait->farm, wait->ticket.text);
    if (job && !job->stage_is_stored && blob_id_equal(&job->stage, &wait->stage)) {
        job->stage_is_stored = true;
        stream_fill(wait->farm, job);
    }
    free(wait);
}

static size_t place_of(const Farm *farm, const void *owner) {
    size_t place = 0;
    while (place < farm->jobs.count && farm->jobs.items[place]->owner != owner)
        place++;
    return place;
}

static void offer_tasks(TaskQueue *queue, const TaskOffer *offer) {
    Farm *farm = (Farm *)queue;
    size_t place = place_of(farm, offer->owner);
    if (place == farm->jobs.count) {
        FarmJob *job = NEW(FarmJob);
        *job = (FarmJob){
            .owner = offer->owner, .turn = {offer->job, offer->priority, 0}, .ticket = name_random()};
        LIST_PUSH(farm->jobs, job);
        farm_review_soon(farm);
    }
    FarmJob *job = farm->jobs.items[place];
    free(job->tasks);
    job->stage = offer->description->id;
    job->stage_is_stored = false;
    job->task_end = offer->indices[offer->count - 1] + 1;
    job->tasks = NEW_ARRAY(FarmTask, job->task_end);
    for (size_t i = 0; i < offer->count; i++)
        job->tasks[offer->indices[i]].pending = true;
    StageWait *wait = NEW(StageWait);
    *wait = (StageWait){farm, job->ticket, job->stage};
    disk_post(farm->disk, DISK_ORDERED, pass_through, on_stage_stored, wait);
}

static void withdraw_job(TaskQueue *queue, void *owner) {
    Farm *farm = (Farm *)queue;
    size_t place = place_of(farm, owner);
    if (place == farm->jobs.count)
        return;
    FarmJob *job = farm->jobs.items[place];
    farm->jobs.items[place] = farm->jobs.items[--farm->jobs.count];
    stream_close(farm, job);
    free(job->tasks);
    free(job);
    farm_review_soon(farm);
}

static cJSON *describe(TaskQueue *queue, WorkerVisitor visit, void *context) {
    Farm *farm = (Farm *)queue;
    members_list(farm, visit, context);
    cJSON *description = cJSON_CreateObject();
    cJSON_AddStringToObject(description, "id", farm->id.text);
    cJSON_AddStringToObject(description, "build", version_build_id());
    cJSON_AddNumberToObject(description, "lease_seconds", farm->lease_seconds);
    cJSON *limits = cJSON_AddObjectToObject(description, "limits");
#define WRITE_LIMIT(key, initial) cJSON_AddNumberToObject(limits, #key, (double)farm->limits.key);
    LIMITS_TABLE(WRITE_LIMIT)
    return description;
}

static void on_timer_closed(uv_handle_t *timer) {
    Farm *farm = timer->data;
    if (--farm->open_timers > 0)
        return;
    free(farm->jobs.items);
    free(farm->members.items);
    free(farm);
}

static void close_farm(TaskQueue *queue) {
    Farm *farm = (Farm *)queue;
    if (farm->agent)
        agent_close(farm->agent);
    farm->port->close(farm->port);
    send_roster(farm);
    bus_close(farm->bus);
    uv_close((uv_handle_t *)&farm->beat, on_timer_closed);
    uv_close((uv_handle_t *)&farm->review, on_timer_closed);
}

// No two daemons hold one folder on one running machine. A daemon that is restarted keeps its name, and so
// finds its workers at once and clears its old streams away.
static Name name_farm(const char *data_dir) {
    char boot[64] = "", host[UV_MAXHOSTNAMESIZE] = "";
    struct stat folder;
    FILE *file = fopen("/proc/sys/kernel/random/boot_id", "re");
    bool known = file && fgets(boot, sizeof boot, file) && stat(data_dir, &folder) == 0;
    if (file)
        fclose(file);
    if (!known)
        return name_random();
    uv_os_gethostname(host, &(size_t){sizeof host});
    Buffer text = {0};
    buffer_printf(&text, "%s %s %ju %ju", boot, host, (uintmax_t)folder.st_dev, (uintmax_t)folder.st_ino);
    Name name;
    snprintf(name.text, sizeof name.text, "%.16s", blob_id_of(buffer_bytes(&text)).hex);
    buffer_free(&text);
    return name;
}

static bool add_own_agent(Farm *farm, const char *nats_url, const WorkerOptions *process, Error *error) {
    AgentOptions options = {nats_url, farm->port, *process, LOCAL_CACHE_BYTES, .local = true};
    farm->agent = agent_open(farm->beat.loop, &options, error);
    if (farm->agent)
        agent_join(farm->agent, &farm->id, &process->limits);
    return farm->agent != NULL;
}

TaskQueue *farm_open(uv_loop_t *loop, Disk *disk, const ServiceOptions *options, const WorkerOptions *process,
                     const QueueEvents *events, Error *error) {
    Farm *farm = NEW(Farm);
    *farm = (Farm){.interface = {.offer = offer_tasks,
                                 .withdraw = withdraw_job,
                                 .describe = describe,
                                 .close = close_farm},
                   .id = name_farm(options->data_dir),
                   .disk = disk,
                   .events = events,
                   .limits = options->limits,
                   .lease_seconds = options->lease_seconds,
                   .open_timers = 2};
    Subject reports = subject_of("kiln.report.%s", farm->id.text);
    Subject inbox = subject_of("kiln.inbox.%s.>", farm->id.text);
    farm->bus = bus_open(loop, options->nats_url,
                         &(BusListener){{reports.text, inbox.text}, on_connected, on_received, farm}, error);
    if (!farm->bus) {
        free(farm);
        return NULL;
    }
    farm->port = disk_port_open(disk);
    uv_timer_init(loop, &farm->beat);
    uv_timer_init(loop, &farm->review);
    farm->beat.data = farm->review.data = farm;
    uint64_t beat = wire_beat_milliseconds(farm->lease_seconds);
    uv_timer_start(&farm->beat, on_beat, beat, beat);
    if (process->threads == 0 || add_own_agent(farm, options->nats_url, process, error))
        return &farm->interface;
    close_farm(&farm->interface);
    return NULL;
}
