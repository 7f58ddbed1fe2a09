#include "bakers/pipeline/more_outputs.h"

#include "bakers/filter/page_files.h"
#include "bakers/pipeline/stage_reflections.h"

#include <string.h>

static bool check_settings(const JobResults *job, uint32_t first_output, Error *error) {
    const cJSON *setting;
    cJSON_ArrayForEach (setting, json_get(job->request, "settings"))
        if (strcmp(setting->string, "outputs") != 0 && !cJSON_IsNull(setting))
            return error_set_field(
                error, ERROR_BAD_SETTING, setting->string,
                "only `outputs` can be added to a finished bake; leave `%s` out, or bake again with it",
                setting->string);
    if (!job->settings.outputs.count)
        return error_set_field(
            error, ERROR_BAD_SETTING, "outputs",
            "there is nothing to encode; give `outputs`, such as [{\"platform\": \"android\"}]");
    return first_output + job->settings.outputs.count <= MOST_OUTPUTS ||
           error_set_field(
               error, ERROR_BAD_SETTING, "outputs",
               "a bake holds at most %d outputs, and this one has %u; ask for fewer, or bake again",
               MOST_OUTPUTS, first_output);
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

// By the manifest's names for them, so that it serves a bake that another build made too.
static void add_page_images(JobResults *job, const BlobList *files, const cJSON *pages) {
    cJSON *page;
    cJSON_ArrayForEach (page, pages)
        for (uint32_t number = 0; number < MOST_PAGE_FILES; number++) {
            const PageFile file = page_file_numbered(number);
            const char *name = page_entry_file(page_set_entry(page, file.set), file.image);
            const bool is_own = file.set == WHOLE_SET || !PAGE_FILES[file.image].is_shared;
            const BlobRef *blob = name && is_own ? blob_list_find(files, name) : NULL;
            if (blob)
                blob_list_add(job_results_add_port(job, port_at(ARTIFACT_PAGE_IMAGE, number)), blob->id.hex,
                              blob->size, NULL);
        }
}

static void add_files(JobResults *job, const cJSON *bake) {
    BlobList files = {0};
    const cJSON *file;
    cJSON_ArrayForEach (file, json_get(bake, "files")) {
        const char *name = json_string(file, "name", ""), *id = json_string(file, "sha256", NULL);
        blob_list_add(&files, id, (uint64_t)json_number(file, "size", 0), name);
        if (strcmp(name, "manifest.json") == 0)
            blob_list_add(job_results_add_port(job, port_of(ARTIFACT_OLD_MANIFEST)), id, 0, NULL);
        else
            cJSON_AddItemToArray(job->files, cJSON_Duplicate(file, true));
    }
    add_page_images(job, &files, json_get(bake, "lightmaps"));
    cubes_add_port(job, &files, json_get(bake, "reflections"));
    blob_list_free(&files);
}

bool more_outputs_begin(JobResults *job, Error *error) {
    const cJSON *bake = json_get(job->request, "bake"), *warning;
    add_files(job, bake);
    cJSON_ArrayForEach (warning, json_get(bake, "warnings"))
        cJSON_AddItemToArray(job->warnings, cJSON_Duplicate(warning, true));
    uint32_t first_output = (uint32_t)cJSON_GetArraySize(json_get(json_get(bake, "settings"), "outputs"));
    return check_settings(job, first_output, error) &&
           check_pages(&job->settings.outputs, json_get(bake, "lightmaps"), error);
}
