#include "bakers/pipeline/task.h"

#include <assert.h>
#include <string.h>

static bool declares_input(const StageDefinition *stage, Port port) {
    for (const InputDefinition *input = stage->inputs; input->artifact; input++)
        if (input_names_port(input, port))
            return true;
    return false;
}

static bool declares_output(const StageDefinition *stage, Port port) {
    const Artifact *output = stage->outputs;
    while (*output && *output != port.artifact)
        output++;
    return *output;
}

Task task_of_base(const Task *task) {
    Task view = *task;
    view.settings = &task->stage->base_settings.values;
    view.reads_base = true;
    return view;
}

static const StageInput *find_input(const Task *task, Port port) {
    port.of_base |= task->reads_base;
    assert(declares_input(task->stage->definition, port));
    return stage_description_input(&task->stage->description, port);
}

static bool may_read(const StageInput *input, uint32_t task, uint32_t index) {
    if (is_shared(input->reach))
        return index < input->blobs.count;
    for (size_t nth = 0; nth < stage_input_read_count(input, task); nth++)
        if (stage_input_read(input, task, nth) == index)
            return true;
    return false;
}

static Blob *fetch(const Task *task, const BlobRef *blob, Error *error) {
    if (blob_ref_is_empty(blob))
        return blob_adopt(&(Buffer){0}, &blob->id);
    return task->host->fetch(task->host->context, &blob->id, error);
}

Blob *task_input(const Task *task, Port port, uint32_t index, Error *error) {
    const StageInput *input = find_input(task, port);
    if (!input || (input->port.of_base && index >= input->blobs.count))
        return fetch(task, &(BlobRef){0}, error);
    if (may_read(input, task->index, index))
        return fetch(task, &input->blobs.items[index], error);
    task_malformed("stage description", error);
    return NULL;
}

static void fetch_together(const Task *task, const StageInput *input, uint32_t count, Blob **blobs) {
    BlobIdList ids = {0};
    NumberList places = {0};
    for (uint32_t i = 0; i < count; i++)
        if (may_read(input, task->index, i) && !blob_ref_is_empty(&input->blobs.items[i])) {
            LIST_PUSH(ids, input->blobs.items[i].id);
            LIST_PUSH(places, i);
        }
    Blob **fetched = NEW_ARRAY(Blob *, ids.count);
    task->host->fetch_many(task->host->context, ids.items, ids.count, fetched);
    for (size_t i = 0; i < places.count; i++)
        blobs[places.items[i]] = fetched[i];
    free((void *)fetched);
    free(places.items);
    free(ids.items);
}

bool task_input_all(const Task *task, Port port, uint32_t count, Blob **blobs, Error *error) {
    const StageInput *input = find_input(task, port);
    if (input && task->host->fetch_many)
        fetch_together(task, input, count, blobs);
    for (uint32_t i = 0; i < count; i++)
        if (!blobs[i] && !(blobs[i] = task_input(task, port, i, error)))
            return false;
    return true;
}

cJSON *task_input_json(const Task *task, Port port, uint32_t index, Error *error) {
    Blob *blob = task_input(task, port, index, error);
    cJSON *json = blob ? json_parse(blob->bytes, CJSON_NESTING_LIMIT, ERROR_INTERNAL, error) : NULL;
    blob_release(blob);
    return json;
}

const BlobList *task_input_list(const Task *task, Port port) {
    static const BlobList NONE = {0};
    const StageInput *input = find_input(task, port);
    return input ? &input->blobs : &NONE;
}

Blob *task_input_file(const Task *task, Artifact files, const char *name, Error *error) {
    const BlobRef *file = blob_list_find(task_input_list(task, port_of(files)), name);
    if (file)
        return fetch(task, file, error);
    error_set(error, ERROR_NOT_FOUND, "the job has no file \"%s\"", name);
    return NULL;
}

NumberList task_input_indices(const Task *task, Port port) {
    const StageInput *input = find_input(task, port);
    return input && input->lists ? input->lists[task->index] : (NumberList){0};
}

static void append_digest(const OpenStage *stage, Port port, Buffer *hashed) {
    const StageInput *input = stage_description_input(&stage->description, port);
    if (input && is_shared(input->reach))
        buffer_append(hashed, &input->digest, sizeof(BlobId));
}

BlobId open_stage_resource_key(const OpenStage *stage, const ResourceKind *kind, uint32_t layer,
                               bool of_base) {
    if (!kind->inputs[0] && !layer && !of_base)
        return stage->id;
    Buffer hashed = {0};
    buffer_append(&hashed, &layer, sizeof layer);
    if (!kind->inputs[0])
        buffer_printf(&hashed, "%s %d", stage->id.hex, of_base);
    for (const Artifact *artifact = kind->inputs; *artifact; artifact++)
        append_digest(stage, (Port){*artifact, layer, of_base}, &hashed);
    append_digest(stage, (Port){kind->unlayered_input, 0, of_base}, &hashed);
    const StageSettings *settings = of_base ? &stage->base_settings : &stage->settings;
    if (kind->has_settings) {
        buffer_append(&hashed, &settings->digests[kind->scope], sizeof(BlobId));
        buffer_append(&hashed, &stage->description.is_halved, sizeof(bool));
    }
    if (kind->setting)
        json_print(json_get(settings->values.resolved, kind->setting), false, &hashed);
    return blob_id_consume(&hashed);
}

