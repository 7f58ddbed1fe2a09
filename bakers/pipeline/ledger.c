#include "bakers/pipeline/ledger.h"

#include "bakers/scene/scene.h"
#include "protocol/alloc.h"

#include <string.h>

bool output_is_file(const char *name) {
    return strchr(name, '.') != NULL;
}

Ledger ledger_create(const Settings *settings) {
    return (Ledger){.settings = settings,
                    .outputs = cJSON_CreateObject(),
                    .files = cJSON_CreateArray(),
                    .warnings = cJSON_CreateArray(),
                    .stats = cJSON_CreateObject(),
                    .file_number = -1};
}

void ledger_free(Ledger *ledger) {
    ledger_turn_page(ledger, 0);
    free(ledger->results);
    cJSON_Delete(ledger->outputs);
    cJSON_Delete(ledger->files);
    cJSON_Delete(ledger->warnings);
    cJSON_Delete(ledger->stats);
}

// Release it with free().
static char *name_output(const Ledger *ledger, const char *name) {
    const char *extension = strrchr(name, '.');
    if (!extension || ledger->file_number < 0)
        return alloc_string(name);
    return alloc_printf("%.*s.%d%s", (int)(extension - name), name, ledger->file_number, extension);
}

static void add_output(Ledger *ledger, const char *name, const cJSON *output) {
    const char *id = json_string(output, "id", "");
    cJSON *ids = json_get(ledger->outputs, name);
    cJSON_AddItemToArray(ids ? ids : cJSON_AddArrayToObject(ledger->outputs, name), cJSON_CreateString(id));
    if (!output_is_file(name))
        return;
    cJSON *file = cJSON_CreateObject();
    cJSON_AddStringToObject(file, "name", name);
    cJSON_AddNumberToObject(file, "size", json_number(output, "size", 0));
    cJSON_AddStringToObject(file, "sha256", id);
    cJSON_AddItemToArray(ledger->files, file);
}

// The scene is loaded twice, and may give the same warning each time.
static void add_warning(Ledger *ledger, const cJSON *warning) {
    if (!scene_warning_applies(warning, ledger->settings))
        return;
    const cJSON *known;
    cJSON_ArrayForEach (known, ledger->warnings) {
        if (cJSON_Compare(known, warning, true))
            return;
    }
    cJSON_AddItemToArray(ledger->warnings, cJSON_Duplicate(warning, true));
}

void ledger_turn_page(Ledger *ledger, uint32_t task_count) {
    for (uint32_t task = 0; task < ledger->task_count; task++) {
        const cJSON *item;
        cJSON_ArrayForEach (item, json_get(ledger->results[task], "outputs")) {
            char *name = name_output(ledger, item->string);
            add_output(ledger, name, item);
            free(name);
        }
        cJSON_ArrayForEach (item, json_get(json_get(ledger->results[task], "summary"), "warnings")) {
            add_warning(ledger, item);
        }
        cJSON_Delete(ledger->results[task]);
    }
    free(ledger->results);
    ledger->results = NEW_ARRAY(cJSON *, task_count);
    ledger->task_count = task_count;
    ledger->file_number = -1;
}

static bool is_plain_name(const char *name) {
    return name[0] && name[0] != '.' && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz0123456789-_.")];
}

// Exact as a double, and so safe to turn into an integer.
static bool is_size(const cJSON *number) {
    return cJSON_IsNumber(number) && number->valuedouble >= 0 && number->valuedouble <= 0x1p53;
}

static bool is_well_formed(const cJSON *result) {
    const cJSON *outputs = json_get(result, "outputs"), *summary = json_get(result, "summary"), *item;
    if (!cJSON_IsObject(outputs) || !cJSON_IsArray(json_get(summary, "warnings")))
        return false;
    cJSON_ArrayForEach (item, outputs) {
        BlobId id;
        if (!is_plain_name(item->string) || !blob_id_parse(json_string(item, "id", NULL), &id) ||
            !is_size(json_get(item, "size")))
            return false;
    }
    cJSON_ArrayForEach (item, json_get(summary, "warnings")) {
        if (!json_string(item, "code", NULL) || !json_string(item, "message", NULL))
            return false;
    }
    cJSON_ArrayForEach (item, json_get(summary, "stats")) {
        if (!item->string || !isfinite(cJSON_GetNumberValue(item)))
            return false;
    }
    return true;
}

bool ledger_record(Ledger *ledger, uint32_t task, const cJSON *result) {
    if (task >= ledger->task_count || ledger->results[task] || !is_well_formed(result))
        return false;
    ledger->results[task] = cJSON_Duplicate(result, true);
    const cJSON *stat;
    cJSON_ArrayForEach (stat, json_get(json_get(result, "summary"), "stats")) {
        json_set(ledger->stats, stat->string,
                 cJSON_CreateNumber(json_number(ledger->stats, stat->string, 0) + stat->valuedouble));
    }
    return true;
}

const char *ledger_output(const Ledger *ledger, const char *name) {
    const char *id = cJSON_GetStringValue(cJSON_GetArrayItem(json_get(ledger->outputs, name), 0));
    return id ? id : "";
}
