#include "bakers/pipeline/finished_bake.h"

struct BakeFiles {
    BlobHost host;
    BlobList results, inputs, question;
    bool is_uploaded;
    LIST(Blob *) held;
};

void finished_bake_begin(JobResults *job) {
    const cJSON *bake = json_get(job->request, "bake");
    job_results_list_files(job, json_get(bake, "files"));
    job_results_add_uploads(job, ARTIFACT_SOURCE_FILES, json_get(bake, "inputs"));
    job_results_add_uploads(job, ARTIFACT_QUESTION_FILES, json_get(job->request, "files"));
}

cJSON *finished_bake_question(const JobResults *job) {
    cJSON *question = cJSON_CreateObject();
    cJSON_AddItemToObject(question, "asked", cJSON_Duplicate(json_get(job->request, "asked"), true));
    cJSON_AddBoolToObject(question, "uploaded", json_get(json_get(job->request, "bake"), "uploaded") != NULL);
    return question;
}

const cJSON *finished_bake_asked(const Task *task) {
    return json_get(task->document, "asked");
}

static bool is_uploaded(const Task *task) {
    return cJSON_IsTrue(json_get(task->document, "uploaded"));
}

BakeFiles *bake_files_create(const Task *task, bool with_question) {
    BakeFiles *files = NEW(BakeFiles);
    *files = (BakeFiles){.host = *task->host,
                         .results = blob_list_copy(task_input_list(task, port_of(ARTIFACT_BAKE_FILES))),
                         .inputs = blob_list_copy(task_input_list(task, port_of(ARTIFACT_SOURCE_FILES))),
                         .is_uploaded = is_uploaded(task)};
    if (with_question)
        files->question = blob_list_copy(task_input_list(task, port_of(ARTIFACT_QUESTION_FILES)));
    return files;
}

void bake_files_free(BakeFiles *files) {
    for (size_t i = 0; i < files->held.count; i++)
        blob_release(files->held.items[i]);
    free(files->held.items);
    blob_list_free(&files->results);
    blob_list_free(&files->inputs);
    blob_list_free(&files->question);
    free(files);
}

static bool hold(BakeFiles *files, const char *name, const BlobRef *found, Bytes *file, Error *error) {
    if (!found)
        return error_set(error, ERROR_NOT_FOUND, "the %s has no file \"%s\"",
                         files->is_uploaded ? "bake" : "job", name);
    size_t index = 0;
    while (index < files->held.count && !blob_id_equal(&files->held.items[index]->id, &found->id))
        index++;
    if (index == files->held.count) {
        Blob *blob = files->host.fetch(files->host.context, &found->id, error);
        if (!blob)
            return false;
        LIST_PUSH(files->held, blob);
    }
    *file = files->held.items[index]->bytes;
    return true;
}

bool bake_files_find_result(void *context, const char *name, Bytes *file, Error *error) {
    BakeFiles *files = context;
    return hold(files, name, blob_list_find(&files->results, name), file, error);
}

bool bake_files_find_input(void *context, const char *name, Bytes *file, Error *error) {
    BakeFiles *files = context;
    const BlobRef *of_question = blob_list_find(&files->question, name);
    return hold(files, name, of_question ? of_question : blob_list_find(&files->inputs, name), file, error);
}

bool finished_bake_fail(const Task *task, Error *error) {
    if (error->code == ERROR_INTERNAL && is_uploaded(task))
        error->code = ERROR_BAD_SCENE;
    return false;
}
