// The stages of a job, one after another. A recipe is cheap and touches no scene, so the daemon runs it.
// It is a pure function of the job and the task results fed to it: to resume, start it again and feed it
// the stored results.
#ifndef KILN_BAKERS_PIPELINE_RECIPE_H
#define KILN_BAKERS_PIPELINE_RECIPE_H

#include "protocol/blob.h"
#include "protocol/error.h"

// A set of tasks that may run in any order, anywhere. A task is named by the id of its stage's
// description and its index; equal names give equal outputs, whichever job asks.
typedef struct Stage {
    const char *name;                  // static; several stages may share one
    Blob *description;                 // workers fetch it by id; owned by the recipe until the next stage
    uint32_t task_count;               // at least 1
    double progress_from, progress_to; // the stretch of the job's expected time that the stage fills
    const BlobId *keys;                // by task; owned like the description
} Stage;

typedef struct Recipe Recipe;

// `request` is {"scene": BLOB, "files": {URI: BLOB}, "settings", "name", "kind"}; it is copied. The kind
// is "bake", the default, "plan", whose last file is plan.json, "encode", "preview", "inspect" or "relight"
// (recipe_KIND.c). The settings and the files that they name are checked here, so that this also serves to
// refuse a submission.
Recipe *recipe_create(const cJSON *request, Error *error);
void recipe_free(Recipe *recipe);

// Call it when every task of the stage before has been recorded. False where the job is complete.
bool recipe_next_stage(Recipe *recipe, Stage *stage);

// Takes note of what baker_run_task() returned for a task of the current stage, once for each task.
// False where the result is not of the form that the stage gives.
bool recipe_record(Recipe *recipe, uint32_t task_index, const cJSON *result, Error *error);

// A new object {"files": [{"name", "size", "sha256"}], "warnings": [...], "stats": {"texels", "rays", ...}}
// with what is known so far. `files` is empty until the job is complete.
cJSON *recipe_outcome(const Recipe *recipe);

#endif
