// Holds `lights` and `materials` against the scene before the unwrapping, which may take long. That step must
// not see lights and colours, or a change to one would have the layout made again.
#include "bakers/pipeline/job_files.h"

bool task_check(Task *task, Error *error) {
    LoadedScene loaded;
    cJSON *warnings = cJSON_CreateArray(); // the later loads give them again
    bool sound =
        job_files_load_scene(task, json_get(task->stage->json, "source"), false, warnings, &loaded, error);
    job_files_unload(&loaded);
    cJSON_Delete(warnings);
    return sound;
}
