// Each task of a stage is looked up in the store, and what is missing is offered to the queue. Results are
// written behind the job's back: the next stage starts at once, and a write that fails ends the job.
#include "protocol/json.h"
#include "server/log/log.h"
#include "server/service/base.h"
#include "server/service/state.h"
#include "storage/blobs.h"
#include "storage/jobs.h"
#include "storage/snapshots.h"
#include "storage/tasks.h"

#include <string.h>

typedef struct StageCall {
    Job *job;
    Stage stage;  // with a reference to its description
    BlobId *keys; // a copy of the stage's, which may end first
    int64_t draft;
    bool has_tasks;
    LIST(StoredTask) tasks;
} StageCall;

typedef struct ResultWrite {
    Job *job;
    BlobId stage, key;
    StoredTask task;
    Buffer text;
    LIST(BlobId) outputs;
} ResultWrite;

static void next_stage(Job *job);

// Ends a call to the disk that held a reference.
static void on_job_written(void *job, const Error *error) {
    if (error)
        job_end(job, JOB_FAILED, error);
    job_release(job);
}

static void offer_unfinished(Job *job) {
    LIST(uint32_t) indices = {0};
    for (uint32_t index = 0; index < job->stage.task_count; index++)
        if (!job->finished[index])
            LIST_PUSH(indices, index);
    TaskOffer offer = {job,
                       job->key,
                       job->priority,
                       job->stage.description,
                       indices.items,
                       indices.count,
                       job->stage.has_large_tasks};
    job->service->queue->offer(job->service->queue, &offer);
    free(indices.items);
}

// False where the job has failed.
static bool record(Job *job, uint32_t index, const cJSON *result, bool reused) {
    Error error;
    if (!job_graph_record(job->run->graph, index, result, &error)) {
        job_end(job, JOB_FAILED, &error);
        return false;
    }
    job->finished[index] = true;
    *(reused ? &job->tasks_reused : &job->tasks_baked) += 1;
    totals_add_task(job->service, result, reused);
    progress_finish_task(&job->progress, reused, job_clock());
    return true;
}

static bool stage_is_complete(const Job *job) {
    return job->progress.finished_count == job->stage.task_count;
}

static void post_stage_call(Job *job, DiskAccess access, DiskWork work, DiskDone done) {
    StageCall *call = NEW(StageCall);
    *call =
        (StageCall){.job = job_retain(job), .stage = job->stage, .draft = disk_new_draft(job->service->disk)};
    blob_retain(call->stage.description);
    size_t size = job->stage.task_count * sizeof(BlobId);
    call->stage.keys = call->keys = memcpy(alloc_resize(NULL, size, 1), job->stage.keys, size);
    disk_post(job->service->disk, access, work, done, call);
}

static void clear_tasks(StageCall *call) {
    while (call->tasks.count > 0)
        free((char *)call->tasks.items[--call->tasks.count].result);
}

static void end_stage_call(void *context, const Error *error) {
    StageCall *call = context;
    on_job_written(call->job, error);
    blob_release(call->stage.description);
    clear_tasks(call);
    free(call->tasks.items);
    free(call->keys);
    free(call);
}

static bool join_stage(Store *store, void *context, Error *error) {
    const StageCall *call = context;
    const Blob *description = call->stage.description;
    return store_blob_append(store, call->draft, 0, description->bytes, error) &&
           store_blob_seal(store, call->draft, &description->id, description->bytes.size, error) &&
           store_blob_hold(store, &description->id, call->job->key, error) &&
           store_stage_join(store, call->job->key, &description->id, call->stage.name, call->stage.task_count,
                            error) &&
           (!call->stage.is_of_snapshot ||
            store_snapshot_add_stage(store, call->job->key, &description->id, error));
}

static void copy_task(void *context, const StoredTask *task) {
    StageCall *call = context;
    LIST_PUSH(call->tasks, (StoredTask){task->number, task->seconds, alloc_string(task->result)});
}

static bool load_tasks(Store *store, void *context, Error *error) {
    StageCall *call = context;
    clear_tasks(call);
    return store_tasks_reuse(store, &call->stage.description->id, call->keys, call->stage.task_count,
                             copy_task, call, error);
}

