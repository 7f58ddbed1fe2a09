// What workers report of their tasks. It comes from the network, so it may be late, repeated or wrong.
#include "protocol/json.h"
#include "server/farm/coordinator.h"
#include "server/farm/s3_port.h"
#include "storage/blobs.h"
#include "storage/objects.h"

#include <time.h>

typedef struct Check {
    Farm *farm;
    int64_t job;
    TaskName task;
    cJSON *report;
} Check;

// From here on the job holds the output, and not the hour that an upload is given. An output in S3 is taken
// on trust: were it missing, its reader would say so.
static bool claim_output(Store *store, const cJSON *output, const Check *check, Error *error) {
    int64_t job = check->job;
    BlobId id;
    Buffer none = {0};
    uint64_t size = 0;
    if (!blob_id_parse(json_string(output, "id", NULL), &id))
        return error_set(error, ERROR_NOT_FOUND, "an output has no id");
    if (check->farm->uses_s3)
        return store_object_claim(store, &id, (uint64_t)wire_amount(output, "size", WIRE_AMOUNT_MAX), job,
                                  error);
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
        if (!claim_output(store, output, check, error))
            return false;
    }
    return true;
}

static void accept_result(const Check *check, FarmJob *job) {
    Farm *farm = check->farm;
    const cJSON *report = check->report;
    tasks_move(job, check->task.index, TASK_DONE);
    failures_note_done(farm, job, check->task.index, json_string(report, "worker", ""));
    if (job->state == STREAM_OPEN)
        stream_fill(farm, job);
    farm_set_running(farm, job, true);
    TaskReport done = {check->task.stage, check->task.index, json_get(report, "result"),
                       wire_amount(report, "seconds", INT32_MAX),
                       (uint64_t)wire_amount(report, "peak_memory", WIRE_AMOUNT_MAX)};
    farm->events->finished(job->owner, &done);
}

static void refuse_result(const Check *check, FarmJob *job) {
    Failure failure = {.worker = members_profile(check->farm, json_string(check->report, "worker", ""))};
    error_set(&failure.error, ERROR_WORKER_CRASHED, "the worker reported outputs that are not in the store");
    cJSON *tasks = cJSON_CreateArray();
    cJSON_AddItemToArray(tasks, task_name_write(cJSON_CreateObject(), &check->task));
    farm_take_back(check->farm, job, &check->task);
    failures_add(check->farm, job, failure, tasks);
    cJSON_Delete(tasks);
}

// May free the job.
static void conclude(const Check *check, FarmJob *job, const Error *error) {
    bool pending = tasks_find_pending(job, &check->task) != NULL;
    stream_settle(check->farm, job, json_string(check->report, "ack", ""),
                  pending && error ? "-NAK" : "+ACK");
    if (!pending)
        return;
    if (!error)
        accept_result(check, job);
    else if (error->code == ERROR_NOT_FOUND)
        refuse_result(check, job);
    else
        check->farm->events->failed(job->owner, error);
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
    if (!tasks_find_pending(job, &task)) {
        stream_settle(farm, job, json_string(report, "ack", ""), "+ACK");
        return;
    }
    Check *check = NEW(Check);
    *check = (Check){farm, job->turn.job, task, cJSON_Duplicate(report, true)};
    disk_post(farm->disk, DISK_ORDERED, claim_outputs, on_claimed, check);
}

void results_hear_failure(Farm *farm, const cJSON *report) {
    FarmJob *job = farm_find_job(farm, json_string(report, "ticket", NULL));
    Failure failure = {.worker = members_profile(farm, json_string(report, "worker", ""))};
    error_from_json(&failure.error, json_get(report, "error"));
    // A blob that the bucket has lost is no fault of the worker or its tasks. s3_queue.c has it baked again.
    if (job && farm->uses_s3 && s3_has_lost(&failure.error, &(BlobId){0}))
        farm->events->failed(job->owner, &failure.error);
    else if (job)
        failures_add(farm, job, failure, json_get(report, "tasks"));
}
