// The stages that size a bake up with its tracer at hand: `plan` writes plan.json, with the set-up's warnings
// and errors, and `memory_check` refuses a bake that would run out of memory after it has traced.
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/plan.h"
#include "bakers/pipeline/stage_unlit.h"
#include "bakers/pipeline/stage_volume.h"
#include "bakers/pipeline/stages.h"

enum { LISTED_OBJECTS = 20 };

typedef struct ObjectCost {
    const Surface *first;
    double texels, triangles;
} ObjectCost;

typedef LIST(ObjectCost) ObjectCosts;

static int compare_costs(const void *a, const void *b) {
    const ObjectCost *first = a, *second = b;
    if (first->texels != second->texels)
        return first->texels > second->texels ? -1 : 1;
    if (first->triangles != second->triangles)
        return first->triangles > second->triangles ? -1 : 1;
    return (first->first > second->first) - (first->first < second->first);
}

// By node, the dearest first.
static ObjectCosts list_costs(const Scene *scene, const Atlas *atlas) {
    double *texels = bake_size_by_surface(scene, atlas);
    ObjectCosts costs = {0};
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        if (i == 0 || surface[-1].node != surface->node)
            LIST_PUSH(costs, (ObjectCost){.first = surface});
        costs.items[costs.count - 1].texels += texels[i];
        costs.items[costs.count - 1].triangles += scene->geometries[surface->geometry].triangle_count;
    }
    if (costs.count)
        qsort(costs.items, costs.count, sizeof(ObjectCost), compare_costs);
    free(texels);
    return costs;
}

static void add_objects(const Scene *scene, const Atlas *atlas, double covered_texels, cJSON *plan) {
    ObjectCosts costs = list_costs(scene, atlas);
    cJSON_AddNumberToObject(plan, "object_count", (double)costs.count);
    cJSON *objects = cJSON_AddArrayToObject(plan, "objects");
    for (size_t i = 0; i < costs.count && i < LISTED_OBJECTS; i++) {
        const ObjectCost *cost = &costs.items[i];
        cJSON *object = cJSON_CreateObject();
        cJSON_AddStringToObject(object, "name", cost->first->name);
        cJSON_AddNumberToObject(object, "node", cost->first->node);
        cJSON_AddNumberToObject(object, "texels", round(cost->texels));
        cJSON_AddNumberToObject(object, "share", round(cost->texels / fmax(covered_texels, 1) * 1e4) / 1e4);
        cJSON_AddNumberToObject(object, "triangles", cost->triangles);
        cJSON_AddItemToArray(objects, object);
    }
    free(costs.items);
}

cJSON *plan_draft(const Scene *scene, const Atlas *atlas, const BakeSize *size) {
    cJSON *plan = cJSON_CreateObject(), *pages = cJSON_AddArrayToObject(plan, "pages");
    for (uint32_t i = 0; i < atlas->page_count; i++) {
        cJSON *page = cJSON_CreateObject();
        cJSON_AddNumberToObject(page, "width", atlas->pages[i].width);
        cJSON_AddNumberToObject(page, "height", atlas->pages[i].height);
        cJSON_AddItemToArray(pages, page);
    }
    cJSON_AddNumberToObject(plan, "texels", size->page_texels);
    cJSON_AddNumberToObject(plan, "covered_texels", round(size->covered_texels));
    cJSON_AddNumberToObject(plan, "texels_per_unit", atlas->texels_per_unit);
    cJSON_AddNumberToObject(plan, "triangles", size->triangles);
    add_objects(scene, atlas, size->covered_texels, plan);
    cJSON_AddItemToObject(plan, "size", bake_size_to_json(size));
    return plan;
}

void plan_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    *(PlanParameters *)parameters = (PlanParameters){job->is_plan, job_results_total(job, FACT_PROBES)};
}

static BakeModel model_bake(const Task *task, const cJSON *draft) {
    return (BakeModel){.size = bake_size_from_json(json_get(draft, "size")),
                       .threads = pool_thread_count(task->pool)};
}

static void add_memory(Task *task, const BakeModel *bake, cJSON *plan) {
    Error refusal;
    bool fits = estimate_check_memory(bake, task->limits, &refusal);
    cJSON_AddNumberToObject(plan, "peak_memory_bytes", (double)estimate_memory(bake, task->limits));
    cJSON_AddNumberToObject(plan, "memory_limit_bytes", (double)task->limits->job_memory_bytes);
    cJSON_AddBoolToObject(plan, "fits_in_memory", fits);
    if (!fits)
        warning_add(task->warnings, "memory_limit", "%s", refusal.message);
}

static bool fits(const Task *task, const BakeModel *bake) {
    return estimate_memory(bake, task->limits) <= task->limits->job_memory_bytes;
}

static void add_groups(const LightGroups *groups, cJSON *plan) {
    cJSON *list = groups->is_named ? cJSON_AddArrayToObject(plan, "groups") : NULL;
    for (uint32_t i = 0; list && i < groups->count; i++) {
        cJSON *group = cJSON_CreateObject();
        cJSON_AddStringToObject(group, "name", groups->names[i]);
        cJSON_AddItemToArray(list, group);
    }
}

