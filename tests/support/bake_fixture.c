#include "tests/support/bake_fixture.h"

#include "bakers/pipeline/baker.h"
#include "bakers/pipeline/job_graph.h"
#include "protocol/alloc.h"

#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

struct BakeStore {
    pthread_mutex_t lock;
    LIST(Blob *) blobs;
    BlobIdList state_blobs;
    size_t fetch_count;
    bool drops_spent_blobs;
    const char *damaged;
    Bytes damage;
    cJSON *ids;         // for baked_blob_id()
    cJSON *task_counts; // by stage
};

static Blob *fetch_blob(void *context, const BlobId *id, Error *error) {
    BakeStore *store = context;
    Blob *found = NULL;
    pthread_mutex_lock(&store->lock);
    store->fetch_count++;
    for (size_t i = 0; i < store->blobs.count && !found; i++)
        if (blob_id_equal(&store->blobs.items[i]->id, id))
            found = blob_retain(store->blobs.items[i]);
    pthread_mutex_unlock(&store->lock);
    if (!found)
        error_set(error, ERROR_NOT_FOUND, "no blob %s", id->hex);
    return found;
}

static bool store_blob(void *context, Blob *blob, Error *error) {
    (void)error;
    BakeStore *store = context;
    pthread_mutex_lock(&store->lock);
    LIST_PUSH(store->blobs, blob_retain(blob));
    pthread_mutex_unlock(&store->lock);
    return true;
}

static cJSON *upload(BakeStore *store, Bytes bytes) {
    Buffer copy = {0};
    buffer_append(&copy, bytes.data, bytes.size);
    Blob *blob = blob_adopt(&copy, NULL);
    LIST_PUSH(store->blobs, blob);
    return cJSON_CreateString(blob->id.hex);
}

static void add_base(BakeStore *store, const BakeOptions *options, cJSON *request) {
    const Baked *base = options->base;
    cJSON *named = cJSON_AddObjectToObject(request, options->base_is_folder ? "base" : "base_job"),
          *files = cJSON_AddObjectToObject(named, "files");
    cJSON_AddItemToObject(files, "manifest.json", upload(store, baked_file(base, "manifest.json")));
    cJSON_AddItemToObject(files, "scene.glb", upload(store, baked_file(base, "scene.glb")));
    cJSON_AddBoolToObject(request, "retrace", options->retrace);
    if (options->only)
        cJSON_AddItemToObject(request, "only", cJSON_CreateStringArray(&options->only, 1));
    if (options->base_is_folder)
        return;
    cJSON_AddStringToObject(request, "base", "job");
    for (size_t i = 0; i < base->store->state_blobs.count; i++)
        LIST_PUSH(store->blobs, fetch_blob(base->store, &base->store->state_blobs.items[i], &(Error){0}));
}

static cJSON *make_request(BakeStore *store, Bytes scene, const BakeOptions *options) {
    cJSON *request = cJSON_CreateObject(), *member;
    cJSON *settings = cJSON_Parse(
        "{\"texels_per_unit\": 8, \"samples\": 64, \"bounces\": 2, \"denoise\": false, \"stitch\": false}");
    char *text = alloc_string(options->settings ? options->settings : "{}");
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    cJSON *given = cJSON_Parse(text);
    ck_assert_msg(given, "not JSON: %s", text);
    cJSON_ArrayForEach (member, given) {
        json_set(settings, member->string, cJSON_Duplicate(member, true));
    }
    cJSON_Delete(given);
    free(text);
    cJSON_AddItemToObject(request, "settings", settings);
    cJSON_AddItemToObject(request, "scene", upload(store, scene));
    cJSON *files = cJSON_AddObjectToObject(request, "files");
    if (options->file_name)
        cJSON_AddItemToObject(files, options->file_name, upload(store, options->file));
    if (options->first_snapshot)
        cJSON_AddTrueToObject(request, "progressive");
    if (options->base)
        add_base(store, options, request);
    return request;
}

typedef struct TaskRun {
    Baker *baker;
    Pool *pool;
    const BlobId *stage;
    uint32_t index;
    cJSON *result;
    Error error;
    atomic_bool done;
} TaskRun;

static void run_task(void *context) {
    TaskRun *run = context;
    run->result = baker_run_task(run->baker, run->stage, run->index, &run->error);
    pool_signal(run->pool, &run->done);
}

