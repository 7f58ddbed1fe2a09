// Draws a finished bake. The request is {"asked": what preview_request_parse() takes, "files": those that it
// names, "bake": {"files", "inputs"}}. The last files are preview.png and preview.json.
#include "bakers/pipeline/recipe_steps.h"
#include "protocol/alloc.h"
#include "protocol/preview_request.h"

static bool begin(Recipe *recipe, Error *error) {
    PreviewRequest request;
    bool sound = preview_request_parse(json_get(recipe->request, "asked"), &request, error);
    preview_request_free(&request);
    return sound;
}

uint32_t recipe_describe_question(const Recipe *recipe, cJSON *description) {
    add_copy(description, "bake", json_get(recipe->request, "bake"));
    add_copy(description, "asked", json_get(recipe->request, "asked"));
    add_copy(description, "files", json_get(recipe->request, "files"));
    return 1;
}

static const Step STEPS[] = {{"preview", recipe_describe_question, NULL, NULL}};

const RecipeKind RECIPE_PREVIEW = {"preview", STEPS, COUNT_OF(STEPS), begin};
