// The stages that make reflection probes: one fits them to the scene, and one draws each from the bake's own
// files. They see the finished lightmaps, and so follow whatever changes those.
#include "bakers/pipeline/stage_reflections.h"

#include "bakers/pipeline/draft_bake.h"
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stages.h"
#include "bakers/preview/capture.h"
#include "bakers/reflections/cube_file.h"
#include "bakers/reflections/ggx.h"
#include "bakers/reflections/placement.h"
#include "bakers/reflections/prefilter.h"
#include "bakers/scene/warning_place.h"

#include <string.h>

static uint32_t once_with_reflections(const Settings *settings) {
    return settings->reflections.count > 0;
}

static void warn_of_burial(Task *task, const ReflectionSite *sites, uint32_t first, uint32_t count) {
    char *others = count > 1 ? alloc_printf(", as do %u more", count - 1) : alloc_string("");
    warning_add(
        task->warnings, "reflection_buried",
        "reflections.positions[%u] lies inside a solid%s, and sees out through the backs of its faces; "
        "move it into the open, unless it is meant for that object",
        first, others);
    warning_place(task->warnings, sites[first].position, 0);
    free(others);
}

static bool place_with(Task *task, const Tracer *tracer, Error *error) {
    const Settings *settings = task->settings;
    if (!cubes_check_texels(settings->reflections.count, light_groups_set_count(&tracer->groups),
                            settings->reflections.size, task->limits->reflection_texels, error))
        return false;
    ReflectionSite *sites =
        reflection_settings_sites(json_get(settings->resolved, "reflections"), &settings->reflections);
    uint32_t buried = 0, first_buried = 0;
    bool done = true;
    for (uint32_t i = 0; done && i < settings->reflections.count; i++) {
        bool is_buried;
        const PlacedReflection placed = reflection_place(tracer, &sites[i], &is_buried);
        if (is_buried && buried++ == 0)
            first_buried = i;
        Buffer bytes = {0};
        buffer_append(&bytes, &placed, sizeof placed);
        done = task_output_at(task, port_of(ARTIFACT_REFLECTION_SITE), i, NULL, &bytes, error);
    }
    if (buried)
        warn_of_burial(task, sites, first_buried, buried);
    free(sites);
    task_report(task, "reflections", settings->reflections.count);
    return done;
}

static bool place(Task *task, Error *error) {
    return loaded_bake_run(task, place_with, error);
}

static cJSON *place_settings(const Settings *settings, uint32_t round) {
    cJSON *subset = trace_settings(settings, round);
    copy_setting(settings, "reflections", subset);
    return subset;
}

// Each probe gets a blob of its own, so that moving one leaves the others' tasks as they were. The
// lights are read only to count their groups.
const StageDefinition STAGE_PLACE_REFLECTIONS = {
    .name = "place_reflections",
    .shown_as = "place",
    .rounds = once_with_reflections,
    .settings = place_settings,
    .inputs = {TRACER_INPUTS},
    .outputs = {ARTIFACT_REFLECTION_SITE},
    .run = place,
};

static void *load_draft(void *task, Error *error) {
    return draft_bake_load(task, true, error);
}

static void unload_draft(void *draft) {
    draft_bake_free(draft);
}

// It names no inputs, so it lasts for the stage.
static const ResourceKind DRAFTS = {load_draft, unload_draft, .inputs = {NO_ARTIFACT}};

static bool read_placed(const Task *task, PlacedReflection *placed, Error *error) {
    double numbers[sizeof *placed / sizeof(double)] = {0};
    Blob *blob = task_input(task, port_of(ARTIFACT_REFLECTION_SITE), task->index, error);
    if (!blob)
        return false;
    bool is_sound = blob->bytes.size == sizeof numbers;
    if (is_sound)
        memcpy(numbers, blob->bytes.data, sizeof numbers);
    blob_release(blob);
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        is_sound &= fabs(numbers[i]) <= FARTHEST_STORED;
    memcpy(placed, numbers, sizeof numbers);
    return is_sound || task_malformed("reflection probe", error);
}

static cJSON *make_point(double x, const double point[3], bool for_unity) {
    return cJSON_CreateDoubleArray((double[]){for_unity ? 0 - x : x, point[1], point[2]}, 3);
}

static cJSON *describe(const ReflectionSite *site, uint32_t size, bool for_unity) {
    cJSON *entry = cJSON_CreateObject();
    cJSON_AddItemToObject(entry, "position", make_point(site->position[0], site->position, for_unity));
    cJSON *box = cJSON_AddArrayToObject(entry, "box");
    cJSON_AddItemToArray(box, make_point(for_unity ? site->high[0] : site->low[0], site->low, for_unity));
    cJSON_AddItemToArray(box, make_point(for_unity ? site->low[0] : site->high[0], site->high, for_unity));
    cJSON *levels = cJSON_AddArrayToObject(entry, "roughness");
    for (uint32_t level = 0; size >> level; level++)
        cJSON_AddItemToArray(levels, cJSON_CreateNumber(round(ggx_level_roughness(size, level) * 1e4) / 1e4));
    return entry;
}

// One probe on its way to its files.
typedef struct Drawing {
    Task *task;
    Preview *preview;
    const PlacedReflection *placed;
    uint32_t set_count;
} Drawing;

static bool output_file(const Drawing *drawing, Artifact artifact, uint32_t set, Buffer *file, cJSON *entry,
                        Error *error) {
    const uint32_t probe = drawing->task->index;
    const char *extension = artifact == ARTIFACT_CUBE ? "ktx2" : "exr";
    char *name = set == WHOLE_SET ? alloc_printf("reflection-%u.%s", probe, extension)
                                  : alloc_printf("reflection-%u.group%u.%s", probe, set - 1, extension);
    cJSON_AddStringToObject(entry, artifact == ARTIFACT_CUBE ? "cube" : "panorama", name);
    const bool done =
        task_output_at(drawing->task, port_of(artifact), probe * drawing->set_count + set, name, file, error);
    free(name);
    return done;
}

