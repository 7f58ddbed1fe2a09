// Adds outputs to a finished bake, which the request describes as `bake`: {"files", "warnings", "settings",
// "lightmaps"}. The recipe's own settings hold the new outputs alone.
#include "bakers/pipeline/recipe_steps.h"
#include "protocol/alloc.h"

#include <string.h>

static bool is_manifest(const cJSON *file) {
    return strcmp(json_string(file, "name", ""), "manifest.json") == 0;
}

static bool check_settings(const Recipe *recipe, Error *error) {
    const cJSON *setting;
    cJSON_ArrayForEach (setting, json_get(recipe->request, "settings"))
        if (strcmp(setting->string, "outputs") != 0 && !cJSON_IsNull(setting))
            return error_set_field(
                error, ERROR_BAD_SETTING, setting->string,
                "only `outputs` can be added to a finished bake; leave `%s` out, or bake again with it",
                setting->string);
    if (!recipe->settings.outputs.count)
        return error_set_field(
            error, ERROR_BAD_SETTING, "outputs",
            "there is nothing to encode; give `outputs`, such as [{\"platform\": \"android\"}]");
    return recipe->first_output + recipe->settings.outputs.count <= MOST_OUTPUTS ||
           error_set_field(
               error, ERROR_BAD_SETTING, "outputs",
               "a bake holds at most %d outputs, and this one has %u; ask for fewer, or bake again",
               MOST_OUTPUTS, recipe->first_output);
}

static bool check_pages(const Outputs *outputs, const cJSON *pages, Error *error) {
    const cJSON *page;
    cJSON_ArrayForEach (page, pages)
        for (uint32_t i = 0; i < outputs->count; i++)
            if (!output_check_page(&outputs->items[i], (uint32_t)json_number(page, "width", 0),
                                   (uint32_t)json_number(page, "height", 0), error))
                return false;
    return true;
}

static bool begin(Recipe *recipe, Error *error) {
    const cJSON *bake = json_get(recipe->request, "bake"), *item;
    recipe->first_output = (uint32_t)cJSON_GetArraySize(json_get(json_get(bake, "settings"), "outputs"));
    cJSON_ArrayForEach (item, json_get(bake, "files"))
        if (!is_manifest(item))
            cJSON_AddItemToArray(recipe->ledger.files, cJSON_Duplicate(item, true));
    cJSON_ArrayForEach (item, json_get(bake, "warnings"))
        cJSON_AddItemToArray(recipe->ledger.warnings, cJSON_Duplicate(item, true));
    return check_settings(recipe, error) &&
           check_pages(&recipe->settings.outputs, json_get(bake, "lightmaps"), error);
}

static uint32_t describe_amend(const Recipe *recipe, cJSON *description) {
    const cJSON *file;
    cJSON_ArrayForEach (file, json_get(json_get(recipe->request, "bake"), "files"))
        if (is_manifest(file))
            add_copy(description, "manifest", json_get(file, "sha256"));
    add_copy(description, "outputs", json_get(recipe->settings.resolved, "outputs"));
    add_input(recipe, "encoded", description);
    return 1;
}

static const Step STEPS[] = {
    {"encode", recipe_describe_encode, recipe_brief_time, recipe_output_repeats},
    {"amend", describe_amend, NULL, NULL},
};

const RecipeKind RECIPE_ENCODE = {"encode", STEPS, COUNT_OF(STEPS), begin};