static void damage_output(BakeStore *store, const cJSON *result) {
    BlobId id;
    Error error;
    const cJSON *output = store->damaged ? json_get(json_get(result, "outputs"), store->damaged) : NULL;
    if (!blob_id_parse(json_string(output, "id", NULL), &id))
        return;
    Blob *blob = fetch_blob(store, &id, &error);
    ck_assert_uint_ge(blob->bytes.size, store->damage.size);
    memcpy((void *)blob->bytes.data, store->damage.data, store->damage.size);
    blob_release(blob);
}

static void note_outputs(BakeStore *store, const cJSON *result) {
    const cJSON *output;
    cJSON_ArrayForEach (output, json_get(result, "outputs"))
        json_set(store->ids, output->string, cJSON_CreateString(json_string(output, "id", "")));
}

// Frees the list.
static void drop_spent_blobs(BakeStore *store, BlobIdList *spent) {
    pthread_mutex_lock(&store->lock);
    for (size_t i = 0; store->drops_spent_blobs && i < spent->count; i++)
        for (size_t k = store->blobs.count; k-- > 0;)
            if (blob_id_equal(&store->blobs.items[k]->id, &spent->items[i])) {
                blob_release(store->blobs.items[k]);
                store->blobs.items[k] = store->blobs.items[--store->blobs.count];
            }
    pthread_mutex_unlock(&store->lock);
    free(spent->items);
    *spent = (BlobIdList){0};
}

static bool run_stage(BakeStore *store, Baker *baker, Pool *pool, JobGraph *graph, const Stage *stage,
                      Error *error) {
    cJSON *description = json_parse(stage->description->bytes, CJSON_NESTING_LIMIT, ERROR_INTERNAL, error);
    json_set(store->ids, json_string(description, "stage", ""),
             cJSON_CreateString(stage->description->id.hex));
    json_set(store->task_counts, json_string(description, "stage", ""),
             cJSON_CreateNumber(stage->task_count));
    cJSON_Delete(description);
    BlobIdList spent = {0};
    job_graph_list_spent_blobs(graph, &spent);
    drop_spent_blobs(store, &spent);
    TaskRun *runs = NEW_ARRAY(TaskRun, stage->task_count);
    for (uint32_t i = 0; i < stage->task_count; i++) {
        runs[i] = (TaskRun){.baker = baker, .pool = pool, .stage = &stage->description->id, .index = i};
        pool_submit(pool, run_task, &runs[i]);
    }
    bool done = true;
    for (uint32_t i = 0; i < stage->task_count; i++) {
        pool_wait(pool, &runs[i].done);
        if (done && !runs[i].result)
            *error = runs[i].error;
        done = done && runs[i].result && job_graph_record(graph, i, runs[i].result, error);
        note_outputs(store, runs[i].result);
        damage_output(store, runs[i].result);
        cJSON_Delete(runs[i].result);
        job_graph_list_blobs_spent_by(graph, i, &spent);
        drop_spent_blobs(store, &spent);
    }
    free(runs);
    return done;
}

static void run_job(Baked *baked, JobGraph *graph, const Limits *limits, const BakeOptions *options) {
    Pool *pool = pool_create(options->threads ? options->threads : 2);
    Baker *baker = baker_create(
        pool, limits, (BlobHost){baked->store, fetch_blob, store_blob, options->is_transient, NULL});
    bool sound = true;
    baked->store->drops_spent_blobs = options->is_transient;
    if (options->first_snapshot == SNAPSHOT_KEPT)
        job_graph_note_snapshot(graph, 1, true);
    for (Stage stage; sound && job_graph_next_stage(graph, &stage) && !job_graph_latest_snapshot(graph);)
        sound = store_blob(baked->store, stage.description, NULL) &&
                run_stage(baked->store, baker, pool, graph, &stage, &baked->error);
    baked->outcome = sound ? job_graph_outcome(graph) : NULL;
    if (sound && job_graph_latest_snapshot(graph))
        json_set(baked->outcome, "files", cJSON_Duplicate(job_graph_snapshot_files(graph), true));
    else if (sound)
        job_graph_write_state(graph, &baked->state, &baked->store->state_blobs);
    baker_free(baker);
    pool_destroy(pool);
}