// Outputs the cube and its panorama, and names them in the entry.
static bool output_set(const Drawing *drawing, uint32_t set, const CubeChain *chain, cJSON *entry,
                       Error *error) {
    const Task *task = drawing->task;
    ColorImage panorama = cube_panorama(&chain->levels[0], task->settings->axes == AXES_UNITY, task->pool);
    Buffer file = {0};
    const bool done = cube_file_write(chain, &CUBE_MASTER, task->pool, &file, error) &&
                      output_file(drawing, ARTIFACT_CUBE, set, &file, entry, error) &&
                      image_encode_exr(&panorama, task->pool, &file, error) &&
                      output_file(drawing, ARTIFACT_PANORAMA, set, &file, entry, error);
    buffer_free(&file);
    free(panorama.pixels);
    return done;
}

static bool draw_set(const Drawing *drawing, uint32_t set, CubeChain *chain, Error *error) {
    Pool *pool = drawing->task->pool;
    if (!preview_capture(drawing->preview, drawing->placed->eye, set, pool, &chain->levels[0], error))
        return false;
    prefilter_chain(chain, pool);
    return true;
}

static bool draw_groups(const Drawing *drawing, CubeChain *sum, cJSON *entries, Error *error) {
    const LightGroups *groups = preview_light_groups(drawing->preview);
    bool done = true;
    for (uint32_t set = 1; done && set < drawing->set_count; set++) {
        CubeChain chain = cube_chain_create(sum->levels[0].side);
        done =
            draw_set(drawing, set, &chain, error) &&
            output_set(drawing, set, &chain, cJSON_AddObjectToObject(entries, groups->names[set - 1]), error);
        cube_chain_add_scaled(sum, &chain, vec3_splat(1));
        cube_chain_free(&chain);
    }
    return done;
}

static bool draw_probe(Task *task, Preview *preview, const PlacedReflection *placed, Error *error) {
    const uint32_t size = *(const uint32_t *)task->parameters;
    const LightGroups *groups = preview_light_groups(preview);
    const Drawing drawing = {task, preview, placed, light_groups_set_count(groups)};
    cJSON *entry = describe(&placed->site, size, task->settings->axes == AXES_UNITY);
    CubeChain chain = cube_chain_create(size);
    const bool done =
        (groups->is_named ? draw_groups(&drawing, &chain, cJSON_AddObjectToObject(entry, "groups"), error)
                          : draw_set(&drawing, WHOLE_SET, &chain, error)) &&
        output_set(&drawing, WHOLE_SET, &chain, entry, error) &&
        task_output_json(task, port_of(ARTIFACT_REFLECTION_ENTRY), entry, error);
    cube_chain_free(&chain);
    cJSON_Delete(entry);
    return done;
}

static bool reflect(Task *task, Error *error) {
    PlacedReflection placed;
    const DraftBake *draft =
        read_placed(task, &placed, error) ? task_acquire(task, &DRAFTS, 0, task, error) : NULL;
    const bool done = draft && draw_probe(task, draft->preview, &placed, error);
    task_release(task, draft);
    return done;
}

static uint32_t one_a_probe(const JobResults *job) {
    return job->settings.reflections.count;
}

static void give_size(const JobResults *job, uint32_t round, void *size) {
    (void)round;
    *(uint32_t *)size = job->settings.reflections.size;
}

// The tasks share each page's images as a preview holds them, with their files. Each has its own chains, and
// the filter's patches, which outweigh the files that come after them.
static double reflect_memory(const BakeModel *bake) {
    const Settings *settings = bake->filter->settings;
    const LightGroups *groups = &bake->filter->tracer->groups;
    const double sets = light_groups_set_count(groups), pages = draft_bake_memory(bake, sets);
    const double chain = (double)(cube_texel_count(settings->reflections.size) * sizeof(Vec3)) * 4 / 3;
    return pages / baker_large_task_limit(bake->threads, bake->filter->blocks.count) + fmin(sets, 2) * chain +
           prefilter_memory(settings->reflections.size);
}

// Against a page of a million texels, and at 40 gathering rays for each texel of a cube.
static double reflect_time(const Settings *settings, uint32_t round) {
    (void)round;
    return 40e-6 * settings->reflections.count * (double)cube_texel_count(settings->reflections.size);
}

const StageDefinition STAGE_REFLECT = {
    .name = "reflect",
    .rounds = once_with_reflections,
    .task_count = one_a_probe,
    .settings = draft_bake_settings,
    .parameters = give_size,
    .parameters_size = sizeof(uint32_t),
    .document = draft_bake_document,
    .reads_job_files = true,
    .inputs = {DRAFT_BAKE_INPUTS, {ARTIFACT_REFLECTION_SITE, READS_OWN}},
    .outputs = {ARTIFACT_CUBE, ARTIFACT_PANORAMA, ARTIFACT_REFLECTION_ENTRY},
    .has_large_tasks = true,
    .memory = reflect_memory,
    .expected_time = reflect_time,
    .run = reflect,
};

bool reflections_publish(const Task *task, cJSON *manifest, Error *error) {
    const uint32_t count = task->settings->reflections.count;
    cJSON *list = count ? cJSON_AddArrayToObject(manifest, "reflections") : NULL;
    for (uint32_t i = 0; i < count; i++) {
        cJSON *entry = task_input_json(task, port_of(ARTIFACT_REFLECTION_ENTRY), i, error);
        if (!entry)
            return false;
        cJSON_AddItemToArray(list, entry);
    }
    return true;
}
