#include "bakers/pipeline/recipe.h"

#include "bakers/pipeline/precompute.h"
#include "bakers/pipeline/recipe_steps.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/pipeline/task_encode.h"
#include "bakers/pipeline/task_probes.h"
#include "bakers/scene/ktx2.h"
#include "bakers/trace/tile_passes.h"
#include "protocol/version.h"

#include <string.h>

static uint32_t tile_count(const Recipe *recipe) {
    return (uint32_t)json_number(recipe->ledger.stats, "tiles", 0);
}

void recipe_add_bake(const Recipe *recipe, const char *scene, const char *layout, cJSON *settings,
                     cJSON *description) {
    cJSON *bake = cJSON_AddObjectToObject(description, "bake");
    cJSON_AddStringToObject(bake, "scene", ledger_output(&recipe->ledger, scene));
    cJSON_AddStringToObject(bake, "layout", ledger_output(&recipe->ledger, layout));
    add_copy(bake, "files", json_get(recipe->request, "files")); // all: a node's extras may name a cookie
    cJSON_AddItemToObject(bake, "settings", settings);
    Buffer text = {0};
    json_print(bake, false, &text);
    cJSON_AddStringToObject(description, "bake_id", blob_id_of(buffer_bytes(&text)).hex);
    buffer_free(&text);
}

static void add_bake(const Recipe *recipe, cJSON *description) {
    recipe_add_bake(recipe, "scene.glb", "layout", settings_subset(&recipe->settings, SCOPE_TRACE),
                    description);
}

static void add_cache(const Recipe *recipe, uint32_t level_end, cJSON *description) {
    add_input(recipe, "cell_map", description);
    add_input(recipe, "cells", description);
    for (uint32_t age = 0; age < CACHE_LEVELS_KEPT && age < level_end; age++)
        add_input(recipe, stored_cache_level_name(level_end - 1 - age).text, description);
}

cJSON *recipe_add_source(const Recipe *recipe, SettingsScope scope, cJSON *description) {
    cJSON *source = cJSON_AddObjectToObject(description, "source");
    add_copy(source, "scene", json_get(recipe->request, "scene"));
    add_copy(source, "files", json_get(recipe->request, "files"));
    add_copy(source, "name", json_get(recipe->request, "name"));
    cJSON_AddItemToObject(source, "settings", settings_subset(&recipe->settings, scope));
    return source;
}

static uint32_t describe_check(const Recipe *recipe, cJSON *description) {
    recipe_add_source(recipe, SCOPE_TRACE, description);
    return 1;
}

static uint32_t describe_prepare(const Recipe *recipe, cJSON *description) {
    recipe_add_source(recipe, SCOPE_LAYOUT, description);
    return 1;
}

// A small bake would lose more time to one more stage than to a late refusal.
static uint32_t describe_weigh(const Recipe *recipe, cJSON *description) {
    enum { FEWEST_TILES = 128 };
    if (tile_count(recipe) < FEWEST_TILES)
        return 0;
    add_bake(recipe, description);
    cJSON_AddStringToObject(description, "size", ledger_output(&recipe->ledger, "size"));
    add_copy(description, "settings", recipe->settings.resolved);
    return 1;
}

static uint32_t describe_survey(const Recipe *recipe, cJSON *description) {
    add_bake(recipe, description);
    return tile_count(recipe);
}

static uint32_t describe_bounce(const Recipe *recipe, cJSON *description) {
    uint32_t level = recipe->repeat + 1;
    add_bake(recipe, description);
    cJSON_AddNumberToObject(description, "level", level);
    add_cache(recipe, level, description);
    return tile_count(recipe);
}

static uint32_t describe_gather(const Recipe *recipe, cJSON *description) {
    add_bake(recipe, description);
    add_input(recipe, "texels", description);
    add_input(recipe, "lamps", description);
    add_input(recipe, "sites", description);
    add_cache(recipe, cache_level_count(&recipe->settings), description);
    return tile_count(recipe);
}

static uint32_t describe_filter(const Recipe *recipe, cJSON *description) {
    add_bake(recipe, description);
    cJSON_AddItemToObject(description, "settings", settings_subset(&recipe->settings, SCOPE_FILTER));
    for (size_t i = 0; i < PLANE_COUNT; i++)
        add_input(recipe, PLANE_FORMATS[i].name, description);
    return 1;
}

