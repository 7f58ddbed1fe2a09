#include "bakers/pipeline/draft_bake.h"

#include "bakers/pipeline/estimate.h"

#include <string.h>

cJSON *draft_bake_settings(const Settings *settings, uint32_t round) {
    cJSON *subset = filter_settings(settings, round);
    copy_setting(settings, "probes", subset);
    copy_setting(settings, "probe_volume", subset);
    return subset;
}

// A preview learns from this warning that the sky was white.
cJSON *draft_bake_document(const JobResults *job) {
    cJSON *document = cJSON_CreateObject(), *warnings = cJSON_AddArrayToObject(document, "warnings");
    const cJSON *warning;
    cJSON_ArrayForEach (warning, job->warnings)
        if (strcmp(json_string(warning, "code", ""), "no_lights") == 0)
            cJSON_AddItemToArray(warnings, cJSON_Duplicate(warning, true));
    return document;
}

static bool find_result(void *context, const char *name, Bytes *file, Error *error) {
    const DraftBake *draft = context;
    if (strcmp(name, "manifest.json") != 0)
        return bake_files_find_result(draft->files, name, file, error);
    *file = buffer_bytes(&draft->manifest);
    return true;
}

static bool find_input(void *context, const char *name, Bytes *file, Error *error) {
    return bake_files_find_input(((const DraftBake *)context)->files, name, file, error);
}

DraftBake *draft_bake_load(const Task *task, bool is_static, Error *error) {
    cJSON *manifest = publish_draft_manifest(task, error);
    if (!manifest)
        return NULL;
    DraftBake *draft = NEW(DraftBake);
    draft->files = bake_files_create(task, false);
    json_print(manifest, false, &draft->manifest);
    cJSON_Delete(manifest);
    const PreviewSource source = {find_result, find_input, draft};
    draft->preview =
        (is_static ? preview_create_static : preview_create)(&source, task->limits, task->pool, error);
    if (draft->preview)
        return draft;
    draft_bake_free(draft);
    return NULL;
}

void draft_bake_free(DraftBake *draft) {
    preview_free(draft->preview);
    bake_files_free(draft->files);
    buffer_free(&draft->manifest);
    free(draft);
}

double draft_bake_memory(const BakeModel *bake, double sets) {
    const double images = 1 + settings_direction_count(bake->filter->settings);
    return bake->size.page_texels * bake->filter->table.part_count * (sets * images * (sizeof(Vec3) + 6) + 4);
}
