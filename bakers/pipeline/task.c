#include "bakers/pipeline/task.h"

#include "bakers/pipeline/ledger.h"
#include "protocol/alloc.h"

#include <string.h>

bool task_malformed(const char *what, Error *error) {
    return error_set(error, ERROR_INTERNAL, "the stored %s is malformed; delete the job and bake again",
                     what);
}

Blob *task_fetch(const Task *task, const char *id, Error *error) {
    BlobId parsed;
    if (blob_id_parse(id, &parsed))
        return task->host->fetch(task->host->context, &parsed, error);
    task_malformed("stage description", error);
    return NULL;
}

static const BlobId *find_input(const Task *task, const char *name, uint32_t index, Error *error) {
    for (uint32_t i = 0; i < task->stage->input_count; i++) {
        const StageInput *input = &task->stage->inputs[i];
        if (strcmp(input->name, name) == 0 && index < input->count)
            return &input->ids[index];
    }
    task_malformed("stage description", error);
    return NULL;
}

Blob *task_fetch_input(const Task *task, const char *name, uint32_t index, Error *error) {
    const BlobId *id = find_input(task, name, index, error);
    return id ? task->host->fetch(task->host->context, id, error) : NULL;
}

Blob *task_fetch_shelved(const Task *task, const char *name, uint32_t index, size_t place, Error *error) {
    const BlobId *id = find_input(task, name, index, error);
    Blob *blob = id ? shelf_get(task->shelf, place, id) : NULL;
    if (id && !blob && (blob = task->host->fetch(task->host->context, id, error)))
        shelf_put(task->shelf, place, blob);
    return blob;
}

cJSON *task_fetch_json(const Task *task, const char *id, Error *error) {
    enum { MOST_DEPTH = 64 };
    Blob *blob = task_fetch(task, id, error);
    cJSON *json = blob ? json_parse(blob->bytes, MOST_DEPTH, ERROR_INTERNAL, error) : NULL;
    blob_release(blob);
    return json;
}

// A task is a pure function, so its name and the output's stand for the bytes as well as their hash does. The
// halves are swapped, so that no upload can have this id.
static BlobId id_by_origin(const Task *task, const char *name) {
    enum { HALF = BLOB_ID_LENGTH / 2 };
    char *origin = alloc_printf("%s/%u/%s", task->stage->id.hex, task->index, name);
    BlobId hash = blob_id_of((Bytes){(const uint8_t *)origin, strlen(origin)}), id = hash;
    memcpy(id.hex, hash.hex + HALF, HALF);
    memcpy(id.hex + HALF, hash.hex, HALF);
    free(origin);
    return id;
}

static Blob *adopt_output(const Task *task, const char *name, Buffer *bytes) {
    if (!task->host->is_transient || output_is_file(name))
        return blob_adopt(bytes, NULL);
    BlobId id = id_by_origin(task, name);
    return blob_adopt(bytes, &id);
}

// Releases the blob.
static bool output_blob(Task *task, const char *name, Blob *blob, Error *error) {
    cJSON *output = cJSON_AddObjectToObject(task->outputs, name);
    cJSON_AddStringToObject(output, "id", blob->id.hex);
    cJSON_AddNumberToObject(output, "size", (double)blob->bytes.size);
    bool stored = task->host->store(task->host->context, blob, error);
    blob_release(blob);
    return stored;
}

bool task_output(Task *task, const char *name, Buffer *bytes, Error *error) {
    return output_blob(task, name, adopt_output(task, name, bytes), error);
}

bool task_output_shelved(Task *task, const char *name, Buffer *bytes, size_t place, Error *error) {
    Blob *blob = adopt_output(task, name, bytes);
    shelf_put(task->shelf, place, blob);
    return output_blob(task, name, blob, error);
}

bool task_output_json(Task *task, const char *name, const cJSON *json, Error *error) {
    Buffer text = {0};
    json_print(json, false, &text);
    return task_output(task, name, &text, error);
}

void task_report(Task *task, const char *key, double value) {
    cJSON *stats = json_get(task->summary, "stats");
    cJSON_AddNumberToObject(stats ? stats : cJSON_AddObjectToObject(task->summary, "stats"), key, value);
}
