// Encodes the reflection probes' cubes for each output. As with the pages, it reads only published files, and
// the textures are named when the manifest is written.
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/stage_encode.h"
#include "bakers/pipeline/stage_reflections.h"
#include "bakers/pipeline/stages.h"
#include "bakers/reflections/cube_file.h"

#include <string.h>

static bool encode_cube(Task *task, Error *error) {
    Blob *master = task_input(task, port_of(ARTIFACT_CUBE), task->index, error);
    CubeChain chain = {0};
    Buffer file = {0};
    const bool done = master && cube_file_read(master->bytes, cube_decode_master, NULL, &chain, error) &&
                      cube_file_write(&chain, &task->settings->outputs.items[0], task->pool, &file, error) &&
                      task_output(task, port_of(ARTIFACT_CUBE_TEXTURE), &file, error);
    buffer_free(&file);
    cube_chain_free(&chain);
    blob_release(master);
    return done;
}

static uint32_t one_a_cube(const JobResults *job) {
    return (uint32_t)job_results_port(job, port_of(ARTIFACT_CUBE))->count;
}

// The master, its floats, the levels and the file.
static double encode_cube_memory(const BakeModel *bake) {
    const ReflectionSettings *asked = &bake->filter->settings->reflections;
    return fmin(asked->count, bake->threads) * (double)cube_texel_count(asked->size) *
           (3 * 8 + sizeof(Vec3)) * 4 / 3;
}

static double encode_cube_time(const Settings *settings, uint32_t round) {
    return STAGE_REFLECT.expected_time(settings, round) / 10;
}

const StageDefinition STAGE_ENCODE_CUBES = {
    .name = "encode_cubes",
    .shown_as = "encode",
    .rounds = one_an_output,
    .task_count = one_a_cube,
    .settings = one_output,
    .inputs = {{ARTIFACT_CUBE, READS_OWN}},
    .outputs = {ARTIFACT_CUBE_TEXTURE},
    .memory = encode_cube_memory,
    .expected_time = encode_cube_time,
    .run = encode_cube,
};

typedef LIST(cJSON *) CubeEntries;

// The objects that name a cube, in the order of the port: each probe, and after it its light groups.
static CubeEntries list_cubes(const cJSON *reflections) {
    CubeEntries entries = {0};
    cJSON *probe, *group;
    cJSON_ArrayForEach (probe, reflections) {
        LIST_PUSH(entries, probe);
        cJSON_ArrayForEach (group, json_get(probe, "groups"))
            LIST_PUSH(entries, group);
    }
    return entries;
}

void cubes_add_port(JobResults *job, const BlobList *files, const cJSON *reflections) {
    CubeEntries entries = list_cubes(reflections);
    for (size_t i = 0; i < entries.count; i++) {
        const BlobRef *file = blob_list_find(files, json_string(entries.items[i], "cube", NULL));
        blob_list_add(job_results_add_port(job, port_of(ARTIFACT_CUBE)), file ? file->id.hex : NULL,
                      file ? file->size : 0, NULL);
    }
    free((void *)entries.items);
}

// Its name is the master's, with the output's number before the extension.
static void add_texture(Task *task, const Output *asked, uint32_t index, const BlobRef *texture,
                        cJSON *entry) {
    const Output output = cube_output(asked);
    const char *master = json_string(entry, "cube", ""), *dot = strrchr(master, '.');
    char *name = alloc_printf("%.*s.%u.%s", dot ? (int)(dot - master) : 0, master, index,
                              OUTPUT_CONTAINER_NAMES[output.container]);
    cJSON *list = json_get(entry, "encoded");
    cJSON_AddItemToArray(list ? list : cJSON_AddArrayToObject(entry, "encoded"),
                         encoded_light_entry(&output, index, "cube", name));
    task_name_file(task, name, texture);
    free(name);
}

bool cube_textures_publish(Task *task, uint32_t first_output, cJSON *manifest, Error *error) {
    const cJSON *outputs = json_get(json_get(manifest, "settings"), "outputs");
    const uint32_t end = (uint32_t)cJSON_GetArraySize(outputs);
    const BlobList *textures = task_input_list(task, port_of(ARTIFACT_CUBE_TEXTURE));
    CubeEntries entries = list_cubes(json_get(manifest, "reflections"));
    bool done =
        textures->count == entries.count * (end - first_output) || task_malformed("list of cubes", error);
    for (uint32_t index = first_output, next = 0; done && index < end; index++) {
        Output output;
        done = output_from_json(cJSON_GetArrayItem(outputs, (int)index), &output, error);
        for (size_t i = 0; done && i < entries.count; i++)
            add_texture(task, &output, index, &textures->items[next++], entries.items[i]);
    }
    free((void *)entries.items);
    return done;
}
