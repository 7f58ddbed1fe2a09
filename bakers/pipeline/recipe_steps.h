// The inside of a recipe, for the files that define kinds of work.
#ifndef KILN_BAKERS_PIPELINE_RECIPE_STEPS_H
#define KILN_BAKERS_PIPELINE_RECIPE_STEPS_H

#include "bakers/pipeline/ledger.h"
#include "bakers/pipeline/recipe.h"

// One kind of stage. It may come several times, or not at all.
typedef struct Step {
    const char *name;
    // Adds to the description what the tasks need, and returns how many there are.
    uint32_t (*describe)(const Recipe *recipe, cJSON *description);
    // In the time that one gathering ray takes, for each texel.
    double (*expected_time)(const Settings *settings, uint32_t repeat);
    uint32_t (*repeats)(const Settings *settings); // NULL for once
} Step;

struct Recipe {
    cJSON *request;
    Settings settings;
    Ledger ledger;
    const Step *step, *first_step, *steps_end;
    uint32_t repeat;       // stages that the step has given so far
    double time_elapsed;   // the expected time of the stages given so far
    uint32_t first_output; // the place of the settings' first output in the manifest's list
    Blob *description;
    BlobId *keys;
};

typedef struct RecipeKind {
    const char *name;
    const Step *steps;
    size_t step_count;
    // Checks what is special to the request, once its settings are read, and may start the ledger off.
    bool (*begin)(Recipe *recipe, Error *error);
} RecipeKind;

extern const RecipeKind RECIPE_ENCODE, RECIPE_PREVIEW, RECIPE_INSPECT, RECIPE_RELIGHT;

// The one task of a question about a finished bake; see finished_bake.h.
uint32_t recipe_describe_question(const Recipe *recipe, cJSON *description);

// Adds "source": the user's scene with the settings of a scope. Returns that member.
cJSON *recipe_add_source(const Recipe *recipe, SettingsScope scope, cJSON *description);
// Adds what loaded_bake_acquire() loads, by the names of two outputs. Takes `settings`.
void recipe_add_bake(const Recipe *recipe, const char *scene, const char *layout, cJSON *settings,
                     cJSON *description);

// The `encode` step, which comes once for each of the settings' outputs.
uint32_t recipe_describe_encode(const Recipe *recipe, cJSON *description);
uint32_t recipe_output_repeats(const Settings *settings);
double recipe_brief_time(const Settings *settings, uint32_t repeat);

static inline void add_copy(cJSON *object, const char *key, const cJSON *value) {
    cJSON_AddItemToObject(object, key, cJSON_Duplicate(value, true));
}

static inline void add_input(const Recipe *recipe, const char *name, cJSON *description) {
    add_copy(json_get(description, "inputs"), name, json_get(recipe->ledger.outputs, name));
}

#endif
