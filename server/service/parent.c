#include "server/service/parent.h"

#include "protocol/point_list.h"
#include "server/service/damage.h"
#include "server/service/job.h"
#include "server/service/request.h"
#include "storage/blobs.h"
#include "storage/jobs.h"
#include "storage/snapshots.h"

#include <string.h>

typedef struct Parent {
    int64_t key;
    cJSON *status; // NULL where there is no such job
    cJSON *request;
} Parent;

static void copy_parent(void *parent, const StoredJob *stored) {
    *(Parent *)parent = (Parent){stored->key, job_status_parse(stored->status),
                                 stored->request ? request_parse(stored->request) : NULL};
}

static void copy_member(const cJSON *from, const char *key, cJSON *to) {
    if (json_get(from, key))
        json_set(to, key, cJSON_Duplicate(json_get(from, key), true));
}

static bool check_done(const char *id, const cJSON *status, Error *error) {
    const char *state = json_string(status, "state", "");
    if (!status)
        return job_refuse_unknown(id, error);
    if (!job_status_has_ended(status))
        return job_refuse_unfinished(id, status, error);
    return strcmp(state, job_state_name(JOB_DONE)) == 0 ||
           error_set(error, ERROR_CONFLICT,
                     "job %s has no lightmaps, since its state is %s; bake the scene again", id, state);
}

static cJSON *read_manifest(Store *store, const cJSON *status, Error *error) {
    BlobId id = {0};
    blob_id_parse(json_string(job_status_file(status, "manifest.json"), "sha256", NULL), &id);
    Buffer text = {0};
    uint64_t size;
    cJSON *manifest =
        store_blob_read(store, &id, 0, INT32_MAX, &text, &size, error)
            ? point_list_parse_json(buffer_bytes(&text), CJSON_NESTING_LIMIT, ERROR_INTERNAL, error)
            : NULL;
    buffer_free(&text);
    if (!manifest && error->code == ERROR_DAMAGED)
        damage_name_result("manifest.json", error);
    return manifest;
}

// Replaces *bake with {"files", "inputs"}, or NULL. The caller deletes the parent's status.
static bool read_files(Store *store, const char *id, Parent *parent, cJSON **bake, Error *error) {
    bool is_done = store_job_with_request(store, id, copy_parent, parent, error) &&
                   check_done(id, parent->status, error);
    cJSON_Delete(*bake);
    *bake = is_done ? cJSON_CreateObject() : NULL;
    if (is_done) {
        copy_member(parent->status, "files", *bake);
        copy_member(json_get(parent->request, "bake"), "inputs", *bake);
        if (json_get(parent->request, "files"))
            json_set(*bake, "inputs", cJSON_DetachItemFromObjectCaseSensitive(parent->request, "files"));
    }
    cJSON_Delete(parent->request);
    return is_done;
}

bool parent_read_files(Store *store, const char *id, cJSON **bake, Error *error) {
    Parent parent = {0};
    bool is_read = read_files(store, id, &parent, bake, error);
    cJSON_Delete(parent.status);
    return is_read;
}

bool parent_read_latest_files(Store *store, const char *id, cJSON **bake, Error *error) {
    cJSON *files = NULL;
    Parent parent = {0};
    bool is_read = store_snapshot_files(store, id, &files, error) &&
                   (files ? store_job_with_request(store, id, copy_parent, &parent, error)
                          : parent_read_files(store, id, bake, error));
    if (is_read && files) {
        cJSON_Delete(*bake);
        *bake = cJSON_CreateObject();
        cJSON_AddItemToObject(*bake, "files", cJSON_Duplicate(files, true));
        cJSON_AddItemToObject(*bake, "inputs",
                              cJSON_DetachItemFromObjectCaseSensitive(parent.request, "files"));
        cJSON_AddTrueToObject(*bake, "is_snapshot");
    }
    cJSON_Delete(files);
    cJSON_Delete(parent.request);
    cJSON_Delete(parent.status);
    return is_read;
}

bool parent_read(Store *store, const char *id, cJSON **bake, Error *error) {
    Parent parent = {0};
    cJSON *manifest =
        read_files(store, id, &parent, bake, error) ? read_manifest(store, parent.status, error) : NULL;
    if (manifest) {
        copy_member(parent.status, "name", *bake);
        copy_member(parent.status, "warnings", *bake);
        cJSON *settings = cJSON_AddObjectToObject(*bake, "settings");
        copy_member(json_get(manifest, "settings"), "outputs", settings);
        copy_member(json_get(manifest, "settings"), "axes", settings);
        copy_member(manifest, "lightmaps", *bake);
        copy_member(manifest, "reflections", *bake);
    } else {
        cJSON_Delete(*bake);
        *bake = NULL;
    }
    cJSON_Delete(manifest);
    cJSON_Delete(parent.status);
    return *bake != NULL;
}

bool parent_hold_files(Store *store, const cJSON *files, int64_t job, Error *error) {
    const cJSON *file;
    cJSON_ArrayForEach (file, files) {
        BlobId id = {0};
        blob_id_parse(json_string(file, "sha256", cJSON_GetStringValue(file)), &id);
        if (store_blob_hold(store, &id, job, error))
            continue;
        if (error->code == ERROR_DAMAGED)
            damage_name_result(json_string(file, "name", file->string), error);
        return false;
    }
    return true;
}

bool parent_adopt_result(Store *store, const char *id, const cJSON *status, Error *error) {
    Parent parent = {0};
    bool succeeded = store_job_by_id(store, id, copy_parent, &parent, error);
    if (succeeded && parent.status) {
        copy_member(status, "files", parent.status);
        copy_member(status, "warnings", parent.status);
        Buffer text = {0};
        json_print(parent.status, false, &text);
        succeeded = parent_hold_files(store, json_get(status, "files"), parent.key, error) &&
                    store_job_amend(store, parent.key, (const char *)text.data, error);
        buffer_free(&text);
    }
    cJSON_Delete(parent.status);
    return succeeded;
}
