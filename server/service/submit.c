#include "protocol/json.h"
#include "server/log.h"
#include "server/service/blobs.h"
#include "server/service/state.h"
#include "storage/blobs.h"
#include "storage/jobs.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { LONGEST_TEXT = 1024, LARGEST_PRIORITY = 1000000 };

static const char *const REQUEST_KEYS[] = {"scene", "files", "settings", "name", "priority"};

typedef struct Submission {
    Job *job;
    char *idempotency_key;
    Buffer request, status;
    Waiter waiter;
    // The job that has this idempotency key already.
    char earlier_id[JOB_ID_LENGTH + 1];
    bool same_request;
} Submission;

static bool check_keys(const cJSON *request, Error *error) {
    if (!cJSON_IsObject(request))
        return error_set(error, ERROR_BAD_REQUEST, "a job must be a JSON object, such as {\"scene\": BLOB}");
    const cJSON *member;
    cJSON_ArrayForEach (member, request) {
        bool known = false;
        for (size_t i = 0; i < COUNT_OF(REQUEST_KEYS); i++)
            known |= strcmp(member->string, REQUEST_KEYS[i]) == 0;
        if (!known)
            return error_set_field(
                error, ERROR_BAD_REQUEST, member->string,
                "a job has no key \"%s\"; it takes scene, files, settings, name and priority",
                member->string);
    }
    return true;
}

// Leaves out nulls, which stand for absent keys.
static cJSON *copy_request(const cJSON *request) {
    cJSON *copy = cJSON_CreateObject();
    for (size_t i = 0; i < COUNT_OF(REQUEST_KEYS); i++) {
        const cJSON *member = json_get(request, REQUEST_KEYS[i]);
        if (member && !cJSON_IsNull(member))
            cJSON_AddItemToObject(copy, REQUEST_KEYS[i], cJSON_Duplicate(member, true));
    }
    return copy;
}

static bool check_blobs(const cJSON *request, Error *error) {
    BlobId id;
    if (!blob_id_parse(json_string(request, "scene", NULL), &id))
        return error_set_field(error, ERROR_BAD_REQUEST, "scene",
                               "scene must be the id of an uploaded blob: 64 lower-case hex digits");
    const cJSON *files = json_get(request, "files"), *file;
    if (files && !cJSON_IsObject(files))
        return error_set_field(error, ERROR_BAD_REQUEST, "files",
                               "files must be an object from URIs to blob ids");
    cJSON_ArrayForEach (file, files)
        if (!blob_id_parse(cJSON_GetStringValue(file), &id))
            return error_set_field(
                error, ERROR_BAD_REQUEST, "files",
                "files[\"%s\"] must be the id of an uploaded blob: 64 lower-case hex digits", file->string);
    return true;
}

static bool check_labels(const cJSON *request, const char *idempotency_key, Error *error) {
    const cJSON *name = json_get(request, "name"), *priority = json_get(request, "priority");
    if (name && (!cJSON_IsString(name) || strlen(name->valuestring) > LONGEST_TEXT))
        return error_set_field(error, ERROR_BAD_REQUEST, "name", "name must be a string of at most %d bytes",
                               LONGEST_TEXT);
    double value = priority ? cJSON_GetNumberValue(priority) : 0;
    if (!(fabs(value) <= LARGEST_PRIORITY) || value != floor(value))
        return error_set_field(error, ERROR_BAD_REQUEST, "priority",
                               "priority must be a whole number from %d to %d", -LARGEST_PRIORITY,
                               LARGEST_PRIORITY);
    if (idempotency_key && (!idempotency_key[0] || strlen(idempotency_key) > LONGEST_TEXT))
        return error_set_field(error, ERROR_BAD_REQUEST, "idempotency_key",
                               "an idempotency key must have 1 to %d bytes", LONGEST_TEXT);
    return true;
}

// Takes the request.
static Job *create_job(Service *service, cJSON *request, Error *error) {
    uint64_t number = uv_hrtime();
    uv_random(NULL, NULL, &number, sizeof number, 0, NULL);
    char id[JOB_ID_LENGTH + 1], created[24];
    snprintf(id, sizeof id, "%016" PRIx64, number);
    struct tm now;
    strftime(created, sizeof created, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&(time_t){time(NULL)}, &now));
    return job_create(service, id, created, request, error);
}

static void compare_with_earlier(void *context, const StoredJob *earlier) {
    Submission *submission = context;
    snprintf(submission->earlier_id, sizeof submission->earlier_id, "%s", earlier->id);
    submission->same_request = strcmp(earlier->request, (const char *)submission->request.data) == 0;
    if (submission->same_request)
        return;
    cJSON *request = cJSON_Parse(earlier->request); // its keys may only be in another order
    submission->same_request = cJSON_Compare(request, submission->job->request, true);
    cJSON_Delete(request);
}

static bool hold_input(Store *store, int64_t job, const cJSON *input, const char *field, Error *error) {
    BlobId id;
    blob_id_parse(input->valuestring, &id);
    if (store_blob_hold(store, &id, job, error))
        return store_blob_keep(store, &id, time(NULL) + BLOB_KEPT_SECONDS, error);
    if (error->code == ERROR_NOT_FOUND)
        error_set_field(error, ERROR_NOT_FOUND, field, "%s: %s", input->string, error->message);
    return false;
}

static bool write_job(Store *store, void *context, Error *error) {
    Submission *submission = context;
    Job *job = submission->job;
    submission->earlier_id[0] = '\0';
    if (submission->idempotency_key && !store_job_by_idempotency_key(store, submission->idempotency_key,
                                                                     compare_with_earlier, submission, error))
        return false;
    if (submission->earlier_id[0])
        return true;
    StoredJob stored = {.id = job->id,
                        .status = (const char *)submission->status.data,
                        .request = (const char *)submission->request.data};
    if (!store_job_add(store, &stored, submission->idempotency_key, time(NULL), error))
        return false;
    job->key = stored.key;
    const cJSON *file;
    cJSON_ArrayForEach (file, json_get(job->request, "files"))
        if (!hold_input(store, job->key, file, "files", error))
            return false;
    return hold_input(store, job->key, json_get(job->request, "scene"), "scene", error);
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

static void on_job_written(void *context, const Error *error) {
    Submission *submission = context;
    Job *job = submission->job;
    if (error) {
        answer(submission, NULL, error);
    } else if (!submission->earlier_id[0]) {
        log_info("job %s queued: \"%s\", priority %d", job->id, json_string(job->request, "name", ""),
                 job->priority);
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

static Job *accept_request(Service *service, const cJSON *request, const char *idempotency_key,
                           Error *error) {
    if (!check_keys(request, error))
        return NULL;
    cJSON *copy = copy_request(request);
    if (check_blobs(copy, error) && check_labels(copy, idempotency_key, error))
        return create_job(service, copy, error);
    cJSON_Delete(copy);
    return NULL;
}

void service_job_submit(Service *service, const cJSON *request, const char *idempotency_key,
                        ServiceReply reply, void *context) {
    Error error;
    Job *job = accept_request(service, request, idempotency_key, &error);
    if (!job) {
        reply(context, NULL, &error);
        return;
    }
    Submission *submission = NEW(Submission);
    *submission = (Submission){.job = job,
                               .idempotency_key = idempotency_key ? alloc_string(idempotency_key) : NULL,
                               .waiter = {reply, context}};
    cJSON *status = job_status(job);
    json_print(status, false, &submission->status);
    json_print(job->request, false, &submission->request);
    cJSON_Delete(status);
    disk_post(service->disk, DISK_SYNCED, write_job, on_job_written, submission);
}
