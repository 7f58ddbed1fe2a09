#include "bakers/pipeline/finished_bake.h"

#include "protocol/alloc.h"

#include <string.h>

struct BakeFiles {
    BlobHost host;
    cJSON *bake, *question;
    LIST(Blob *) held;
};

BakeFiles *bake_files_create(const Task *task, bool with_question) {
    BakeFiles *files = NEW(BakeFiles);
    files->host = *task->host;
    files->bake = cJSON_Duplicate(json_get(task->stage->json, "bake"), true);
    files->question = with_question ? cJSON_Duplicate(json_get(task->stage->json, "files"), true) : NULL;
    return files;
}

void bake_files_free(BakeFiles *files) {
    for (size_t i = 0; i < files->held.count; i++)
        blob_release(files->held.items[i]);
    free(files->held.items);
    cJSON_Delete(files->bake);
    cJSON_Delete(files->question);
    free(files);
}

static bool hold(BakeFiles *files, const char *name, const char *hex, Bytes *file, Error *error) {
    BlobId id;
    if (!blob_id_parse(hex, &id))
        return error_set(error, ERROR_NOT_FOUND, "the %s has no file \"%s\"",
                         json_get(files->bake, "uploaded") ? "bake" : "job", name);
    size_t index = 0;
    while (index < files->held.count && !blob_id_equal(&files->held.items[index]->id, &id))
        index++;
    if (index == files->held.count) {
        Blob *blob = files->host.fetch(files->host.context, &id, error);
        if (!blob)
            return false;
        LIST_PUSH(files->held, blob);
    }
    *file = files->held.items[index]->bytes;
    return true;
}

bool bake_files_find_result(void *context, const char *name, Bytes *file, Error *error) {
    BakeFiles *files = context;
    const cJSON *listed;
    cJSON_ArrayForEach (listed, json_get(files->bake, "files"))
        if (strcmp(json_string(listed, "name", ""), name) == 0)
            break;
    return hold(files, name, json_string(listed, "sha256", NULL), file, error);
}

bool bake_files_find_input(void *context, const char *name, Bytes *file, Error *error) {
    BakeFiles *files = context;
    const char *of_bake = json_string(json_get(files->bake, "inputs"), name, NULL);
    return hold(files, name, json_string(files->question, name, of_bake), file, error);
}

BlobId finished_bake_id(const Task *task) {
    Buffer text = {0};
    json_print(json_get(task->stage->json, "bake"), false, &text);
    BlobId id = blob_id_of(buffer_bytes(&text));
    buffer_free(&text);
    return id;
}

bool finished_bake_fail(const Task *task, Error *error) {
    if (error->code == ERROR_INTERNAL && json_get(json_get(task->stage->json, "bake"), "uploaded"))
        error->code = ERROR_BAD_SCENE;
    return false;
}
