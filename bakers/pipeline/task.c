#include "bakers/pipeline/task.h"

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

Blob *task_fetch_input(const Task *task, const char *name, uint32_t index, Error *error) {
    for (uint32_t i = 0; i < task->stage->input_count; i++) {
        const StageInput *input = &task->stage->inputs[i];
        if (strcmp(input->name, name) == 0 && index < input->count)
            return task->host->fetch(task->host->context, &input->ids[index], error);
    }
    task_malformed("stage description", error);
    return NULL;
}

cJSON *task_fetch_json(const Task *task, const char *id, Error *error) {
    enum { MOST_DEPTH = 64 };
    Blob *blob = task_fetch(task, id, error);
    cJSON *json = blob ? json_parse(blob->bytes, MOST_DEPTH, ERROR_INTERNAL, error) : NULL;
    blob_release(blob);
    return json;
}

bool task_output(Task *task, const char *name, Buffer *bytes, Error *error) {
    Blob *blob = blob_adopt(bytes, NULL);
    cJSON *output = cJSON_AddObjectToObject(task->outputs, name);
    cJSON_AddStringToObject(output, "id", blob->id.hex);
    cJSON_AddNumberToObject(output, "size", (double)blob->bytes.size);
    bool stored = task->host->store(task->host->context, blob, error);
    blob_release(blob);
    return stored;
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
