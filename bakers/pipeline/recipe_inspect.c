// Inspects a finished bake. The request is as a preview's, with what inspect_request_parse() takes as
// "asked". Its one file, inspection.json, is the whole reply.
#include "bakers/pipeline/recipe_steps.h"
#include "protocol/alloc.h"
#include "protocol/inspect_request.h"

static bool begin(Recipe *recipe, Error *error) {
    return inspect_request_parse(json_get(recipe->request, "asked"), &(InspectRequest){0}, error);
}

static const Step STEPS[] = {{"inspect", recipe_describe_question, NULL, NULL}};

const RecipeKind RECIPE_INSPECT = {"inspect", STEPS, COUNT_OF(STEPS), begin};