// Meanwhile the job may have been stopped, suspended or restarted.
static bool is_awaited(const StageCall *call) {
    return !call->job->stopped && call->job->stage.description == call->stage.description;
}

static void on_tasks_loaded(void *context, const Error *error) {
    StageCall *call = context;
    Job *job = call->job;
    for (size_t i = 0; !error && is_awaited(call) && i < call->tasks.count; i++) {
        cJSON *result = cJSON_Parse(call->tasks.items[i].result);
        if (result && call->tasks.items[i].number < job->stage.task_count)
            record(job, call->tasks.items[i].number, result, true);
        cJSON_Delete(result);
    }
    if (!error && is_awaited(call))
        (stage_is_complete(job) ? next_stage : offer_unfinished)(job);
    end_stage_call(call, error);
}

static bool look_for_tasks(Store *store, void *context, Error *error) {
    StageCall *call = context;
    return store_has_any_task(store, call->keys, call->stage.task_count, &call->has_tasks, error);
}

// A new stage need not wait for the writer. Stored tasks are loaded behind join_stage(), which keeps
// them from being deleted with another job.
static void on_tasks_sought(void *context, const Error *error) {
    StageCall *call = context;
    if (!error && is_awaited(call)) {
        if (call->has_tasks)
            post_stage_call(call->job, DISK_ORDERED, load_tasks, on_tasks_loaded);
        else
            offer_unfinished(call->job);
    }
    end_stage_call(call, error);
}

static void collect_files(Job *job) {
    LIST(BlobId) ids = {0};
    const cJSON *file;
    cJSON_ArrayForEach (file, json_get(job->outcome, "files")) {
        BlobId id;
        if (blob_id_parse(json_string(file, "sha256", NULL), &id))
            LIST_PUSH(ids, id);
    }
    job->service->queue->collect(job->service->queue, job, job->key, ids.items, ids.count);
    free(ids.items);
}

static void log_stage(const Job *job) {
    job_log(job, LOG_LEVEL_DEBUG, "is at the stage %s", job->stage.name);
}

// Frees the list.
static void forget_blobs(Job *job, BlobIdList *ids) {
    TaskQueue *queue = job->service->queue;
    if (ids->count && queue->forget)
        queue->forget(queue, job, ids->items, ids->count);
    free(ids->items);
}

static void begin_stage(Job *job, const Stage *stage) {
    // Users see several stages as one, and none while the job is queued.
    bool is_news = job->state != JOB_QUEUED && strcmp(job->stage.name, stage->name) != 0;
    job->stage = *stage;
    if (is_news)
        log_stage(job);
    free(job->finished);
    job->finished = NEW_ARRAY(bool, stage->task_count);
    progress_begin_stage(&job->progress, stage->progress_from, stage->progress_to, stage->task_count,
                         job_clock());
    job->milestone += job->state != JOB_QUEUED; // a queued job shows no stage
    watches_update_soon(job->service);
    BlobIdList spent = {0};
    job_graph_list_spent_blobs(job->run->graph, &spent);
    forget_blobs(job, &spent);
    if (job->service->options.scratch)
        offer_unfinished(job);
    else
        post_stage_call(job, DISK_READ, look_for_tasks, on_tasks_sought);
    post_stage_call(job, DISK_ORDERED, join_stage, end_stage_call);
}

static bool workers_keep_outputs(const Job *job) {
    return job->service->options.scratch || job->service->options.s3;
}

// A stage always follows a snapshot.
static void on_collected(void *context) {
    Job *job = context;
    if (job->run->is_complete) {
        job_end_if_whole(job);
        return;
    }
    snapshots_store(job);
    begin_stage(job, &job->run->stage);
}

static void on_stage_planned(void *context, const Error *error) {
    Job *job = context;
    if (error)
        job_end(job, JOB_FAILED, error);
    if (job->stopped)
        return;
    job_update_outcome(job);
    if (!job->run->is_complete && !snapshots_have_new(job))
        begin_stage(job, &job->run->stage);
    else if (workers_keep_outputs(job))
        (job->run->is_complete ? collect_files : snapshots_collect)(job);
    else
        on_collected(job);
}

static void next_stage(Job *job) {
    job_note_stage_time(job);
    job->stage.description = NULL;
    job->run->snapshot = job->snapshot;
    job->run->is_kept = job->is_kept;
    graph_run_advance(job->run, on_stage_planned, job);
}

