#include "bakers/pipeline/job_base.h"

#include "bakers/pipeline/snapshots.h"
#include "protocol/point_list.h"

#include <math.h>
#include <string.h>

void job_base_begin(JobResults *job) {
    const cJSON *base = json_get(job->request, "base"), *only = json_get(job->request, "only");
    if (!base)
        return;
    const cJSON *found = json_get(job->request, "base_job");
    job_results_add_uploads(job, ARTIFACT_BASE_FILES, json_get(found ? found : base, "files"));
    job->base = (JobBase){.is_given = true,
                          .is_folder = !cJSON_IsString(base),
                          .retrace = cJSON_IsTrue(json_get(job->request, "retrace")),
                          .only = cJSON_GetArraySize(only) ? only : NULL};
    job->base.why_no_state = job->base.is_folder ? "the base is a folder, which has no intermediates"
                             : job->base.retrace ? "`retrace` asks for all of it to be traced"
                                                 : json_string(found, "no_state", BASE_STATE_IS_GONE);
}

// A state names nothing of the job's own base, so that a chain of rebakes keeps no more than one does. A kept
// snapshot's ports were not traced under the job's settings, so it has none.
static bool is_of_state(const JobResults *job, Port port) {
    return !snapshot_description(job) && !port.of_base && port.artifact != ARTIFACT_BASE_FILES;
}

static void write_fact(const FactNumbers *fact, cJSON *tasks) {
    for (size_t task = 0; task < fact->count; task++) {
        cJSON *numbers = cJSON_CreateArray();
        for (size_t i = 0; i < fact->items[task].count; i++)
            cJSON_AddItemToArray(numbers, cJSON_CreateNumber(fact->items[task].items[i]));
        cJSON_AddItemToArray(tasks, numbers);
    }
}

void job_state_write(const JobResults *job, Buffer *text) {
    cJSON *state = cJSON_CreateObject();
    char *build = stage_build_name();
    cJSON_AddStringToObject(state, "build", build);
    free(build);
    cJSON_AddBoolToObject(state, "is_stale", job->base.only && job_is_partial(job));
    cJSON_AddBoolToObject(state, "is_snapshot", snapshot_description(job) != NULL);
    cJSON_AddItemReferenceToObject(state, "settings", job->settings.resolved);
    cJSON *ports = cJSON_AddObjectToObject(state, "ports"), *facts = cJSON_AddObjectToObject(state, "facts");
    for (size_t i = 0; i < job->ports.count; i++) {
        const PortBlobs *list = &job->ports.items[i];
        if (is_of_state(job, list->port))
            blob_list_write(&list->blobs, cJSON_AddObjectToObject(ports, port_name(list->port).text));
    }
    for (Fact fact = NO_FACT + 1; fact < FACT_COUNT; fact++)
        write_fact(&job->facts[fact], cJSON_AddArrayToObject(facts, FACTS[fact].name));
    cJSON_AddItemReferenceToObject(state, "files", job->files);
    cJSON_AddItemReferenceToObject(state, "warnings", job->warnings);
    cJSON_AddItemReferenceToObject(state, "stats", job->stats);
    json_print(state, false, text);
    cJSON_Delete(state);
}

static void read_fact(const cJSON *tasks, FactNumbers *fact) {
    const cJSON *numbers, *number;
    cJSON_ArrayForEach (numbers, tasks) {
        NumberList list = {0};
        cJSON_ArrayForEach (number, numbers)
            LIST_PUSH(list, (uint32_t)fmin(fmax(number->valuedouble, 0), UINT32_MAX));
        LIST_PUSH(*fact, list);
    }
}

// A base that a repair has had baked again may have another scene than the rebake was given.
static bool has_scene_of_base(const cJSON *state, const JobResults *job) {
    const BlobRef *given = blob_list_find(job_results_port(job, port_of(ARTIFACT_BASE_FILES)), "scene.glb");
    const cJSON *scenes = json_get(json_get(state, "ports"), ARTIFACTS[ARTIFACT_SCENE].name);
    const char *id = cJSON_GetStringValue(cJSON_GetArrayItem(json_get(scenes, "blobs"), 0));
    return given && id && strcmp(given->id.hex, id) == 0;
}

// NULL where it can.
static const char *why_state_cannot_serve(const cJSON *state, const JobResults *job) {
    if (!state)
        return BASE_STATE_IS_DAMAGED;
    char *build = stage_build_name();
    bool is_own = strcmp(json_string(state, "build", ""), build) == 0;
    free(build);
    if (!is_own)
        return BASE_STATE_IS_FOREIGN;
    if (cJSON_IsTrue(json_get(state, "is_snapshot")))
        return "the base was kept from a snapshot, so its light is rough";
    if (!has_scene_of_base(state, job))
        return BASE_STATE_IS_GONE;
    if (cJSON_IsTrue(json_get(state, "is_stale")) && !job->base.only)
        return "the base was baked with `only`, so the rest of its light is out of date";
    return NULL;
}

static void take_state(JobResults *job, cJSON *state) {
    JobBase *base = &job->base;
    const cJSON *list;
    Port port;
    cJSON_ArrayForEach (list, json_get(state, "ports"))
        if (list->string && port_parse(list->string, &port) && !job_results_port(job, base_port(port))->count)
            *job_results_add_port(job, base_port(port)) = blob_list_read(list);
    for (Fact fact = NO_FACT + 1; fact < FACT_COUNT; fact++)
        read_fact(json_get(json_get(state, "facts"), FACTS[fact].name), &base->facts[fact]);
    base->files = cJSON_DetachItemFromObjectCaseSensitive(state, "files");
    base->warnings = cJSON_DetachItemFromObjectCaseSensitive(state, "warnings");
    base->stats = cJSON_DetachItemFromObjectCaseSensitive(state, "stats");
}

void job_state_read(JobResults *job, Bytes text) {
    JobBase *base = &job->base;
    if (!base->is_given || base->is_folder || base->retrace || base->has_state)
        return;
    Error error;
    cJSON *state = point_list_parse_json(text, CJSON_NESTING_LIMIT, ERROR_INTERNAL, &error);
    base->why_no_state = why_state_cannot_serve(state, job);
    if (!base->why_no_state && !settings_parse(json_get(state, "settings"), &base->settings, &error))
        base->why_no_state = BASE_STATE_IS_FOREIGN;
    base->has_state = !base->why_no_state;
    if (base->has_state)
        take_state(job, state);
    cJSON_Delete(state);
}

void job_state_list_blobs(const JobResults *job, BlobIdList *ids) {
    for (size_t i = 0; i < job->ports.count; i++) {
        const PortBlobs *list = &job->ports.items[i];
        for (size_t j = 0; is_of_state(job, list->port) && j < list->blobs.count; j++)
            if (!blob_ref_is_empty(&list->blobs.items[j]))
                LIST_PUSH(*ids, list->blobs.items[j].id);
    }
    const cJSON *file;
    BlobId id;
    cJSON_ArrayForEach (file, job->files)
        if (blob_id_parse(json_string(file, "sha256", NULL), &id))
            LIST_PUSH(*ids, id);
}
