// What workers report of their tasks. It comes from the network, so it may be late, repeated or wrong.
#include "protocol/json.h"
#include "server/farm/coordinator.h"
#include "server/log/log.h"
#include "storage/blobs.h"

#include <time.h>

typedef struct Check {
    Farm *farm;
    int64_t job;
    TaskName task;
    cJSON *report;
} Check;

static FarmTask *pending_task(const FarmJob *job, const TaskName *name) {
    bool pending = blob_id_equal(&job->stage, &name->stage) && name->index < job->task_end &&
                   job->tasks[name->index].pending;
    return pending ? &job->tasks[name->index] : NULL;
}

// May free the job.
static void try_again_or_fail(Farm *farm, FarmJob *job, unsigned strikes, const Error *error) {
    if (strikes < MOST_TRIES) {
        log_warning("%s; trying again", error->message);
        return;
    }
    Error final;
    error_set(&final, ERROR_WORKER_CRASHED,
              "%s, %d times at one task; see the worker's log, and report it with the scene", error->message,
              MOST_TRIES);
    farm->events->failed(job->owner, &final);
}

// From here on the job holds the output, and not the hour that an upload is given.
static bool claim_output(Store *store, const cJSON *output, int64_t job, Error *error) {
    BlobId id;
    Buffer none = {0};
    uint64_t size = 0;
    if (!blob_id_parse(json_string(output, "id", NULL), &id))
        return error_set(error, ERROR_NOT_FOUND, "an output has no id");
    if (!store_blob_read(store, &id, 0, 0, &none, &size, error))
        return false;
    if ((double)size != json_number(output, "size", -1))
        return error_set(error, ERROR_NOT_FOUND, "an output has another size");
    return store_blob_hold(store, &id, job, error) && store_blob_keep(store, &id, time(NULL) - 1, error);
}

static bool claim_outputs(Store *store, void *context, Error *error) {
    const Check *check = context;
    const cJSON *output;
    cJSON_ArrayForEach (output, json_get(json_get(check->report, "result"), "outputs")) {
        if (!claim_output(store, output, check->job, error))
            return false;
    }
    return true;
}

// May free the job.
static void conclude(const Check *check, FarmJob *job, const Error *error) {
    Farm *farm = check->farm;
    const cJSON *report = check->report;
    FarmTask *task = pending_task(job, &check->task);
    stream_settle(farm, job, json_string(report, "ack", ""), task && error ? "-NAK" : "+ACK");
    if (!task)
        return;
    if (!error) {
        task->pending = false;
        farm_set_running(farm, job, true);
        TaskReport done = {check->task.stage, check->task.index, json_get(report, "result"),
                           wire_amount(report, "seconds", INT32_MAX),
                           (uint64_t)wire_amount(report, "peak_memory", WIRE_AMOUNT_MAX)};
        farm->events->finished(job->owner, &done);
    } else if (error->code == ERROR_NOT_FOUND) {
        Error missing;
        error_set(&missing, ERROR_WORKER_CRASHED, "worker %s reported outputs that are not in the store",
                  json_string(report, "worker", ""));
        try_again_or_fail(farm, job, ++task->strikes, &missing);
    } else {
        farm->events->failed(job->owner, error);
    }
}

static void on_claimed(void *context, const Error *error) {
    Check *check = context;
    FarmJob *job = farm_find_job(check->farm, json_string(check->report, "ticket", NULL));
    if (job)
        conclude(check, job, error);
    cJSON_Delete(check->report);
    free(check);
}

void results_hear_result(Farm *farm, const cJSON *report) {
    FarmJob *job = farm_find_job(farm, json_string(report, "ticket", NULL));
    TaskName task;
    if (!job || !task_name_read(report, &task) || !cJSON_IsObject(json_get(report, "result")))
        return;
    if (!pending_task(job, &task)) {
        stream_settle(farm, job, json_string(report, "ack", ""), "+ACK");
        return;
    }
    Check *check = NEW(Check);
    *check = (Check){farm, job->turn.job, task, cJSON_Duplicate(report, true)};
    disk_post(farm->disk, DISK_ORDERED, claim_outputs, on_claimed, check);
}

// A crash counts against every task that the process held.
void results_hear_failure(Farm *farm, const cJSON *report) {
    FarmJob *job = farm_find_job(farm, json_string(report, "ticket", NULL));
    if (!job)
        return;
    unsigned strikes = 0;
    const cJSON *item;
    cJSON_ArrayForEach (item, json_get(report, "tasks")) {
        TaskName name;
        FarmTask *task = task_name_read(item, &name) ? pending_task(job, &name) : NULL;
        if (task && ++task->strikes > strikes)
            strikes = task->strikes;
    }
    Error error;
    error_from_json(&error, json_get(report, "error"));
    if (strikes > 0 && error.code == ERROR_WORKER_CRASHED) {
        error_prefix(&error, "worker %s", json_string(report, "worker", ""));
        try_again_or_fail(farm, job, strikes, &error);
    } else if (strikes > 0) {
        farm->events->failed(job->owner, &error);
    }
}