static bool add_set_up(Task *task, BakeModel bake, cJSON *plan, Error *error) {
    if (!fits(task, &bake)) {
        warning_add(task->warnings, "plan_incomplete",
                    "the scene is too large to set up for tracing, so its lights and textures were not "
                    "checked; simplify it, or raise limits.job_memory_bytes");
        add_memory(task, &bake, plan);
        return true;
    }
    const LoadedBake *loaded = loaded_bake_acquire(task, error);
    if (!loaded)
        return false;
    const cJSON *warning;
    cJSON_ArrayForEach (warning, loaded->warnings)
        cJSON_AddItemToArray(task->warnings, cJSON_Duplicate(warning, true));
    add_groups(&loaded->tracer->groups, plan);
    Filter filter = filter_create(loaded->tracer, task->settings, BLOCK_TILES);
    plan_add_files(&filter, plan);
    bake.filter = &filter;
    // Where the bake is too large already, the search itself might not fit.
    if (task->settings->stitch && fits(task, &bake))
        bake.seams = seams_measure(loaded->tracer, task->pool);
    add_memory(task, &bake, plan);
    unlit_add_to_plan(&bake, plan);
    const bool is_allowed = unlit_check_limits(&bake, task->limits, error);
    filter_free(&filter);
    task_release(task, loaded);
    return is_allowed;
}

static void widen_specular_pages(const Settings *settings, const cJSON *plan) {
    if (settings->directional != DIRECTIONAL_SPECULAR)
        return;
    cJSON *page;
    cJSON_ArrayForEach (page, json_get(plan, "pages"))
        json_set(page, "width", cJSON_CreateNumber(2 * json_number(page, "width", 0)));
}

// A cube has four halves a texel, and a third more in mipmaps. A panorama has three before it is compressed.
static void add_reflections(const Settings *settings, cJSON *plan) {
    const double count = settings->reflections.count, face = pow(settings->reflections.size, 2),
                 headers = 2048;
    const double sets = 1 + cJSON_GetArraySize(json_get(plan, "groups"));
    if (count == 0)
        return;
    cJSON_AddNumberToObject(plan, "reflections", count);
    cJSON_AddNumberToObject(plan, "reflection_bytes",
                            count * sets * (6 * face * 8 * 4 / 3 + 8 * face * 6 + headers));
}

static bool write_plan(Task *task, Error *error) {
    const bool has_volume = task->settings->probe_volume.given;
    VolumeLayout volume;
    if (has_volume && !volume_layout_read(task, &volume, error))
        return false;
    cJSON *plan = task_input_json(task, port_of(ARTIFACT_DRAFT), 0, error);
    if (!plan)
        return false;
    BakeModel bake = model_bake(task, plan);
    bake.volume_bytes = has_volume ? volume_memory(&volume) : 0;
    bake.probe_count = ((const PlanParameters *)task->parameters)->probe_count;
    cJSON_DeleteItemFromObjectCaseSensitive(plan, "size");
    widen_specular_pages(task->settings, plan);
    cJSON_AddNumberToObject(plan, "probes", bake.probe_count);
    bool done = add_set_up(task, bake, plan, error);
    add_reflections(task->settings, plan);
    if (has_volume)
        volume_add_to_plan(&volume, plan);
    cJSON_AddItemToObject(plan, "settings", all_settings(task->settings, 0));
    done = done && task_output_json_file(task, "plan.json", plan, error);
    cJSON_Delete(plan);
    return done;
}

const StageDefinition STAGE_PLAN = {
    .name = "plan",
    .settings = all_settings,
    .parameters = plan_parameters,
    .parameters_size = sizeof(PlanParameters),
    .inputs = {TRACER_INPUTS, {ARTIFACT_DRAFT, READS_ALL}, {ARTIFACT_VOLUME_GRID, READS_ALL}},
    .outputs = {ARTIFACT_FILE},
    .expected_time = brief_time,
    .run = write_plan,
};

// A plan's estimate but for the seams, which are not worth finding twice.
static bool check_memory_with(Task *task, const Tracer *tracer, Error *error) {
    cJSON *draft = task_input_json(task, port_of(ARTIFACT_DRAFT), 0, error);
    if (!draft)
        return false;
    Filter filter = filter_create(tracer, task->settings, BLOCK_TILES);
    BakeModel bake = model_bake(task, draft);
    bake.filter = &filter;
    bool has_room =
        unlit_check_limits(&bake, task->limits, error) && estimate_check_memory(&bake, task->limits, error);
    filter_free(&filter);
    cJSON_Delete(draft);
    return has_room;
}

static bool check_memory(Task *task, Error *error) {
    return loaded_bake_run(task, check_memory_with, error);
}

// A small bake would lose more time to one more stage than to a late refusal. An unlit scene may be large
// whatever the bake is.
static uint32_t one_if_large(const JobResults *job) {
    enum { FEWEST_TILES = 128 };
    return one_a_tile(job) >= FEWEST_TILES || job->settings.unlit_scene.given;
}

const StageDefinition STAGE_MEMORY_CHECK = {
    .name = "memory_check",
    .shown_as = "weigh",
    .task_count = one_if_large,
    .settings = all_settings,
    .inputs = {TRACER_INPUTS, {ARTIFACT_DRAFT, READS_ALL}},
    .run = check_memory,
};
