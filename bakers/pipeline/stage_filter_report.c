// Says what the whole of the filter found: its files, its warnings, and its members of the manifest.
#include "bakers/filter/page_files.h"
#include "bakers/mixed/light_report.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stages.h"
#include "bakers/scene/name_list.h"
#include "bakers/trace/enclosed_lamps.h"

// Texels of the bake, as in TexelCounts.
typedef struct Totals {
    uint32_t traced, lit, clipped;
} Totals;

// A texel that was clamped as light may be so again as a specular intensity.
static void sum_counts(const JobResults *job, uint32_t round, void *totals) {
    (void)round;
    uint32_t clipped = job_results_total(job, FACT_CLIPPED_TEXELS),
             intense = job_results_total(job, FACT_CLIPPED_INTENSITIES);
    *(Totals *)totals =
        (Totals){job_results_total(job, FACT_TRACED_TEXELS), job_results_total(job, FACT_LIT_TEXELS),
                 clipped > intense ? clipped : intense};
}

// The manifest's "lightmaps", without their files.
static cJSON *list_pages(const JobResults *job) {
    cJSON *pages = cJSON_CreateArray();
    for (uint32_t page = 0; job_results_fact(job, FACT_IMAGE_SIZE, page).count == 2; page++) {
        const uint32_t *size = job_results_fact(job, FACT_IMAGE_SIZE, page).items;
        cJSON *entry = cJSON_CreateObject();
        cJSON_AddNumberToObject(entry, "width", size[0]);
        cJSON_AddNumberToObject(entry, "height", size[1]);
        cJSON_AddItemToArray(pages, entry);
    }
    return pages;
}

// Here, since a rebake may have a page that no task of its own wrote.
static void name_files(Task *task, uint32_t page, uint32_t set, cJSON *entry) {
    for (PageImage image = 0; image < PAGE_IMAGE_COUNT; image++) {
        const PageFile file = {image, PAGE_FILES[image].is_shared ? WHOLE_SET : set};
        const BlobList *files = task_input_list(task, port_at(ARTIFACT_PAGE_IMAGE, page_file_number(file)));
        if (page >= files->count)
            continue;
        const PageFileName name = page_file_name(file, page);
        page_entry_add_file(entry, image, name.text);
        if (file.set == set)
            task_name_file(task, name.text, &files->items[page]);
    }
}

static cJSON *describe_pages(Task *task, const LightGroups *groups) {
    cJSON *pages = cJSON_Duplicate(task->document, true), *entry;
    uint32_t page = 0;
    cJSON_ArrayForEach (entry, pages) {
        name_files(task, page, WHOLE_SET, entry);
        cJSON *by_name = groups->is_named ? cJSON_AddObjectToObject(entry, "groups") : NULL;
        for (uint32_t group = 0; by_name && group < groups->count; group++)
            name_files(task, page, 1 + group, cJSON_AddObjectToObject(by_name, groups->names[group]));
        page++;
    }
    return pages;
}

static void describe_groups(const LightGroups *groups, cJSON *contents) {
    cJSON *by_name = groups->is_named ? cJSON_AddObjectToObject(contents, "groups") : NULL;
    for (uint32_t group = 0; by_name && group < groups->count; group++)
        cJSON_AddNumberToObject(cJSON_AddObjectToObject(by_name, groups->names[group]), "number", group);
}

static void warn_of_clipping(Task *task, size_t clipped) {
    if (clipped)
        warning_add(task->warnings, "clipped",
                    "%zu texels are brighter than a half-float holds (65504) and were clamped; lower "
                    "`exposure` or `light_scale`",
                    clipped);
}

static NameList list_sources(const Tracer *tracer) {
    const Scene *scene = tracer->scene;
    NameList sources = {0};
    for (uint32_t i = 0; i < scene->light_count; i++)
        name_list_add(&sources, scene->lights[i].name);
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (tracer->world->surfaces[i].emits)
            name_list_add(&sources, scene->surfaces[i].name);
    if (!sky_is_black(&tracer->sky) || !sources.count)
        name_list_add(&sources, "environment");
    return sources;
}

// A light that an engine adds at run time makes a dark lightmap no fault.
static void warn_of_darkness(Task *task, const Tracer *tracer, const Totals *totals) {
    for (uint32_t i = 0; i < tracer->scene->light_count; i++)
        if (tracer->scene->lights[i].baked_as != LIGHT_BAKED)
            return;
    if (1000 * (uint64_t)totals->lit >= totals->traced)
        return;
    NameList sources = list_sources(tracer);
    warning_add(task->warnings, "all_dark",
                "the lightmaps are black all over, since next to no light arrives from %s; see that nothing "
                "shuts the light out, and check `unit_scale`, `light_scale` and `exposure`",
                name_list_finish(&sources));
    buffer_free(&sources.text);
}

static bool warn_of_suns(Task *task, const Tracer *tracer, Error *error) {
    const Port port = port_of(ARTIFACT_TEXEL_SAMPLE);
    Buffer sample = {0};
    bool done = true;
    for (uint32_t block = 0; done && block < task_input_list(task, port)->count; block++) {
        Blob *blob = task_input(task, port, block, error);
        done = blob;
        if (blob && blob->bytes.size)
            buffer_append(&sample, blob->bytes.data, blob->bytes.size);
        blob_release(blob);
    }
    if (done)
        enclosed_suns_warn(tracer, (const TexelRecord *)sample.data, sample.size / sizeof(TexelRecord),
                           task->warnings);
    buffer_free(&sample);
    return done;
}

static bool warn(Task *task, const LoadedBake *bake, Error *error) {
    const Totals *totals = task->parameters;
    const cJSON *warning;
    cJSON_ArrayForEach (warning, bake->warnings)
        cJSON_AddItemToArray(task->warnings, cJSON_Duplicate(warning, true));
    enclosed_lamps_warn(bake->tracer, task->warnings);
    warn_of_clipping(task, totals->clipped);
    if (!warn_of_suns(task, bake->tracer, error))
        return false;
    warn_of_darkness(task, bake->tracer, totals);
    return true;
}

static bool report(Task *task, Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    bool done = bake && warn(task, bake, error);
    if (done) {
        cJSON *contents = cJSON_CreateObject();
        light_report(bake->tracer->scene, task->settings, contents);
        cJSON_AddItemToObject(contents, "lightmaps", describe_pages(task, &bake->tracer->groups));
        describe_groups(&bake->tracer->groups, contents);
        done = task_output_json(task, port_of(ARTIFACT_CONTENTS), contents, error);
        cJSON_Delete(contents);
    }
    task_release(task, bake);
    return done;
}

const StageDefinition STAGE_FILTER_REPORT = {
    .name = "filter_report",
    .shown_as = "filter",
    .settings = filter_settings,
    .parameters = sum_counts,
    .parameters_size = sizeof(Totals),
    .document = list_pages,
    .inputs = {TRACER_INPUTS,
               {ARTIFACT_TEXEL_SAMPLE, READS_ALL},
               {ARTIFACT_PAGE_IMAGE, READS_SOME, EVERY_LAYER}},
    .outputs = {ARTIFACT_CONTENTS},
    .run = report,
};