static uint32_t probe_count(const Recipe *recipe) {
    return (uint32_t)json_number(recipe->ledger.stats, "probes", 0);
}

static uint32_t describe_place(const Recipe *recipe, cJSON *description) {
    const char *key = recipe->settings.probes.spacing > 0 ? "spacing" : "positions";
    add_copy(description, key, json_get(json_get(recipe->settings.resolved, "probes"), key));
    if (recipe->settings.probes.spacing > 0)
        add_bake(recipe, description);
    return 1;
}

static uint32_t describe_probes(const Recipe *recipe, cJSON *description) {
    add_bake(recipe, description);
    add_input(recipe, "probe_positions", description);
    add_cache(recipe, cache_level_count(&recipe->settings), description);
    return (probe_count(recipe) + PROBES_PER_BATCH - 1) / PROBES_PER_BATCH;
}

static uint32_t describe_connect(const Recipe *recipe, cJSON *description) {
    add_input(recipe, "probe_positions", description);
    add_input(recipe, "probe_light", description);
    cJSON_AddNumberToObject(description, "exposure", recipe->settings.exposure);
    cJSON_AddBoolToObject(description, "dering", recipe->settings.probes.dering);
    cJSON_AddBoolToObject(description, "unity", recipe->settings.axes == AXES_UNITY);
    return 1;
}

uint32_t recipe_describe_encode(const Recipe *recipe, cJSON *description) {
    return encode_describe(recipe->ledger.files, &recipe->settings.outputs.items[recipe->repeat],
                           description);
}

static uint32_t describe_publish(const Recipe *recipe, cJSON *description) {
    add_input(recipe, "encoded", description);
    cJSON_AddStringToObject(description, "layout", ledger_output(&recipe->ledger, "layout"));
    cJSON_AddStringToObject(description, "contents", ledger_output(&recipe->ledger, "contents"));
    add_copy(description, "settings", recipe->settings.resolved);
    cJSON_AddStringToObject(description, "scene", ledger_output(&recipe->ledger, "scene.glb"));
    add_copy(description, "files", json_get(recipe->request, "files"));
    add_copy(description, "stats", recipe->ledger.stats);
    add_copy(description, "warnings", recipe->ledger.warnings);
    return 1;
}

static uint32_t describe_dry_prepare(const Recipe *recipe, cJSON *description) {
    cJSON_AddTrueToObject(description, "dry_run");
    return describe_prepare(recipe, description);
}

static uint32_t describe_dry_place(const Recipe *recipe, cJSON *description) {
    cJSON_AddTrueToObject(description, "dry_run");
    return describe_place(recipe, description);
}

static uint32_t describe_plan(const Recipe *recipe, cJSON *description) {
    cJSON_AddNumberToObject(description, "probes", probe_count(recipe));
    add_bake(recipe, description);
    cJSON_AddStringToObject(description, "draft", ledger_output(&recipe->ledger, "draft"));
    add_copy(description, "settings", recipe->settings.resolved);
    return 1;
}

double recipe_brief_time(const Settings *settings, uint32_t repeat) {
    (void)settings, (void)repeat;
    return 5;
}

static double survey_time(const Settings *settings, uint32_t repeat) {
    (void)repeat;
    return 20 + settings->samples / 8.0;
}

static double bounce_time(const Settings *settings, uint32_t repeat) {
    return cells_rays_at_level(settings, repeat + 1) / 5.0;
}

static double gather_time(const Settings *settings, uint32_t repeat) {
    (void)repeat;
    return 3 + settings->samples * (settings->light_cache ? 1 : 1 + 4.0 * fmin(settings->bounces, 3));
}

static uint32_t check_repeats(const Settings *settings) {
    return settings->lights.count > 0 || settings->materials.count > 0;
}

static double probes_time(const Settings *settings, uint32_t repeat) {
    return gather_time(settings, repeat) / 20;
}

static double transport_time(const Settings *settings, uint32_t repeat) {
    return 8 * recipe_brief_time(settings, repeat);
}

