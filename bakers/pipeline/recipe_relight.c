// Relights a finished bake. The request is as a preview's, with what relight_request_parse() takes as
// "asked". Its one file, relight.json, is the whole reply.
#include "bakers/pipeline/recipe_steps.h"
#include "protocol/alloc.h"
#include "protocol/relight_request.h"

static bool begin(Recipe *recipe, Error *error) {
    RelightRequest request;
    bool sound = relight_request_parse(json_get(recipe->request, "asked"), &request, error);
    relight_request_free(&request);
    return sound;
}

static const Step STEPS[] = {{"relight", recipe_describe_question, NULL, NULL}};

const RecipeKind RECIPE_RELIGHT = {"relight", STEPS, COUNT_OF(STEPS), begin};
