// Linked in place of the real graph and baker, so that tests of the service can script a bake. Stage
// "fill" has `tasks` tasks, and task N gives `bytes` bytes of the scene's last byte plus N. Stage "join"
// puts them end to end. Task number `at` of "fill" first acts out `fault`,
// after growing its process to `resident_mib`.
#include "bakers/pipeline/baker.h"
#include "bakers/pipeline/job_graph.h"
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "server/worker/child.h"
#include "server/worker/memory.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

struct JobGraph {
    cJSON *plan; // the settings, with "scene", and "tiles" once they are known
    cJSON *tiles, *whole;
    unsigned stages_begun;
    Blob *description;
    BlobId *keys;
};

struct Baker {
    BlobHost host;
};

// The service starts the test program as its child.
__attribute__((constructor)) static void become_child(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], CHILD_COMMAND) == 0)
        _exit(child_main());
}

JobGraph *job_graph_create(const cJSON *request, Error *error) {
    const cJSON *settings = json_get(request, "settings");
    if (!json_get(settings, "tasks")) {
        error_set_field(error, ERROR_BAD_SETTING, "tasks", "tasks is missing");
        return NULL;
    }
    JobGraph *graph = NEW(JobGraph);
    graph->plan = cJSON_Duplicate(settings, true);
    cJSON_AddStringToObject(graph->plan, "scene", json_string(request, "scene", ""));
    graph->tiles = cJSON_CreateArray();
    for (int i = 0; i < (int)json_number(settings, "tasks", 0); i++)
        cJSON_AddItemToArray(graph->tiles, cJSON_CreateNull());
    return graph;
}

void job_graph_free(JobGraph *graph) {
    cJSON_Delete(graph->plan);
    cJSON_Delete(graph->tiles);
    cJSON_Delete(graph->whole);
    blob_release(graph->description);
    free(graph->keys);
    free(graph);
}

const char *job_graph_read_base_state(JobGraph *graph, Bytes state) {
    (void)graph, (void)state;
    return "a scripted bake takes no base";
}

void job_graph_write_state(const JobGraph *graph, Buffer *state, BlobIdList *blobs) {
    (void)blobs;
    json_print(graph->tiles, false, state);
}

bool job_graph_next_stage(JobGraph *graph, Stage *stage) {
    if (++graph->stages_begun > 2)
        return false;
    bool join = graph->stages_begun == 2;
    if (join)
        json_set(graph->plan, "tiles", cJSON_Duplicate(graph->tiles, true));
    Buffer text = {0};
    json_print(graph->plan, false, &text);
    blob_release(graph->description);
    graph->description = blob_adopt(&text, NULL);
    uint32_t count = join ? 1 : (uint32_t)cJSON_GetArraySize(graph->tiles);
    graph->keys = alloc_resize(graph->keys, count, sizeof(BlobId));
    for (uint32_t i = 0; i < count; i++) {
        graph->keys[i] = graph->description->id;
        snprintf(graph->keys[i].hex + BLOB_ID_LENGTH - 8, 9, "%08x", i);
    }
    *stage = join ? (Stage){"join", graph->description, count, 0.8, 1, graph->keys, .has_large_tasks = false}
                  : (Stage){"fill", graph->description, count, 0, 0.8, graph->keys, .has_large_tasks = false};
    return true;
}

bool job_graph_record(JobGraph *graph, uint32_t task_index, const cJSON *result, Error *error) {
    (void)error;
    cJSON *output = cJSON_Duplicate(json_get(json_get(result, "outputs"), "data"), true);
    if (graph->stages_begun == 1)
        cJSON_ReplaceItemInArray(graph->tiles, (int)task_index, output);
    else
        graph->whole = output;
    return true;
}

static void add_file(cJSON *files, const char *name, const cJSON *output) {
    cJSON *file = cJSON_CreateObject();
    cJSON_AddStringToObject(file, "name", name);
    cJSON_AddNumberToObject(file, "size", json_number(output, "size", 0));
    cJSON_AddStringToObject(file, "sha256", json_string(output, "id", ""));
    cJSON_AddItemToArray(files, file);
}

// It makes no snapshots.
void job_graph_note_snapshot(JobGraph *graph, uint32_t number, bool is_kept) {
    (void)graph, (void)number, (void)is_kept;
}

uint32_t job_graph_latest_snapshot(const JobGraph *graph) {
    (void)graph;
    return 0;
}

bool job_graph_can_keep(const JobGraph *graph, uint32_t number) {
    (void)graph, (void)number;
    return false;
}

const cJSON *job_graph_snapshot_files(const JobGraph *graph) {
    (void)graph;
    return NULL;
}

void job_graph_list_spent_blobs(const JobGraph *graph, BlobIdList *ids) {
    (void)graph, (void)ids;
}

