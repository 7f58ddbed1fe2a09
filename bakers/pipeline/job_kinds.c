#include "bakers/pipeline/job_kinds.h"

#include "bakers/pipeline/finished_bake.h"
#include "bakers/pipeline/job_base.h"
#include "bakers/pipeline/more_outputs.h"
#include "bakers/pipeline/stages.h"
#include "protocol/inspect_request.h"
#include "protocol/preview_request.h"
#include "protocol/relight_request.h"

#include <string.h>

#define STAGES(...) ((const StageDefinition *const[]){__VA_ARGS__, NULL})

static bool check_file(const JobResults *job, const char *field, const char *name, Error *error) {
    return !name || json_get(json_get(job->request, "files"), name) ||
           error_set_field(error, ERROR_BAD_SETTING, field,
                           "%s names \"%s\", which is not among the job's files; upload it with the job",
                           field, name);
}

static bool check_light_file(const JobResults *job, const char *light, const char *key, const char *name,
                             Error *error) {
    char *field = alloc_printf("lights.%s.%s", light, key);
    bool found = check_file(job, field, name, error);
    free(field);
    return found;
}

static bool begin_bake(JobResults *job, Error *error) {
    blob_list_add(job_results_add_port(job, port_of(ARTIFACT_SOURCE)),
                  json_string(job->request, "scene", NULL), 0, NULL);
    job_results_add_uploads(job, ARTIFACT_SOURCE_FILES, json_get(job->request, "files"));
    job_base_begin(job);
    const NamedEntries *lights = &job->settings.lights;
    bool found = check_file(job, "environment.image", job->settings.environment.image, error);
    for (size_t i = 0; found && i < lights->count; i++) {
        const LightSettings *light = lights->items[i].values;
        found = check_light_file(job, lights->items[i].name, "cookie", light->cookie, error) &&
                check_light_file(job, lights->items[i].name, "ies", light->ies, error);
    }
    return found;
}

static bool begin_plan(JobResults *job, Error *error) {
    job->is_plan = true;
    return begin_bake(job, error);
}

static bool begin_preview(JobResults *job, Error *error) {
    finished_bake_begin(job);
    PreviewRequest request;
    bool sound = preview_request_parse(json_get(job->request, "asked"), &request, error);
    preview_request_free(&request);
    return sound;
}

static bool begin_inspection(JobResults *job, Error *error) {
    finished_bake_begin(job);
    return inspect_request_parse(json_get(job->request, "asked"), &(InspectRequest){0}, error);
}

static bool begin_relight(JobResults *job, Error *error) {
    finished_bake_begin(job);
    RelightRequest request;
    bool sound = relight_request_parse(json_get(job->request, "asked"), &request, error);
    relight_request_free(&request);
    return sound;
}

// A process keeps what it has loaded while stage after stage reads it. So the stages that read the light
// cache stand together, as do those that trace each of the two scenes.
static const StageDefinition *const BAKE[] = {
    &STAGE_CHECK,
    &STAGE_PREPARE,
    &STAGE_ALIGN,
    &STAGE_COMPARE,
    &STAGE_MEMORY_CHECK,
    &STAGE_COARSEN,
    &STAGE_PLACE, // early, so that too many texels or probes are refused before any tracing
    &STAGE_PLACE_REFLECTIONS,
    &STAGE_VOLUME_GRID,
    &STAGE_VOLUME_SITES,
    &STAGE_TEXELS,
    &STAGE_DIRECT,
    &STAGE_VIRTUAL_LIGHTS,
    &STAGE_BOUNCE,
    &STAGE_GATHER,
    &STAGE_UPDATE_DIRECT,
    &STAGE_UPDATE_CELLS,
    &STAGE_UPDATE_GATHERED,
    &STAGE_GATHER_ROUGHLY,
    &STAGE_REFINE,
    &STAGE_PROBES,
    &STAGE_VOLUME_LIGHT,
    &STAGE_VOLUME_SIGHT,
    &STAGE_FILTER_PLAN,
    &STAGE_HALO_EXCHANGE,
    &STAGE_DENOISE,
    &STAGE_STITCH,
    &STAGE_WRITE,
    &STAGE_FILTER_REPORT,
    &STAGE_CONNECT,
    &STAGE_VOLUME_WRITE,
    &STAGE_REFLECT,
    &STAGE_UNLIT,
    &STAGE_SURFELS,
    &STAGE_CLUSTER,
    &STAGE_TRANSPORT,
    &STAGE_ARCHIVE,
    &STAGE_ENCODE,
    &STAGE_ENCODE_CUBES,
    &STAGE_PUBLISH,
    NULL,
};

static const JobKind KINDS[] = {
    {"bake", BAKE, begin_bake},
    {"plan",
     STAGES(&STAGE_CHECK, &STAGE_PREPARE, &STAGE_COARSEN, &STAGE_PLACE, &STAGE_PLACE_REFLECTIONS,
            &STAGE_VOLUME_GRID, &STAGE_PLAN),
     begin_plan},
    {"encode", STAGES(&STAGE_ENCODE, &STAGE_ENCODE_CUBES, &STAGE_AMEND), more_outputs_begin},
    {"preview", STAGES(&STAGE_PREVIEW), begin_preview},
    {"inspect", STAGES(&STAGE_INSPECT), begin_inspection},
    {"relight", STAGES(&STAGE_RELIGHT), begin_relight},
};

const JobKind *job_kind_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(KINDS); i++)
        if (strcmp(KINDS[i].name, name) == 0)
            return &KINDS[i];
    return NULL;
}

const StageDefinition *stage_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(KINDS); i++)
        for (const StageDefinition *const *stage = KINDS[i].stages; *stage; stage++)
            if (strcmp((*stage)->name, name) == 0)
                return *stage;
    return NULL;
}