static uint32_t once_with_probes(const Settings *settings) {
    return settings->probes.given;
}

uint32_t recipe_output_repeats(const Settings *settings) {
    return settings->outputs.count;
}

// The survey fills the cache's first level.
static uint32_t bounce_repeats(const Settings *settings) {
    return cache_level_count(settings) ? cache_level_count(settings) - 1 : 0;
}

// A bake, from start to end.
static const Step STEPS[] = {
    {"check", describe_check, NULL, check_repeats},
    {"prepare", describe_prepare, recipe_brief_time, NULL},
    {"weigh", describe_weigh, NULL, NULL},
    {"place", describe_place, NULL, once_with_probes},
    {"survey", describe_survey, survey_time, NULL},
    {"bounce", describe_bounce, bounce_time, bounce_repeats},
    {"gather", describe_gather, gather_time, NULL},
    {"filter", describe_filter, recipe_brief_time, NULL},
    {"probes", describe_probes, probes_time, once_with_probes},
    {"connect", describe_connect, NULL, once_with_probes},
    {"coarsen", precompute_describe_coarsen, recipe_brief_time, precompute_repeats},
    {"spots", precompute_describe_spots, recipe_brief_time, precompute_repeats},
    {"cluster", precompute_describe_cluster, recipe_brief_time, precompute_repeats},
    {"transport", precompute_describe_transport, transport_time, precompute_repeats},
    {"archive", precompute_describe_archive, NULL, precompute_repeats},
    {"encode", recipe_describe_encode, recipe_brief_time, recipe_output_repeats},
    {"publish", describe_publish, NULL, NULL},
};

static const Step PLAN_STEPS[] = {
    {"check", describe_check, NULL, check_repeats},
    {"prepare", describe_dry_prepare, recipe_brief_time, NULL},
    {"place", describe_dry_place, NULL, once_with_probes},
    {"plan", describe_plan, recipe_brief_time, NULL},
};

static uint32_t repeats_of(const Step *step, const Settings *settings) {
    return step->repeats ? step->repeats(settings) : 1;
}

static double time_of(const Step *step, const Settings *settings, uint32_t repeat) {
    return step->expected_time ? step->expected_time(settings, repeat) : 0.1;
}

static double total_time(const Recipe *recipe) {
    const Settings *settings = &recipe->settings;
    double total = 0;
    for (const Step *step = recipe->first_step; step < recipe->steps_end; step++)
        for (uint32_t repeat = 0; repeat < repeats_of(step, settings); repeat++)
            total += time_of(step, settings, repeat);
    return total;
}

static bool check_file(const Recipe *recipe, const char *field, const char *name, Error *error) {
    return !name || json_get(json_get(recipe->request, "files"), name) ||
           error_set_field(
               error, ERROR_BAD_SETTING, field,
               "%s names \"%s\", which is not among the job's files; upload it and list it in `files`", field,
               name);
}

static bool check_files(Recipe *recipe, Error *error) {
    const NamedEntries *lights = &recipe->settings.lights;
    bool found = check_file(recipe, "environment.image", recipe->settings.environment.image, error);
    for (size_t i = 0; found && i < lights->count; i++) {
        const LightSettings *light = lights->items[i].values;
        char *field = alloc_printf("lights.%s.cookie", lights->items[i].name);
        found = check_file(recipe, field, light->cookie, error);
        free(field);
    }
    return found;
}

static const RecipeKind BAKE = {"bake", STEPS, COUNT_OF(STEPS), check_files};
static const RecipeKind PLAN = {"plan", PLAN_STEPS, COUNT_OF(PLAN_STEPS), check_files};
static const RecipeKind *const KINDS[] = {&BAKE,           &PLAN,           &RECIPE_ENCODE,
                                          &RECIPE_PREVIEW, &RECIPE_INSPECT, &RECIPE_RELIGHT};

static bool begin(Recipe *recipe, Error *error) {
    const char *name = json_string(recipe->request, "kind", "bake");
    for (size_t i = 0; i < COUNT_OF(KINDS); i++) {
        if (strcmp(KINDS[i]->name, name) != 0)
            continue;
        recipe->step = recipe->first_step = KINDS[i]->steps;
        recipe->steps_end = KINDS[i]->steps + KINDS[i]->step_count;
        return KINDS[i]->begin(recipe, error);
    }
    return error_set(error, ERROR_UNSUPPORTED, "this version of Kiln has no work of kind \"%s\"", name);
}

