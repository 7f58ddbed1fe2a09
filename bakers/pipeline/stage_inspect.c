// Inspects a finished bake. Its one file is the whole reply.
#include "bakers/inspect/inspect.h"
#include "bakers/pipeline/loaded_preview.h"
#include "bakers/pipeline/stages.h"

static bool inspect(Task *task, Error *error) {
    InspectRequest request;
    if (!inspect_request_parse(finished_bake_asked(task), &request, error))
        return false;
    const LoadedPreview *loaded = loaded_preview_acquire(task, false, error);
    cJSON *report = loaded ? inspect_bake(loaded->preview, &request, task->pool, error) : NULL;
    task_release(task, loaded);
    const bool done = report && task_output_json_file(task, "inspection.json", report, error);
    cJSON_Delete(report);
    return done || finished_bake_fail(task, error);
}

const StageDefinition STAGE_INSPECT = {
    .name = "inspect",
    .document = finished_bake_question,
    .inputs = {FINISHED_BAKE_INPUTS},
    .outputs = {ARTIFACT_FILE},
    .run = inspect,
};
