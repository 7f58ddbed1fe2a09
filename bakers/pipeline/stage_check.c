// Holds `lights` and `materials` against the scene before the unwrapping, which may take long. That step must
// not see lights and colours, or a change to one would have the layout made again.
#include "bakers/pipeline/job_files.h"
#include "bakers/pipeline/stages.h"

static bool check(Task *task, Error *error) {
    LoadedScene loaded;
    cJSON *warnings = cJSON_CreateArray(); // the later loads give them again
    bool sound = job_files_load_source(task, warnings, &loaded, error);
    job_files_unload(&loaded);
    cJSON_Delete(warnings);
    return sound;
}

static uint32_t once_with_names(const Settings *settings) {
    return settings->lights.count > 0 || settings->materials.count > 0;
}

const StageDefinition STAGE_CHECK = {
    .name = "check",
    .rounds = once_with_names,
    .settings = trace_settings,
    .document = source_name,
    .inputs = {SOURCE_INPUTS},
    .run = check,
};
