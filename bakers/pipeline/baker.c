#include "bakers/pipeline/baker.h"

#include "bakers/pipeline/precompute.h"
#include "bakers/pipeline/task.h"
#include "protocol/alloc.h"
#include "protocol/version.h"

#include <string.h>

struct Baker {
    Pool *pool;
    Memo *memo;
    Shelf *shelf;
    Limits limits;
    BlobHost host;
};

static const struct {
    const char *name;
    bool (*run)(Task *task, Error *error);
} TASK_KINDS[] = {
    {"check", task_check},     {"prepare", task_prepare}, {"survey", task_survey},
    {"bounce", task_bounce},   {"gather", task_gather},   {"filter", task_filter},
    {"publish", task_publish}, {"plan", task_plan},       {"place", task_place},
    {"probes", task_probes},   {"connect", task_connect}, {"encode", task_encode},
    {"amend", task_amend},     {"weigh", task_weigh},     {"coarsen", task_coarsen},
    {"spots", task_spots},     {"cluster", task_cluster}, {"transport", task_transport},
    {"archive", task_archive}, {"preview", task_preview}, {"relight", task_relight},
    {"inspect", task_inspect},
};

Baker *baker_create(Pool *pool, const Limits *limits, BlobHost host) {
    Baker *baker = NEW(Baker);
    *baker = (Baker){pool, memo_create(pool), shelf_create(), *limits, host};
    return baker;
}

void baker_free(Baker *baker) {
    if (!baker)
        return;
    memo_free(baker->memo);
    shelf_free(baker->shelf);
    free(baker);
}

static void free_description(void *value) {
    StageDescription *stage = value;
    for (uint32_t i = 0; i < stage->input_count; i++)
        free(stage->inputs[i].ids);
    free(stage->inputs);
    cJSON_Delete(stage->json);
    free(stage);
}

static bool index_inputs(StageDescription *stage) {
    const cJSON *inputs = json_get(stage->json, "inputs"), *list, *id;
    stage->inputs = NEW_ARRAY(StageInput, cJSON_GetArraySize(inputs));
    cJSON_ArrayForEach (list, inputs) {
        StageInput *input = &stage->inputs[stage->input_count++];
        *input = (StageInput){.name = list->string ? list->string : "",
                              .ids = NEW_ARRAY(BlobId, cJSON_GetArraySize(list))};
        cJSON_ArrayForEach (id, list) {
            if (!blob_id_parse(cJSON_GetStringValue(id), &input->ids[input->count++]))
                return false;
        }
    }
    return true;
}

typedef struct DescriptionRequest {
    const Task *task;
    const BlobId *id;
} DescriptionRequest;

static void *read_description(void *context, Error *error) {
    const DescriptionRequest *request = context;
    StageDescription *stage = NEW(StageDescription);
    stage->id = *request->id;
    stage->json = task_fetch_json(request->task, request->id->hex, error);
    if (stage->json && (index_inputs(stage) || task_malformed("stage description", error)))
        return stage;
    free_description(stage);
    return NULL;
}

static bool run_kind(Task *task, Error *error) {
    const char *build = json_string(task->stage->json, "build", "");
    if (strcmp(build, version_build_id()) != 0)
        return error_set(
            error, ERROR_CONFLICT,
            "the task is for build %.32s, and this is build %s; run one build of Kiln throughout", build,
            version_build_id());
    for (size_t i = 0; i < COUNT_OF(TASK_KINDS); i++)
        if (strcmp(TASK_KINDS[i].name, json_string(task->stage->json, "kind", "")) == 0)
            return TASK_KINDS[i].run(task, error);
    return task_malformed("stage description", error);
}

cJSON *baker_run_task(Baker *baker, const BlobId *stage, uint32_t task_index, Error *error) {
    static const MemoKind DESCRIPTIONS = {read_description, free_description};
    cJSON *result = cJSON_CreateObject();
    Task task = {.index = task_index,
                 .pool = baker->pool,
                 .memo = baker->memo,
                 .shelf = baker->shelf,
                 .limits = &baker->limits,
                 .host = &baker->host};
    task.outputs = cJSON_AddObjectToObject(result, "outputs");
    task.summary = cJSON_AddObjectToObject(result, "summary");
    task.warnings = cJSON_AddArrayToObject(task.summary, "warnings");
    task.stage = memo_acquire(baker->memo, &DESCRIPTIONS, stage, &(DescriptionRequest){&task, stage}, error);
    if (!task.stage || !run_kind(&task, error)) {
        cJSON_Delete(result);
        result = NULL;
    }
    memo_release(baker->memo, task.stage);
    return result;
}