const void *task_acquire(const Task *task, const ResourceKind *kind, uint32_t layer, void *context,
                         Error *error) {
    for (const Artifact *artifact = kind->inputs; *artifact; artifact++) {
        const StageInput *input = find_input(task, port_at(*artifact, layer));
        assert(!input || is_shared(input->reach));
    }
    ResourceName name = {kind, layer, open_stage_resource_key(task->stage, kind, layer, task->reads_base)};
    return resource_acquire(task->resources, &name, context, error);
}

void task_release(const Task *task, const void *resource) {
    resource_release(task->resources, resource);
}

// A task is a pure function, so its name and the output's stand for the bytes as well as their hash does. The
// halves are swapped, so that no upload can have this id.
static BlobId id_by_origin(const Task *task, const char *name) {
    enum { HALF = BLOB_ID_LENGTH / 2 };
    char *origin = alloc_printf("%s/%u/%s", task->stage->id.hex, task->index, name);
    BlobId hash = blob_id_of((Bytes){(const uint8_t *)origin, strlen(origin)}), id = hash;
    memcpy(id.hex, hash.hex + HALF, HALF);
    memcpy(id.hex + HALF, hash.hex, HALF);
    free(origin);
    return id;
}

static Blob *adopt_output(const Task *task, Port port, const char *name, Buffer *bytes) {
    const ArtifactKind *kind = &ARTIFACTS[port.artifact];
    if (!task->host->is_transient || kind->is_published)
        return blob_adopt(bytes, NULL);
    BlobId id = id_by_origin(task, name);
    return blob_adopt(bytes, &id);
}

// Returns its entry in the result, or NULL.
static cJSON *store_output(Task *task, Port port, const char *name, Buffer *bytes, Error *error) {
    cJSON *outputs = json_get(task->result, "outputs");
    assert(declares_output(task->stage->definition, port) && !json_get(outputs, name));
    Blob *blob = adopt_output(task, port, name, bytes);
    cJSON *output = cJSON_AddObjectToObject(outputs, name);
    cJSON_AddStringToObject(output, "id", blob->id.hex);
    cJSON_AddNumberToObject(output, "size", (double)blob->bytes.size);
    bool stored = task->host->store(task->host->context, blob, error);
    blob_release(blob);
    return stored ? output : NULL;
}

bool task_output(Task *task, Port port, Buffer *bytes, Error *error) {
    if (bytes->size)
        return store_output(task, port, port_name(port).text, bytes, error);
    buffer_free(bytes);
    return true;
}

bool task_output_json(Task *task, Port port, const cJSON *json, Error *error) {
    Buffer text = {0};
    json_print(json, false, &text);
    return task_output(task, port, &text, error);
}

void task_name_file(Task *task, const char *name, const BlobRef *blob) {
    cJSON *file = cJSON_CreateObject();
    cJSON_AddStringToObject(file, "name", name);
    cJSON_AddNumberToObject(file, "size", (double)blob->size);
    cJSON_AddStringToObject(file, "sha256", blob->id.hex);
    cJSON_AddItemToArray(json_get(task->result, "files"), file);
}

static cJSON *name_place(Port port, uint32_t place, cJSON *entry) {
    cJSON_AddStringToObject(entry, "port", port_name(port).text);
    cJSON_AddNumberToObject(entry, "place", place);
    return entry;
}

static void empty_place(Task *task, Port port, uint32_t place) {
    assert(declares_output(task->stage->definition, port));
    cJSON *places = json_get(task->result, "emptied");
    cJSON_AddItemToArray(places ? places : cJSON_AddArrayToObject(task->result, "emptied"),
                         name_place(port, place, cJSON_CreateObject()));
}

bool task_output_at(Task *task, Port port, uint32_t place, const char *file_name, Buffer *bytes,
                    Error *error) {
    assert(!file_name || ARTIFACTS[port.artifact].is_published);
    if (!bytes->size && !file_name) {
        buffer_free(bytes);
        empty_place(task, port, place);
        return true;
    }
    BlobRef blob = {.size = bytes->size};
    char *name = alloc_printf("%s.%u", port_name(port).text, place);
    cJSON *output = store_output(task, port, name, bytes, error);
    free(name);
    if (!output)
        return false;
    name_place(port, place, output);
    if (file_name && blob_id_parse(json_string(output, "id", NULL), &blob.id))
        task_name_file(task, file_name, &blob);
    return true;
}

bool task_output_file(Task *task, const char *name, Buffer *bytes, Error *error) {
    uint32_t place = (uint32_t)cJSON_GetArraySize(json_get(task->result, "outputs"));
    return task_output_at(task, port_of(ARTIFACT_FILE), place, name, bytes, error);
}

bool task_output_json_file(Task *task, const char *name, const cJSON *json, Error *error) {
    Buffer text = {0};
    json_print(json, false, &text);
    return task_output_file(task, name, &text, error);
}

void task_tell(Task *task, Fact fact, uint32_t number) {
    cJSON *facts = json_get(task->result, "facts"), *numbers = json_get(facts, FACTS[fact].name);
    cJSON_AddItemToArray(numbers ? numbers : cJSON_AddArrayToObject(facts, FACTS[fact].name),
                         cJSON_CreateNumber(number));
}

void task_report(Task *task, const char *key, double value) {
    cJSON *stats = json_get(json_get(task->result, "summary"), "stats");
    json_set(stats, key, cJSON_CreateNumber(json_number(stats, key, 0) + value));
}