static void read_result(Baked *baked) {
    Limits limits = limits_default();
    Error error;
    cJSON *warnings = cJSON_CreateArray();
    baked->manifest = json_parse(baked_file(baked, "manifest.json"), 64, ERROR_INTERNAL, &error);
    ck_assert(settings_parse(json_get(baked->manifest, "settings"), &baked->settings, &error));
    baked->scene = scene_load(
        &(SceneSource){.name = "scene.glb", .file = baked_file(baked, "scene.glb")},
        &(SceneOptions){.settings = &baked->settings, .limits = &limits, .warnings = warnings}, &error);
    ck_assert_msg(baked->scene, "%s", error.message);
    cJSON_Delete(warnings);
    const cJSON *lightmaps = json_get(baked->manifest, "lightmaps"), *lightmap;
    baked->pages = NEW_ARRAY(ColorImage, cJSON_GetArraySize(lightmaps));
    cJSON_ArrayForEach (lightmap, lightmaps) {
        Bytes file = baked_file(baked, json_string(lightmap, "color", ""));
        ck_assert(image_decode_color(file, limits.image_side, &baked->pages[baked->page_count++], &error));
    }
}

Baked *bake_try(Bytes scene, BakeOptions options) {
    Limits limits = options.limits ? *options.limits : limits_default();
    Baked *baked = NEW(Baked);
    baked->store = NEW(BakeStore);
    *baked->store = (BakeStore){.damaged = options.damaged,
                                .damage = options.damage,
                                .ids = cJSON_CreateObject(),
                                .task_counts = cJSON_CreateObject()};
    pthread_mutex_init(&baked->store->lock, NULL);
    cJSON *request = make_request(baked->store, scene, &options);
    JobGraph *graph = job_graph_create(request, &baked->error);
    if (graph && options.base)
        job_graph_read_base_state(graph, buffer_bytes(&options.base->state));
    if (graph)
        run_job(baked, graph, &limits, &options);
    if (baked->outcome)
        read_result(baked);
    job_graph_free(graph);
    cJSON_Delete(request);
    return baked;
}

Baked *bake_with(GltfBuilder *gltf, BakeOptions options) {
    Buffer scene = gltf_finish(gltf);
    Baked *baked = bake_try(buffer_bytes(&scene), options);
    buffer_free(&scene);
    ck_assert_msg(baked->outcome, "the bake failed: %s", baked->error.message);
    return baked;
}

Baked *bake(GltfBuilder *gltf, const char *settings_format, ...) {
    char settings[4096];
    va_list arguments;
    va_start(arguments, settings_format);
    vsnprintf(settings, sizeof settings, settings_format, arguments);
    va_end(arguments);
    return bake_with(gltf, (BakeOptions){.settings = settings});
}

void baked_free(Baked *baked) {
    for (uint32_t i = 0; i < baked->page_count; i++)
        free(baked->pages[i].pixels);
    free(baked->pages);
    if (baked->scene)
        scene_free(baked->scene);
    settings_free(&baked->settings);
    cJSON_Delete(baked->manifest);
    cJSON_Delete(baked->outcome);
    for (size_t i = 0; i < baked->store->blobs.count; i++)
        blob_release(baked->store->blobs.items[i]);
    free(baked->store->blobs.items);
    free(baked->store->state_blobs.items);
    buffer_free(&baked->state);
    cJSON_Delete(baked->store->ids);
    cJSON_Delete(baked->store->task_counts);
    pthread_mutex_destroy(&baked->store->lock);
    free(baked->store);
    free(baked);
}

Bytes baked_file(const Baked *baked, const char *name) {
    const cJSON *file;
    BlobId id = {{0}};
    Error error;
    cJSON_ArrayForEach (file, json_get(baked->outcome, "files")) {
        if (strcmp(json_string(file, "name", ""), name) == 0)
            blob_id_parse(json_string(file, "sha256", NULL), &id);
    }
    Blob *blob = fetch_blob(baked->store, &id, &error);
    ck_assert_msg(blob, "the bake has no file %s", name);
    Bytes bytes = blob->bytes;
    blob_release(blob);
    return bytes;
}

const char *baked_blob_id(const Baked *baked, const char *name) {
    const char *id = json_string(baked->store->ids, name, NULL);
    ck_assert_msg(id, "the bake has no stage or output %s", name);
    return id;
}

uint32_t baked_task_count(const Baked *baked, const char *stage) {
    return (uint32_t)json_number(baked->store->task_counts, stage, 0);
}

size_t baked_fetch_count(const Baked *baked) {
    return baked->store->fetch_count;
}

bool baked_has_warning(const Baked *baked, const char *code) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(baked->manifest, "warnings")) {
        if (strcmp(json_string(warning, "code", ""), code) == 0)
            return true;
    }
    return false;
}

bool baked_holds_blob(const Baked *baked, const char *name) {
    BlobId id;
    ck_assert(blob_id_parse(json_string(baked->store->ids, name, NULL), &id));
    Blob *blob = fetch_blob(baked->store, &id, &(Error){0});
    const bool is_held = blob;
    blob_release(blob);
    return is_held;
}