void job_graph_list_blobs_spent_by(const JobGraph *graph, uint32_t task_index, BlobIdList *ids) {
    (void)graph, (void)task_index, (void)ids;
}

void job_graph_list_snapshot_blobs(const JobGraph *graph, bool to_keep, BlobIdList *ids) {
    (void)graph, (void)to_keep, (void)ids;
}

cJSON *job_graph_outcome(const JobGraph *graph) {
    cJSON *outcome = cJSON_Parse("{\"files\": [], \"warnings\": [], \"stats\": {\"texels\": 7}}");
    if (graph->whole) {
        add_file(json_get(outcome, "files"), "first", graph->tiles->child);
        add_file(json_get(outcome, "files"), "whole", graph->whole);
    }
    return outcome;
}

Baker *baker_create(Pool *pool, const Limits *limits, BlobHost host) {
    (void)pool, (void)limits;
    Baker *baker = NEW(Baker);
    baker->host = host;
    return baker;
}

static bool append_blob(Baker *baker, const char *hex, Buffer *out, Error *error) {
    BlobId id;
    blob_id_parse(hex, &id);
    Blob *blob = baker->host.fetch(baker->host.context, &id, error);
    if (blob)
        buffer_append(out, blob->bytes.data, blob->bytes.size);
    blob_release(blob);
    return blob != NULL;
}

static void grow_to(double mebibytes) {
    enum { STEP = 256 << 10 };
    while ((double)memory_use_of(getpid()).resident < mebibytes * (1 << 20))
        if (mmap(NULL, STEP, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0) ==
            MAP_FAILED)
            alloc_fail();
}

static bool act_out(const cJSON *plan, Error *error) {
    const char *fault = json_string(plan, "fault", ""), *flag_file = json_string(plan, "flag", "");
    double resident = json_number(plan, "resident_mib", 0);
    grow_to(resident);
    if (strcmp(fault, "die") == 0 ||
        (strcmp(fault, "die_once") == 0 && open(flag_file, O_CREAT | O_EXCL, 0600) >= 0))
        raise(SIGKILL);
    if (strcmp(fault, "hang") == 0 ||
        (strcmp(fault, "hang_once") == 0 && open(flag_file, O_CREAT | O_EXCL, 0600) >= 0))
        raise(SIGSTOP);
    for (; strcmp(fault, "wait") == 0 && access(flag_file, F_OK) != 0; usleep(1000))
        grow_to(resident); // the kernel may have taken pages of files back
    Buffer hoard = {0};
    while (strcmp(fault, "hoard") == 0 && hoard.size < 1 << 30)
        memset(buffer_extend(&hoard, 1 << 20), 1, 1 << 20);
    buffer_free(&hoard);
    return strcmp(fault, "refuse") != 0 || error_set_field(error, ERROR_BAD_SCENE, "nodes[3]", "a cycle");
}

static bool fill(Baker *baker, const cJSON *plan, uint32_t index, Buffer *out, Error *error) {
    if (index == json_number(plan, "at", 0) && !act_out(plan, error))
        return false;
    if (!append_blob(baker, json_string(plan, "scene", ""), out, error))
        return false;
    int value = out->data[out->size - 1] + (int)index;
    size_t size = (size_t)json_number(plan, "bytes", 1);
    out->size = 0;
    memset(buffer_extend(out, size), value, size);
    return true;
}

static bool join(Baker *baker, const cJSON *tiles, Buffer *out, Error *error) {
    const cJSON *tile;
    cJSON_ArrayForEach (tile, tiles)
        if (!append_blob(baker, json_string(tile, "id", ""), out, error))
            return false;
    return true;
}

cJSON *baker_run_task(Baker *baker, const BlobId *stage, uint32_t task_index, Error *error) {
    Buffer bytes = {0};
    if (!append_blob(baker, stage->hex, &bytes, error))
        return NULL;
    cJSON *plan = cJSON_ParseWithLength((const char *)bytes.data, bytes.size), *result = NULL;
    const cJSON *tiles = json_get(plan, "tiles");
    bytes.size = 0;
    if (tiles ? join(baker, tiles, &bytes, error) : fill(baker, plan, task_index, &bytes, error)) {
        Blob *blob = blob_adopt(&bytes, NULL);
        baker->host.store(baker->host.context, blob, error);
        result = cJSON_CreateObject();
        cJSON *output = cJSON_AddObjectToObject(cJSON_AddObjectToObject(result, "outputs"), "data");
        cJSON_AddStringToObject(output, "id", blob->id.hex);
        cJSON_AddNumberToObject(output, "size", (double)blob->bytes.size);
        blob_release(blob);
    }
    buffer_free(&bytes);
    cJSON_Delete(plan);
    return result;
}
