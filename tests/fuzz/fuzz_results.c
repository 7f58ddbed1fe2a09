// What workers return. The job in the folder that KILN_FUZZ_JOB names is baked once, then edited and
// rebaked. An input stands in for a part of that, which its first line names:
//   "results"       the tasks' results follow, one a line, and are fed to a job graph
//   "STAGE OUTPUT"  a blob follows, which replaces that output for the stage's first task that reads one
//   "state"         the bake's state follows, from which the rebake's stages are planned
// With KILN_FUZZ_SEEDS set, the true parts are written to that folder as seeds.
#include "bakers/pipeline/baker.h"
#include "bakers/pipeline/job_graph.h"
#include "bakers/pipeline/stage_description.h"
#include "protocol/alloc.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <string.h>

typedef struct Reading {
    char *name; // "STAGE OUTPUT"
    BlobId stage;
    uint32_t task;
    Blob *blob;
} Reading;

// A pool of one runs loops on the calling thread, so nothing here needs a lock.
typedef struct Job {
    Pool *pool;
    cJSON *request, *rebake_request;
    cJSON *output_names; // by blob id
    Buffer results, rebake_results, state;
    LIST(Blob *) blobs;
    LIST(Reading) readings;
    Reading *recording; // the running task, with its stage's name; NULL once the job is baked
    Blob *stand_in;
} Job;

static void note_reading(Job *job, Blob *blob) {
    const char *output = json_string(job->output_names, blob->id.hex, NULL);
    if (!output)
        return;
    // A rebake numbers its outputs by tile, after a dot. One stands for all, beside the base's own.
    char *name = alloc_printf("%s %.*s", job->recording->name, (int)strcspn(output, ".") + 1, output);
    for (size_t i = 0; i < job->readings.count; i++) {
        if (strcmp(job->readings.items[i].name, name) == 0) {
            free(name);
            return;
        }
    }
    LIST_PUSH(job->readings, (Reading){name, job->recording->stage, job->recording->task, blob});
}

static Blob *fetch(void *context, const BlobId *id, Error *error) {
    Job *job = context;
    if (job->stand_in && blob_id_equal(&job->stand_in->id, id))
        return blob_retain(job->stand_in);
    for (size_t i = 0; i < job->blobs.count; i++) {
        if (!blob_id_equal(&job->blobs.items[i]->id, id))
            continue;
        if (job->recording)
            note_reading(job, job->blobs.items[i]);
        return blob_retain(job->blobs.items[i]);
    }
    error_set(error, ERROR_NOT_FOUND, "no blob %s", id->hex);
    return NULL;
}

static bool store(void *context, Blob *blob, Error *error) {
    (void)error;
    Job *job = context;
    if (job->recording)
        LIST_PUSH(job->blobs, blob_retain(blob));
    return true;
}

// Each task has a baker of its own, which remembers no blob from another input.
static cJSON *run_task(Job *job, const BlobId *stage, uint32_t index, Error *error) {
    Limits limits = fuzz_limits();
    Baker *baker = baker_create(job->pool, &limits, (BlobHost){job, fetch, store, false, NULL});
    cJSON *result = baker_run_task(baker, stage, index, error);
    baker_free(baker);
    return result;
}

static void record_stage(Job *job, JobGraph *graph, const Stage *stage, Buffer *results) {
    StageDescription description; // for its own name, since several stages share the one that users see
    REQUIRE(stage_description_read(stage->description->bytes, &description));
    Reading running = {.name = description.name, .stage = stage->description->id};
    job->recording = &running;
    store(job, stage->description, NULL);
    for (uint32_t i = 0; i < stage->task_count; i++) {
        Error error;
        running.task = i;
        cJSON *result = run_task(job, &stage->description->id, i, &error), *output;
        if (!result || !job_graph_record(graph, i, result, &error))
            fuzz_fail(error.message, __FILE__, __LINE__);
        cJSON_ArrayForEach (output, json_get(result, "outputs"))
            cJSON_AddStringToObject(job->output_names, json_string(output, "id", ""), output->string);
        json_print(result, false, results);
        buffer_printf(results, "\n");
        cJSON_Delete(result);
    }
    job->recording = NULL;
    stage_description_free(&description);
}

static FILE *open_in(const char *folder, const char *name, const char *mode) {
    REQUIRE(folder);
    char *path = alloc_printf("%s/%s", folder, name);
    FILE *file = fopen(path, mode);
    REQUIRE(file);
    free(path);
    return file;
}

static Blob *read_job_file(Job *job, const char *name) {
    FILE *file = open_in(getenv("KILN_FUZZ_JOB"), name, "rbe");
    Buffer bytes = {0};
    for (int byte; (byte = getc(file)) != EOF;)
        *(uint8_t *)buffer_extend(&bytes, 1) = (uint8_t)byte;
    fclose(file);
    Blob *blob = blob_adopt(&bytes, NULL);
    LIST_PUSH(job->blobs, blob);
    return blob;
}

static void write_seed(const char *folder, const char *name, Bytes bytes) {
    FILE *file = open_in(folder, name, "wbe");
    fprintf(file, "%s\n", name);
    REQUIRE(!bytes.size || fwrite(bytes.data, bytes.size, 1, file) == 1);
    fclose(file);
}

