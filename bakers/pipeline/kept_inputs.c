#include "bakers/pipeline/kept_inputs.h"

#include "protocol/alloc.h"

#include <string.h>
#include <strings.h>

static const char *extension_of(const char *name) {
    static const char *const KNOWN[] = {".hdr", ".exr", ".png", ".jpg", ".jpeg", ".webp", ".ies"};
    const char *dot = strrchr(name, '.');
    for (size_t i = 0; dot && i < COUNT_OF(KNOWN); i++)
        if (strcasecmp(dot, KNOWN[i]) == 0)
            return KNOWN[i];
    return ".bin";
}

// `name` may be NULL, or that of a file which the job lacks because no light came to use it.
static bool keep(Task *task, const char *name, cJSON *inputs, Error *error) {
    if (!blob_list_find(task_input_list(task, port_of(ARTIFACT_SOURCE_FILES)), name) ||
        json_get(inputs, name))
        return true;
    Blob *blob = task_input_file(task, ARTIFACT_SOURCE_FILES, name, error);
    if (!blob)
        return false;
    Buffer copy = {0};
    buffer_append(&copy, blob->bytes.data, blob->bytes.size);
    blob_release(blob);
    char *file = alloc_printf("input-%d%s", cJSON_GetArraySize(inputs), extension_of(name));
    cJSON_AddStringToObject(inputs, name, file);
    bool stored = task_output_file(task, file, &copy, error);
    free(file);
    return stored;
}

static bool keep_files_of_light(Task *task, const cJSON *light, cJSON *inputs, Error *error) {
    return keep(task, json_string(light, "cookie", NULL), inputs, error) &&
           keep(task, json_string(light, "ies", NULL), inputs, error);
}

// The JSON chunk of a .glb follows its length, at byte 12, and its type.
static cJSON *parse_document(Bytes glb, Error *error) {
    enum { LENGTH_AT = 12, JSON_AT = 20 };
    uint32_t length = 0;
    if (glb.size >= JSON_AT)
        memcpy(&length, glb.data + LENGTH_AT, sizeof length);
    if (length > 0 && length <= glb.size - JSON_AT)
        return json_parse((Bytes){glb.data + JSON_AT, length}, CJSON_NESTING_LIMIT, ERROR_INTERNAL, error);
    task_malformed("scene", error);
    return NULL;
}

static bool keep_files_of_nodes(Task *task, cJSON *inputs, Error *error) {
    if (task_input_list(task, port_of(ARTIFACT_SOURCE_FILES))->count == 0)
        return true;
    Blob *scene = task_input(task, port_of(ARTIFACT_SCENE), 0, error);
    cJSON *document = scene ? parse_document(scene->bytes, error) : NULL;
    blob_release(scene);
    bool kept = document;
    const cJSON *node;
    cJSON_ArrayForEach (node, json_get(document, "nodes"))
        kept = kept && keep_files_of_light(task, json_get(json_get(node, "extras"), "kiln"), inputs, error);
    cJSON_Delete(document);
    return kept;
}

bool kept_inputs_publish(Task *task, cJSON *manifest, Error *error) {
    const cJSON *settings = task->settings->resolved, *light;
    cJSON *inputs = cJSON_AddObjectToObject(manifest, "inputs");
    bool kept = keep(task, json_string(json_get(settings, "environment"), "image", NULL), inputs, error);
    cJSON_ArrayForEach (light, json_get(settings, "lights"))
        kept = kept && keep_files_of_light(task, light, inputs, error);
    kept = kept && keep_files_of_nodes(task, inputs, error);
    if (!inputs->child)
        cJSON_DeleteItemFromObjectCaseSensitive(manifest, "inputs");
    return kept;
}