Recipe *recipe_create(const cJSON *request, Error *error) {
    Recipe *recipe = NEW(Recipe);
    recipe->request = cJSON_Duplicate(request, true);
    recipe->ledger = ledger_create(&recipe->settings);
    if (settings_parse(json_get(request, "settings"), &recipe->settings, error) && begin(recipe, error))
        return recipe;
    recipe_free(recipe);
    return NULL;
}

void recipe_free(Recipe *recipe) {
    if (!recipe)
        return;
    blob_release(recipe->description);
    free(recipe->keys);
    ledger_free(&recipe->ledger);
    settings_free(&recipe->settings);
    cJSON_Delete(recipe->request);
    free(recipe);
}

static Stage make_stage(Recipe *recipe, const Step *step) {
    cJSON *description = cJSON_CreateObject();
    cJSON_AddStringToObject(description, "build", version_build_id());
    if (ktx2_has_decoder()) // results from before it was installed lack their textures
        cJSON_AddTrueToObject(description, "ktx2");
    cJSON_AddStringToObject(description, "kind", step->name);
    cJSON_AddObjectToObject(description, "inputs");
    Stage stage = {.name = step->name, .task_count = step->describe(recipe, description)};
    Buffer text = {0};
    json_print(description, false, &text);
    cJSON_Delete(description);
    blob_release(recipe->description);
    stage.description = recipe->description = blob_adopt(&text, NULL);
    stage.keys = recipe->keys = alloc_resize(recipe->keys, stage.task_count + 1, sizeof(BlobId));
    for (uint32_t i = 0; i < stage.task_count; i++) {
        BlobHasher *hasher = blob_hasher_create();
        blob_hasher_add(hasher, &stage.description->id, sizeof(BlobId));
        blob_hasher_add(hasher, &i, sizeof i);
        recipe->keys[i] = blob_hasher_finish(hasher);
    }
    double total = total_time(recipe);
    stage.progress_from = recipe->time_elapsed / total;
    recipe->time_elapsed += time_of(step, &recipe->settings, recipe->repeat++);
    stage.progress_to = recipe->time_elapsed / total;
    return stage;
}

bool recipe_next_stage(Recipe *recipe, Stage *stage) {
    ledger_turn_page(&recipe->ledger, 0);
    while (recipe->step < recipe->steps_end) {
        if (recipe->repeat == repeats_of(recipe->step, &recipe->settings)) {
            recipe->step++;
            recipe->repeat = 0;
            continue;
        }
        *stage = make_stage(recipe, recipe->step);
        if (stage->task_count) {
            ledger_turn_page(&recipe->ledger, stage->task_count);
            if (recipe->step->describe == recipe_describe_encode)
                recipe->ledger.file_number = (int)(recipe->first_output + recipe->repeat - 1);
            return true;
        }
    }
    return false;
}

bool recipe_record(Recipe *recipe, uint32_t task_index, const cJSON *result, Error *error) {
    enum { MOST_TILES = 1 << 24 };
    bool recorded = ledger_record(&recipe->ledger, task_index, result);
    double tiles = json_number(recipe->ledger.stats, "tiles", 0);
    double probes = json_number(recipe->ledger.stats, "probes", 0);
    return (recorded && tiles >= 0 && tiles <= MOST_TILES && probes >= 0 && probes <= MOST_PROBES) ||
           error_set(error, ERROR_INTERNAL, "the result of task %u is malformed", task_index);
}

cJSON *recipe_outcome(const Recipe *recipe) {
    cJSON *outcome = cJSON_CreateObject();
    cJSON_AddItemToObject(outcome, "files",
                          recipe->step == recipe->steps_end ? cJSON_Duplicate(recipe->ledger.files, true)
                                                            : cJSON_CreateArray());
    add_copy(outcome, "warnings", recipe->ledger.warnings);
    add_copy(outcome, "stats", recipe->ledger.stats);
    return outcome;
}
