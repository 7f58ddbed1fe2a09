#include "protocol/point_list.h"
#include "server/log/log.h"
#include "server/service/base.h"
#include "server/service/bulk.h"
#include "server/service/parent.h"
#include "server/service/request.h"
#include "server/service/state.h"
#include "storage/jobs.h"

#include <inttypes.h>
#include <string.h>

typedef struct Submission {
    Job *job;
    char *idempotency_key;
    Buffer request, status;
    Waiter waiter;
    bool has_place; // in the queue. Without one, it can only repeat an earlier submission
    // The job that has this idempotency key already.
    char earlier_id[JOB_ID_LENGTH + 1];
    int64_t earlier_key;
    bool same_request;
} Submission;

// Takes the request.
static Job *create_job(Service *service, cJSON *request) {
    uint64_t number = uv_hrtime();
    uv_random(NULL, NULL, &number, sizeof number, 0, NULL);
    char id[JOB_ID_LENGTH + 1], created[24];
    snprintf(id, sizeof id, "%016" PRIx64, number);
    struct tm now;
    strftime(created, sizeof created, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&(time_t){time(NULL)}, &now));
    return job_create(service, id, created, request);
}

// Lists of points stay text, which may spell equal numbers differently.
static void respell_positions(cJSON *earlier, const cJSON *request, const char *setting) {
    cJSON *owner = json_get(json_get(earlier, "settings"), setting);
    const cJSON *old = json_get(owner, "positions"),
                *given = json_get(json_get(json_get(request, "settings"), setting), "positions");
    if (cJSON_IsRaw(old) && cJSON_IsRaw(given) && point_list_equal(old, given))
        json_set(owner, "positions", cJSON_Duplicate(given, true));
}

static void compare_with_earlier(void *context, const StoredJob *earlier) {
    Submission *submission = context;
    snprintf(submission->earlier_id, sizeof submission->earlier_id, "%s", earlier->id);
    submission->earlier_key = earlier->key;
    submission->same_request = strcmp(earlier->request, (const char *)submission->request.data) == 0;
    if (submission->same_request)
        return;
    cJSON *request = request_parse(earlier->request); // its keys may only be in another order
    respell_positions(request, submission->job->request, "probes");
    respell_positions(request, submission->job->request, "reflections");
    const cJSON *bake = json_get(submission->job->request, "bake");
    if (request && bake) // a parent may have been added to since, even by that job
        json_set(request, "bake", cJSON_Duplicate(bake, true));
    cJSON_DeleteItemFromObjectCaseSensitive(request, "base_job");
    submission->same_request = cJSON_Compare(request, submission->job->request, true);
    cJSON_Delete(request);
}

// After the idempotency key, so that a retry finds its job even where the base has gone since.
static bool add_base(Store *store, Submission *submission, Error *error) {
    cJSON *request = submission->job->request;
    if (!base_look_up(store, request, error))
        return false;
    if (json_get(request, "base_job")) {
        buffer_free(&submission->request);
        json_print(request, false, &submission->request);
    }
    return true;
}

static bool write_job(Store *store, void *context, Error *error) {
    Submission *submission = context;
    Job *job = submission->job;
    submission->earlier_id[0] = '\0';
    cJSON_DeleteItemFromObjectCaseSensitive(job->request, "base_job");
    const char *key = submission->idempotency_key;
    if (key &&
        (!store_job_free_damaged_key(store, job->owner, key, error) ||
         !store_job_by_idempotency_key(store, job->owner, key, compare_with_earlier, submission, error)))
        return false;
    if (submission->earlier_id[0])
        return !submission->same_request || store_job_claim(store, submission->earlier_key, error);
    if (!submission->has_place)
        return true;
    if (!cap_check_room(store, job->service->options.max_store_bytes, error) ||
        !add_base(store, submission, error))
        return false;
    StoredJob stored = {.id = job->id,
                        .owner = job->owner,
                        .name = json_string(job->request, "name", ""),
                        .status = (const char *)submission->status.data,
                        .request = (const char *)submission->request.data};
    if (!store_job_add(store, &stored, submission->idempotency_key, time(NULL), error))
        return false;
    job->key = stored.key;
    if (!job->parent[0])
        return request_keep_blobs(store, job->request, job->key, error) &&
               base_hold(store, job->request, job->key, error);
    return store_job_set_parent(store, job->key, json_string(job->request, "kind", ""), job->parent, error) &&
           parent_hold_files(store, json_get(json_get(job->request, "bake"), "files"), job->key, error) &&
           parent_hold_files(store, json_get(json_get(job->request, "bake"), "inputs"), job->key, error);
}

