// Inspects a finished bake.
#include "bakers/inspect/inspect.h"
#include "bakers/pipeline/loaded_preview.h"

bool task_inspect(Task *task, Error *error) {
    InspectRequest request;
    if (!inspect_request_parse(json_get(task->stage->json, "asked"), &request, error))
        return false;
    const LoadedPreview *loaded = loaded_preview_acquire(task, false, error);
    cJSON *report = loaded ? inspect_bake(loaded->preview, &request, task->pool, error) : NULL;
    memo_release(task->memo, loaded);
    const bool done = report && task_output_json(task, "inspection.json", report, error);
    cJSON_Delete(report);
    return done || finished_bake_fail(task, error);
}