static cJSON *read_request(Job *job, const char *scene) {
    Error error;
    cJSON *request = cJSON_CreateObject();
    cJSON_AddStringToObject(request, "scene", read_job_file(job, scene)->id.hex);
    json_set(request, "settings",
             json_parse(read_job_file(job, "settings.json")->bytes, FUZZ_JSON_DEPTH, ERROR_INTERNAL, &error));
    return request;
}

static JobGraph *start_graph(const cJSON *request) {
    Error error;
    JobGraph *graph = job_graph_create(request, &error);
    if (!graph)
        fuzz_fail(error.message, __FILE__, __LINE__);
    return graph;
}

static void record_rebake(Job *job, const JobGraph *base) {
    job->rebake_request = read_request(job, "edited.glb");
    cJSON_AddStringToObject(job->rebake_request, "base", "job");
    cJSON *files = cJSON_AddObjectToObject(cJSON_AddObjectToObject(job->rebake_request, "base_job"), "files"),
          *outcome = job_graph_outcome(base), *file;
    cJSON_ArrayForEach (file, json_get(outcome, "files")) {
        const char *name = json_string(file, "name", "");
        if (strcmp(name, "manifest.json") == 0 || strcmp(name, "scene.glb") == 0)
            cJSON_AddStringToObject(files, name, json_string(file, "sha256", ""));
    }
    cJSON_Delete(outcome);
    job_graph_write_state(base, &job->state, NULL);
    JobGraph *graph = start_graph(job->rebake_request);
    REQUIRE(!job_graph_read_base_state(graph, buffer_bytes(&job->state)));
    for (Stage stage; job_graph_next_stage(graph, &stage);)
        record_stage(job, graph, &stage, &job->rebake_results);
    outcome = job_graph_outcome(graph);
    cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(outcome, "warnings"))
        REQUIRE(strcmp(json_string(warning, "code", ""), "full_bake") != 0);
    cJSON_Delete(outcome);
    job_graph_free(graph);
}

static void bake_job(Job *job) {
    *job = (Job){.pool = pool_create(1), .output_names = cJSON_CreateObject()};
    job->request = read_request(job, "scene.glb");
    JobGraph *graph = start_graph(job->request);
    for (Stage stage; job_graph_next_stage(graph, &stage);)
        record_stage(job, graph, &stage, &job->results);
    record_rebake(job, graph);
    job_graph_free(graph);
    const char *seeds = getenv("KILN_FUZZ_SEEDS");
    if (!seeds)
        return;
    write_seed(seeds, "results", buffer_bytes(&job->results));
    write_seed(seeds, "state", buffer_bytes(&job->state));
    for (size_t i = 0; i < job->readings.count; i++)
        write_seed(seeds, job->readings.items[i].name, job->readings.items[i].blob->bytes);
}

// Frees the graph.
static void feed_results(JobGraph *graph, Bytes lines) {
    Error error;
    bool sound = true;
    for (Stage stage; sound && job_graph_next_stage(graph, &stage);) {
        for (uint32_t i = 0; sound && i < stage.task_count; i++) {
            cJSON *result = json_parse(fuzz_take_line(&lines), FUZZ_JSON_DEPTH, ERROR_INTERNAL, &error);
            sound = result && job_graph_record(graph, i, result, &error);
            cJSON_Delete(result);
        }
    }
    cJSON *outcome = job_graph_outcome(graph), *file;
    cJSON_ArrayForEach (file, json_get(outcome, "files")) {
        double size = json_number(file, "size", -1);
        REQUIRE(!strchr(json_string(file, "name", "/"), '/') && size >= 0 && size < 0x1p63);
    }
    cJSON_Delete(outcome);
    job_graph_free(graph);
}

static void feed_state(const Job *job, Bytes state) {
    JobGraph *graph = start_graph(job->rebake_request);
    job_graph_read_base_state(graph, state);
    feed_results(graph, buffer_bytes(&job->rebake_results));
}

static void feed_blob(Job *job, const Reading *reading, Bytes bytes) {
    Error error = {0};
    Buffer copy = {.data = alloc_zeroed(bytes.size, 1), .capacity = bytes.size};
    buffer_append(&copy, bytes.data, bytes.size);
    job->stand_in = blob_adopt(&copy, &reading->blob->id);
    cJSON *result = run_task(job, &reading->stage, reading->task, &error);
    REQUIRE(result || error.message[0]);
    cJSON_Delete(result);
    blob_release(job->stand_in);
    job->stand_in = NULL;
}

static bool spells(Bytes bytes, const char *text) {
    return bytes.size == strlen(text) && memcmp(bytes.data, text, bytes.size) == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Job job; // libFuzzer passes no context
    if (!job.pool)
        bake_job(&job);
    Bytes rest = {data, size}, name = fuzz_take_line(&rest);
    if (spells(name, "results"))
        feed_results(start_graph(job.request), rest);
    if (spells(name, "state"))
        feed_state(&job, rest);
    for (size_t i = 0; i < job.readings.count; i++)
        if (spells(name, job.readings.items[i].name))
            feed_blob(&job, &job.readings.items[i], rest);
    return 0;
}