static void answer(void *context, const cJSON *status, const Error *error) {
    Submission *submission = context;
    cJSON *copy = cJSON_Duplicate(status, true);
    if (copy && submission->earlier_id[0])
        cJSON_AddTrueToObject(copy, "repeated");
    submission->waiter.reply(submission->waiter.context, copy, error);
    cJSON_Delete(copy);
    job_release(submission->job);
    buffer_free(&submission->request);
    buffer_free(&submission->status);
    free(submission->idempotency_key);
    free(submission);
}

static bool take_place(Service *service) {
    unsigned unfinished = service->jobs_by_state[JOB_QUEUED] + service->jobs_by_state[JOB_RUNNING];
    bool has_room = unfinished + service->submissions < service->options.limits.queued_jobs;
    service->submissions += has_room;
    return has_room;
}

static void refuse_for_room(Submission *submission) {
    Error full;
    error_set_field(&full, ERROR_QUEUE_FULL, "limits.queued_jobs",
                    "the queue is full, with %" PRIu64 " unfinished jobs; submit again once some have ended, "
                    "cancel some, or raise limits.queued_jobs",
                    submission->job->service->options.limits.queued_jobs);
    answer(submission, NULL, &full);
}

static void keep_only_labels(Job *job) {
    cJSON *whole = job->request;
    job->request = request_labels(whole);
    bulk_delete(whole);
}

static void on_job_written(void *context, const Error *error) {
    Submission *submission = context;
    Job *job = submission->job;
    job->service->submissions -= submission->has_place;
    if (error) {
        answer(submission, NULL, error);
    } else if (!submission->earlier_id[0] && !submission->has_place) {
        refuse_for_room(submission);
    } else if (!submission->earlier_id[0]) {
        job_log(job, LOG_LEVEL_INFO, "queued: \"%s\", priority %d", json_string(job->request, "name", ""),
                job->priority);
        keep_only_labels(job);
        scheduler_start(job_retain(job));
        service_job_get(job->service, job->id, answer, submission);
    } else if (submission->same_request) {
        service_job_get(job->service, submission->earlier_id, answer, submission);
    } else {
        Error conflict;
        error_set_field(&conflict, ERROR_CONFLICT, "idempotency_key",
                        "job %s has this idempotency key and another request; use a new key for a new job",
                        submission->earlier_id);
        answer(submission, NULL, &conflict);
    }
}

// The graph is made only to check the request. The job gets its own once it is loaded.
static bool check_and_print(Store *store, void *context, Error *error) {
    (void)store;
    Submission *submission = context;
    Job *job = submission->job;
    JobGraph *graph = job_graph_create(job->request, error);
    if (!graph)
        return false;
    if (job->parent[0]) // whose warnings it has from the start
        job->outcome = job_graph_outcome(graph);
    job_graph_free(graph);
    json_print(job->request, false, &submission->request);
    job->weight = bulk_weigh((const char *)submission->request.data);
    return true;
}

static void on_checked(void *context, const Error *error) {
    Submission *submission = context;
    if (error) {
        answer(submission, NULL, error);
        return;
    }
    Service *service = submission->job->service;
    submission->has_place = take_place(service);
    cJSON *status = job_status(submission->job);
    json_print(status, false, &submission->status);
    cJSON_Delete(status);
    disk_post(service->disk, DISK_SYNCED, write_job, on_job_written, submission);
}

void submit_accepted(Service *service, cJSON *request, const char *owner, const char *idempotency_key,
                     Waiter waiter) {
    Submission *submission = NEW(Submission);
    *submission = (Submission){.job = create_job(service, request),
                               .idempotency_key = idempotency_key ? alloc_string(idempotency_key) : NULL,
                               .waiter = waiter};
    job_set_owner(submission->job, owner);
    bulk_run(service->disk, bulk_is_large(request), check_and_print, on_checked, submission);
}

void service_job_submit(Service *service, cJSON *request, const char *owner, const char *idempotency_key,
                        ServiceReply reply, void *context) {
    Error error;
    cJSON *accepted = request_accept(request, idempotency_key, &error);
    if (accepted)
        submit_accepted(service, accepted, owner, idempotency_key, (Waiter){reply, context});
    else
        reply(context, NULL, &error);
}
