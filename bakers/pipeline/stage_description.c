#include "bakers/pipeline/stage_description.h"

#include "bakers/rays/ray_tracer_id.h"
#include "bakers/scene/ktx2.h"
#include "protocol/point_list.h"
#include "protocol/version.h"

#include <assert.h>
#include <string.h>

static const char *const REACH_NAMES[REACH_COUNT] = {"all", "some", "own", "listed"};

char *stage_build_name(void) {
    return alloc_printf("%s, %s%s", version_build_id(), ray_tracer_id(),
                        ktx2_has_decoder() ? ", with KTX 2" : "");
}

// With its NUL, so that the next cannot run into it.
static void append_text(Buffer *out, const char *text) {
    buffer_append(out, text, strlen(text) + 1);
}

void stage_description_add_input(StageDescription *stage, StageInput input) {
    assert(!input.lists == (input.reach != READS_LISTED));
    Buffer hashed = {0};
    append_text(&hashed, port_name(port_at(input.port.artifact, input.port.layer)).text);
    for (size_t i = 0; i < input.blobs.count; i++) {
        append_text(&hashed, input.blobs.items[i].id.hex);
        append_text(&hashed, input.blobs.items[i].name ? input.blobs.items[i].name : "");
    }
    input.digest = blob_id_consume(&hashed);
    LIST_PUSH(stage->inputs, input);
}

void stage_description_free(StageDescription *stage) {
    for (size_t i = 0; i < stage->inputs.count; i++) {
        StageInput *input = &stage->inputs.items[i];
        for (uint32_t task = 0; input->lists && task < stage->task_count; task++)
            free(input->lists[task].items);
        free(input->lists);
        blob_list_free(&input->blobs);
    }
    free(stage->inputs.items);
    free(stage->chosen.items);
    cJSON_Delete(stage->settings);
    cJSON_Delete(stage->base_settings);
    cJSON_Delete(stage->document);
    buffer_free(&stage->parameters);
    free(stage->name);
    free(stage->build);
    *stage = (StageDescription){0};
}

const StageInput *stage_description_input(const StageDescription *stage, Port port) {
    for (size_t i = 0; i < stage->inputs.count; i++)
        if (port_equal(stage->inputs.items[i].port, port))
            return &stage->inputs.items[i];
    return NULL;
}

size_t stage_input_read_count(const StageInput *input, uint32_t task) {
    if (is_shared(input->reach))
        return input->blobs.count;
    return input->lists ? input->lists[task].count : task < input->blobs.count;
}

uint32_t stage_input_read(const StageInput *input, uint32_t task, size_t nth) {
    assert(nth < stage_input_read_count(input, task));
    return is_shared(input->reach) ? (uint32_t)nth : input->lists ? input->lists[task].items[nth] : task;
}

// All but the number of tasks and the inputs.
static cJSON *write_head(const StageDescription *stage) {
    Buffer hex = {0};
    for (size_t i = 0; i < stage->parameters.size; i++)
        buffer_printf(&hex, "%02x", stage->parameters.data[i]);
    append_text(&hex, "");
    cJSON *head = cJSON_CreateObject();
    cJSON_AddStringToObject(head, "build", stage->build);
    cJSON_AddStringToObject(head, "stage", stage->name);
    cJSON_AddStringToObject(head, "parameters", (const char *)hex.data);
    buffer_free(&hex);
    if (stage->settings)
        cJSON_AddItemReferenceToObject(head, "settings", stage->settings);
    if (stage->base_settings)
        cJSON_AddItemReferenceToObject(head, "base_settings", stage->base_settings);
    if (stage->is_halved)
        cJSON_AddTrueToObject(head, "halved");
    if (stage->document)
        cJSON_AddItemReferenceToObject(head, "document", stage->document);
    return head;
}

static cJSON *write_numbers(NumberList numbers) {
    cJSON *list = cJSON_CreateArray();
    for (size_t i = 0; i < numbers.count; i++)
        cJSON_AddItemToArray(list, cJSON_CreateNumber(numbers.items[i]));
    return list;
}

static cJSON *write_input(const StageInput *input, uint32_t task_count) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "port", port_name(input->port).text);
    cJSON_AddStringToObject(json, "reach", REACH_NAMES[input->reach]);
    blob_list_write(&input->blobs, json);
    cJSON *lists = cJSON_AddArrayToObject(json, "lists");
    for (uint32_t task = 0; input->lists && task < task_count; task++)
        cJSON_AddItemToArray(lists, write_numbers(input->lists[task]));
    return json;
}

void stage_description_write(const StageDescription *stage, Buffer *text) {
    cJSON *json = write_head(stage);
    cJSON_AddNumberToObject(json, "tasks", stage->task_count);
    cJSON_AddItemToObject(json, "chosen", write_numbers(stage->chosen));
    cJSON *inputs = cJSON_AddArrayToObject(json, "inputs");
    for (size_t i = 0; i < stage->inputs.count; i++)
        cJSON_AddItemToArray(inputs, write_input(&stage->inputs.items[i], stage->task_count));
    json_print(json, false, text);
    cJSON_Delete(json);
}

