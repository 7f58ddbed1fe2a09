// A progressive job's snapshots. Users hear of one, and can keep it, only once it is stored.
#include "storage/snapshots.h"
#include "protocol/json.h"
#include "server/service/state.h"
#include "storage/eviction.h"

#include <string.h>

typedef struct SnapshotWrite {
    Job *job;
    uint32_t number;
    Buffer files;
} SnapshotWrite;

bool snapshots_have_new(const Job *job) {
    return !job->is_kept && job_graph_latest_snapshot(job->run->graph) > job->snapshot_posted;
}

// A scratch store is given nothing unasked, and keeping a snapshot ends the child that has the rest.
void snapshots_collect(Job *job) {
    BlobIdList ids = {0};
    job_graph_list_snapshot_blobs(job->run->graph, job->service->options.scratch, &ids);
    job->service->queue->collect(job->service->queue, job, job->key, ids.items, ids.count);
    free(ids.items);
}

static void announce(Job *job) {
    job->milestone++;
    watches_update_soon(job->service);
}

static bool write_snapshot(Store *store, void *context, Error *error) {
    const SnapshotWrite *write = context;
    return store_snapshot_put(store, write->job->key, write->number, (const char *)write->files.data, error);
}

static void on_snapshot_written(void *context, const Error *error) {
    SnapshotWrite *write = context;
    Job *job = write->job;
    if (error)
        job_end(job, JOB_FAILED, error);
    if (!job->stopped && !job->is_kept) {
        job->snapshot = write->number;
        job_log(job, LOG_LEVEL_INFO, "has snapshot %u", job->snapshot);
        warm_forget(job->service, job->id);
        announce(job);
    }
    job_release(job);
    buffer_free(&write->files);
    free(write);
}

void snapshots_store(Job *job) {
    SnapshotWrite *write = NEW(SnapshotWrite);
    job->snapshot_posted = job_graph_latest_snapshot(job->run->graph);
    *write = (SnapshotWrite){.job = job_retain(job), .number = job->snapshot_posted};
    json_print(job_graph_snapshot_files(job->run->graph), false, &write->files);
    disk_post(job->service->disk, DISK_ORDERED, write_snapshot, on_snapshot_written, write);
}

static bool drop_snapshots(Store *store, void *job, Error *error) {
    return store_drop_snapshots(store, ((Job *)job)->key, error);
}

static void on_snapshots_dropped(void *context, const Error *error) {
    Job *job = context;
    if (error)
        log_warning("the snapshots of job %s stay until it is deleted: %s", job->id, error->message);
    job_release(job);
}

void snapshots_drop(Job *job) {
    if (!job->is_progressive)
        return;
    warm_forget(job->service, job->id);
    disk_post(job->service->disk, DISK_ORDERED, drop_snapshots, on_snapshots_dropped, job_retain(job));
}

typedef struct ListCall {
    Service *service;
    char *id;
    Waiter waiter;
    cJSON *files;
} ListCall;

static void end_listing(ListCall *call, const Error *error) {
    cJSON *snapshot = cJSON_CreateObject();
    if (call->files)
        cJSON_AddItemToObject(snapshot, "files", call->files);
    call->waiter.reply(call->waiter.context, error ? NULL : snapshot, error);
    cJSON_Delete(snapshot);
    free(call->id);
    free(call);
}

static void refuse_listing(void *context, const cJSON *status, const Error *error) {
    ListCall *call = context;
    Error refusal;
    if (!error)
        error_set(&refusal, ERROR_CONFLICT, "job %s has no snapshot, since %s", call->id,
                  job_status_has_ended(status)   ? "it has ended; a job that is done has `files`"
                  : json_get(status, "snapshot") ? "it has yet to make one; wait until its `snapshot` is 1"
                                                 : "it was not submitted as `progressive`");
    end_listing(call, error ? error : &refusal);
}

static bool read_files(Store *store, void *context, Error *error) {
    ListCall *call = context;
    return store_snapshot_files(store, call->id, &call->files, error);
}

static void on_files_read(void *context, const Error *error) {
    ListCall *call = context;
    if (error || call->files)
        end_listing(call, error);
    else
        service_job_get(call->service, call->id, refuse_listing, call);
}

void service_job_snapshot(Service *service, const char *id, ServiceReply reply, void *context) {
    ListCall *call = NEW(ListCall);
    *call = (ListCall){.service = service, .id = alloc_string(id), .waiter = {reply, context}};
    disk_post(service->disk, DISK_READ, read_files, on_files_read, call);
}

typedef struct KeepCall {
    Service *service;
    char *id;
    Waiter waiter;
    bool is_kept;
} KeepCall;

// A bake that has finished meanwhile is better than what was asked for.
static bool check_kept(const KeepCall *call, const cJSON *status, Error *error) {
    const char *state = json_string(status, "state", "");
    if (strcmp(state, job_state_name(JOB_DONE)) == 0)
        return true;
    if (job_status_has_ended(status))
        return error_set(error, ERROR_CONFLICT,
                         "job %s has no snapshot to keep, since its state is %s; bake the scene again",
                         call->id, state);
    if (!json_get(status, "snapshot"))
        return error_set(error, ERROR_CONFLICT,
                         "job %s makes no snapshots, since it was not submitted as `progressive`", call->id);
    return json_number(status, "snapshot", 0) > 0 ||
           error_set(
               error, ERROR_CONFLICT,
               "job %s has no snapshot yet; wait until its `snapshot` is 1. A partial rebake makes none, "
               "and nor does a bake of few samples",
               call->id);
}

static void answer(void *context, const cJSON *status, const Error *error) {
    KeepCall *call = context;
    Error refusal;
    if (!error && !check_kept(call, status, &refusal))
        error = &refusal;
    call->waiter.reply(call->waiter.context, error ? NULL : status, error);
    free(call->id);
    free(call);
}

static bool write_keep(Store *store, void *context, Error *error) {
    KeepCall *call = context;
    return store_snapshot_keep(store, call->id, &call->is_kept, error);
}

static void on_keep_written(void *context, const Error *error) {
    KeepCall *call = context;
    if (error) {
        answer(call, NULL, error);
        return;
    }
    Job *job = registry_find(call->service, call->id);
    if (call->is_kept && job && !job->stopped && !job->is_kept) {
        job->is_kept = true;
        job_log(job, LOG_LEVEL_INFO, "keeps snapshot %u", job->snapshot);
        announce(job);
        scheduler_turn_to_snapshot(job);
    }
    service_job_get(call->service, call->id, answer, call);
}

// The store decides, in order with the job's snapshots and its end.
void service_job_keep(Service *service, const char *id, ServiceReply reply, void *context) {
    KeepCall *call = NEW(KeepCall);
    *call = (KeepCall){.service = service, .id = alloc_string(id), .waiter = {reply, context}};
    disk_post(service->disk, DISK_SYNCED, write_keep, on_keep_written, call);
}
