// Relights a finished bake. What it loads stays for the next request. Its one file is the whole reply.
#include "bakers/mixed/light_report.h"
#include "bakers/pipeline/finished_bake.h"
#include "bakers/pipeline/stages.h"
#include "bakers/probes/fill.h"
#include "bakers/probes/probe_file.h"
#include "bakers/realtime/reply.h"
#include "bakers/scene/light_changes.h"
#include "protocol/alloc.h"

typedef struct LoadedRelight {
    BakeFiles *files;
    RelightSession *session;
    StoredProbes baked;
} LoadedRelight;

static void unload(void *value) {
    LoadedRelight *loaded = value;
    stored_probes_free(&loaded->baked);
    relight_session_free(loaded->session);
    bake_files_free(loaded->files);
    free(loaded);
}

static bool load_probes(LoadedRelight *loaded, Error *error) {
    const char *name = json_string(loaded->session->manifest, "probes", NULL);
    Bytes file;
    return !name ||
           (bake_files_find_result(loaded->files, name, &file, error) &&
            probe_file_read_sites(file, loaded->session->settings.axes == AXES_UNITY, &loaded->baked, error));
}

static void *load(void *context, Error *error) {
    const Task *task = context;
    LoadedRelight *loaded = NEW(LoadedRelight);
    loaded->files = bake_files_create(task, false);
    RelightSource source = {bake_files_find_result, bake_files_find_input, loaded->files};
    loaded->session = relight_session_create(&source, task->limits, task->pool, error);
    if (loaded->session && load_probes(loaded, error))
        return loaded;
    unload(loaded);
    return NULL;
}

// As in a bake, a buried probe takes its neighbours' light.
static Probe *finish_probes(const StoredProbes *baked, const RelitLight *light, Pool *pool) {
    Probe *probes = NEW_ARRAY(Probe, baked->count);
    for (size_t i = 0; i < baked->count; i++) {
        if (!baked->probes[i].valid)
            continue;
        probes[i] = baked->probes[i];
        probes[i].sh = light->probes[i];
    }
    probes_fill_buried(pool, baked->positions, probes, baked->count);
    return probes;
}

// Adds the manifest's "lights". The engine draws the direct part of every one.
static bool report_lights(const RelightSession *session, const NamedEntries *changes, BakeFiles *files,
                          cJSON *report, Error *error) {
    SceneSource source = {.find_file = bake_files_find_input, .context = files};
    SceneOptions options = {&session->settings, &session->limits, .decode_images = true};
    ChangedLights lights = {0};
    bool changed = scene_change_lights(session->scene, changes, &source, &options, &lights, error);
    for (uint32_t i = 0; i < lights.count; i++) {
        lights.items[i].baked_as = LIGHT_REALTIME;
        lights.items[i].channel = NO_CHANNEL;
    }
    light_report(&(Scene){.lights = lights.items, .light_count = lights.count}, &session->settings, report);
    changed_lights_free(&lights);
    return changed;
}

static bool answer(Task *task, const LoadedRelight *loaded, const RelightRequest *request, Error *error) {
    BakeFiles *files = bake_files_create(task, true);
    RelightSource source = {bake_files_find_result, bake_files_find_input, files};
    RelitLight light = {0};
    cJSON *report = cJSON_CreateObject();
    bool done = relight_session_run(loaded->session, &request->changes, &source, &light, error) &&
                (light.probe_count == loaded->baked.count || task_malformed("list of probes", error)) &&
                (request->encoding != RELIGHT_EXR ||
                 report_lights(loaded->session, &request->changes.lights, files, report, error));
    Probe *probes = done ? finish_probes(&loaded->baked, &light, task->pool) : NULL;
    RelightReply reply = {
        loaded->session, request, &light, loaded->baked.positions, probes, json_get(report, "lights"),
        task->pool};
    Buffer text = {0};
    done = done && relight_reply_write(&reply, &text, error) &&
           task_output_file(task, "relight.json", &text, error);
    buffer_free(&text);
    free(probes);
    cJSON_Delete(report);
    relit_light_free(&light);
    bake_files_free(files);
    return done;
}

static bool run_relight(Task *task, Error *error) {
    static const ResourceKind RELIGHTS = {load, unload, .inputs = {FINISHED_BAKE_ARTIFACTS}};
    RelightRequest request;
    if (!relight_request_parse(finished_bake_asked(task), &request, error))
        return false;
    const LoadedRelight *loaded = task_acquire(task, &RELIGHTS, 0, task, error);
    bool done = loaded && answer(task, loaded, &request, error);
    task_release(task, loaded);
    relight_request_free(&request);
    return done;
}

const StageDefinition STAGE_RELIGHT = {
    .name = "relight",
    .document = finished_bake_question,
    .inputs = {FINISHED_BAKE_INPUTS},
    .outputs = {ARTIFACT_FILE},
    .run = run_relight,
};