static const cJSON *first_of(const cJSON *object, const char *key) {
    return cJSON_GetArrayItem(json_get(object, key), 0);
}

static bool is_below(const cJSON *number, double end) {
    return cJSON_GetNumberValue(number) >= 0 && cJSON_GetNumberValue(number) < end;
}

static bool read_indices(const cJSON *list, size_t end, NumberList *indices) {
    const cJSON *index;
    cJSON_ArrayForEach (index, list) {
        if (!is_below(index, (double)end))
            return false;
        LIST_PUSH(*indices, (uint32_t)index->valuedouble);
    }
    return true;
}

static bool read_input(const cJSON *json, StageDescription *stage) {
    StageInput input = {0};
    while (input.reach < REACH_COUNT && strcmp(REACH_NAMES[input.reach], json_string(json, "reach", "")) != 0)
        input.reach++;
    uint32_t list_count = input.reach == READS_LISTED ? stage->task_count : 0;
    if (input.reach == REACH_COUNT || !port_parse(json_string(json, "port", NULL), &input.port) ||
        (uint32_t)cJSON_GetArraySize(json_get(json, "lists")) != list_count)
        return false;
    input.blobs = blob_list_read(json);
    input.lists = input.reach == READS_LISTED ? NEW_ARRAY(NumberList, list_count) : NULL;
    bool sound = true;
    const cJSON *list = first_of(json, "lists");
    for (uint32_t task = 0; input.lists && list; task++, list = list->next)
        sound = sound && read_indices(list, input.blobs.count, &input.lists[task]);
    stage_description_add_input(stage, input);
    return sound;
}

bool stage_description_read(Bytes text, StageDescription *stage) {
    cJSON *json = point_list_parse_json(text, CJSON_NESTING_LIMIT, ERROR_INTERNAL, &(Error){0}), *input;
    bool sound = is_below(json_get(json, "tasks"), UINT32_MAX);
    *stage =
        (StageDescription){.build = alloc_string(json_string(json, "build", "")),
                           .name = alloc_string(json_string(json, "stage", "")),
                           .task_count = sound ? (uint32_t)json_number(json, "tasks", 0) : 0,
                           .settings = cJSON_DetachItemFromObjectCaseSensitive(json, "settings"),
                           .base_settings = cJSON_DetachItemFromObjectCaseSensitive(json, "base_settings"),
                           .is_halved = cJSON_IsTrue(json_get(json, "halved")),
                           .document = cJSON_DetachItemFromObjectCaseSensitive(json, "document")};
    for (const char *hex = json_string(json, "parameters", ""); hex[0] && hex[1]; hex += 2)
        *(uint8_t *)buffer_extend(&stage->parameters, 1) =
            (uint8_t)strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
    sound = sound && read_indices(json_get(json, "chosen"), stage->task_count, &stage->chosen);
    cJSON_ArrayForEach (input, json_get(json, "inputs"))
        sound = sound && read_input(input, stage);
    cJSON_Delete(json);
    return sound;
}

static BlobId hash_shared(const StageDescription *stage) {
    Buffer hashed = {0};
    cJSON *head = write_head(stage);
    json_print(head, false, &hashed);
    cJSON_Delete(head);
    for (size_t i = 0; i < stage->inputs.count; i++)
        if (is_shared(stage->inputs.items[i].reach)) {
            append_text(&hashed, port_name(stage->inputs.items[i].port).text);
            append_text(&hashed, stage->inputs.items[i].digest.hex);
        }
    return blob_id_consume(&hashed);
}

static void append_reads(const StageInput *input, uint32_t task, Buffer *hashed) {
    for (size_t nth = 0; nth < stage_input_read_count(input, task); nth++) {
        uint32_t index = stage_input_read(input, task, nth);
        const uint32_t place[] = {input->port.artifact, input->port.layer, input->port.of_base, index};
        buffer_append(hashed, place, sizeof place);
        append_text(hashed, input->blobs.items[index].id.hex);
    }
}

BlobId *stage_description_keys(const StageDescription *stage) {
    BlobId shared = hash_shared(stage), *keys = NEW_ARRAY(BlobId, stage_run_count(stage));
    for (uint32_t number = 0; number < stage_run_count(stage); number++) {
        const uint32_t task = stage_task_index(stage, number);
        Buffer hashed = {0};
        append_text(&hashed, shared.hex);
        buffer_append(&hashed, &task, sizeof task);
        for (size_t i = 0; i < stage->inputs.count; i++)
            if (!is_shared(stage->inputs.items[i].reach))
                append_reads(&stage->inputs.items[i], task, &hashed);
        keys[number] = blob_id_consume(&hashed);
    }
    return keys;
}