static bool write_result(Store *store, void *context, Error *error) {
    const ResultWrite *write = context;
    return store_task_accept(store, &write->stage, &write->key, &write->task, write->outputs.items,
                             write->outputs.count, error);
}

static void on_result_written(void *context, const Error *error) {
    ResultWrite *write = context;
    on_job_written(write->job, error);
    buffer_free(&write->text);
    free(write->outputs.items);
    free(write);
}

static void store_result(Job *job, const TaskReport *report) {
    ResultWrite *write = NEW(ResultWrite);
    *write =
        (ResultWrite){.job = job_retain(job), .stage = report->stage, .key = job->stage.keys[report->index]};
    json_print(report->result, false, &write->text);
    write->task = (StoredTask){report->index, report->seconds, (const char *)write->text.data};
    const cJSON *output;
    cJSON_ArrayForEach (output, json_get(report->result, "outputs")) {
        BlobId id;
        if (blob_id_parse(json_string(output, "id", NULL), &id))
            LIST_PUSH(write->outputs, id);
    }
    disk_post(job->service->disk, DISK_BEHIND, write_result, on_result_written, write);
}

static void on_finished(void *owner, const TaskReport *report) {
    Job *job = owner;
    bool awaited = job->stage.description && blob_id_equal(&report->stage, &job->stage.description->id) &&
                   report->index < job->stage.task_count && !job->finished[report->index];
    if (!awaited || !record(job, report->index, report->result, false))
        return;
    if (report->peak_memory > job->peak_memory)
        job->peak_memory = report->peak_memory;
    if (!job->service->options.scratch)
        store_result(job, report);
    BlobIdList spent = {0};
    job_graph_list_blobs_spent_by(job->run->graph, report->index, &spent);
    forget_blobs(job, &spent);
    if (stage_is_complete(job))
        next_stage(job);
}

static bool write_start(Store *store, void *job, Error *error) {
    return store_job_start(store, ((Job *)job)->key, error);
}

static void on_running(void *owner, bool running) {
    Job *job = owner;
    progress_set_running(&job->progress, running, job_clock());
    time_limit_review(job);
    if (!running || job->state != JOB_QUEUED)
        return;
    job_log(job, LOG_LEVEL_INFO, "started");
    log_stage(job);
    registry_set_state(job, JOB_RUNNING);
    admission_review_soon(job->service);
    disk_post(job->service->disk, DISK_ORDERED, write_start, on_job_written, job_retain(job));
}

static void on_failed(void *job, const Error *error) {
    job_mend_or_fail(job, error);
}

void scheduler_run(Job *job, GraphRun *run) {
    job->run = run;
    next_stage(job);
}

static void drop_run(Job *job) {
    job->stage.description = NULL;
    graph_run_free(job->run);
    job->run = NULL;
}

static void withdraw_tasks(Job *job) {
    job->service->queue->withdraw(job->service->queue, job);
    progress_set_running(&job->progress, false, job_clock());
}

void scheduler_suspend(Job *job) {
    withdraw_tasks(job);
    drop_run(job);
}

// A graph that does not have the snapshot at hand starts over, and finds its tasks in the store.
void scheduler_turn_to_snapshot(Job *job) {
    if (!job->run)
        return;
    if (job->run->is_busy || !job_graph_can_keep(job->run->graph, job->snapshot)) {
        scheduler_suspend(job);
        admission_load(job);
        return;
    }
    withdraw_tasks(job);
    next_stage(job);
}

static void on_lost(void *owner) {
    Job *job = owner;
    if (job->run && !job->run->is_large && !base_gave_state(graph_run_request(job->run))) {
        graph_run_rewind(job->run);
        next_stage(job);
    } else {
        drop_run(job);
        admission_load(job);
    }
}

static void on_setback(void *job, const char *message) {
    job_log(job, LOG_LEVEL_WARN, "had a setback: %s", message);
}

const QueueEvents SCHEDULER_EVENTS = {on_running, on_finished, on_collected, on_lost, on_failed, on_setback};

void scheduler_start(Job *job) {
    registry_add(job);
    if (job->service->closing)
        job->stopped = true;
    else if (job->parent[0])
        additions_join(job);
    else
        admission_join(job);
}
