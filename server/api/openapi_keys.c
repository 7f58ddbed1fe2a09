#include "server/api/openapi_keys.h"

#include "protocol/alloc.h"
#include "protocol/inspect_request.h"
#include "protocol/light_fit.h"
#include "protocol/preview_request.h"
#include "server/api/openapi_types.h"

#include <string.h>

// Any other table is written out where it is used.
static const struct {
    const char *name;
    const Key *keys;
} TABLES[] = {
    {"Settings", SETTINGS_KEYS},
    {"ObjectSettings", OBJECT_KEYS},
    {"MaterialSettings", MATERIAL_SETTING_KEYS},
    {"LightSettings", LIGHT_KEYS},
    {"Environment", ENVIRONMENT_KEYS},
    {"Output", OUTPUT_KEYS},
    {"PreviewSettings", PREVIEW_KEYS},
    {"RelightSettings", RELIGHT_KEYS},
    {"MaterialChange", MATERIAL_KEYS},
    {"InspectionSettings", INSPECT_KEYS},
};

// Leaves out an empty list or object.
static void annotate(cJSON *schema, const char *keyword, cJSON *value) {
    if (value->child)
        cJSON_AddItemToObject(schema, keyword, value);
    else
        cJSON_Delete(value);
}

static cJSON *list_misfits(LightKey key) {
    const char *const *names = LIGHT_KEYS[LIGHT_KEY_TYPE].words;
    cJSON *types = cJSON_CreateArray();
    for (LightType type = 0; names[type]; type++)
        if (light_key_misfit(key, type))
            cJSON_AddItemToArray(types, cJSON_CreateString(names[type]));
    return types;
}

// With what a form needs, and JSON Schema has no word for.
static cJSON *describe_member(const Key *keys, const Key *key) {
    cJSON *schema = openapi_key(key);
    if (keys == SETTINGS_KEYS)
        annotate(schema, "x-preset-defaults", settings_preset_values(key->name));
    if (keys == LIGHT_KEYS)
        annotate(schema, "x-not-for-types", list_misfits((LightKey)(key - keys)));
    if (key->type == KEY_TEXT)
        cJSON_AddStringToObject(schema, "x-holds", "file");
    if (key->type == KEY_TRIPLE && key->low == 0)
        cJSON_AddStringToObject(schema, "x-holds", "color");
    return schema;
}

static cJSON *describe_table(const Key *keys) {
    cJSON *schema = openapi_type("object"), *properties = cJSON_AddObjectToObject(schema, "properties");
    cJSON_AddFalseToObject(schema, "additionalProperties");
    for (const Key *key = keys; key->name; key++)
        cJSON_AddItemToObject(properties, key->name, describe_member(keys, key));
    return schema;
}

static cJSON *refer_to_table(const Key *keys) {
    for (size_t i = 0; i < COUNT_OF(TABLES); i++)
        if (TABLES[i].keys == keys)
            return openapi_type(TABLES[i].name);
    return describe_table(keys);
}

static cJSON *describe_number(const Key *key) {
    cJSON *schema = openapi_type(key->type == KEY_INTEGER || key->type == KEY_LAYERS ? "integer" : "number");
    cJSON_AddNumberToObject(schema, "minimum", key->low);
    cJSON_AddNumberToObject(schema, "maximum", key->high);
    return schema;
}

static cJSON *describe_words(const Key *key) {
    cJSON *schema = openapi_type("string"), *words = cJSON_AddArrayToObject(schema, "enum");
    for (const char *const *word = key->words; *word; word++)
        cJSON_AddItemToArray(words, cJSON_CreateString(*word));
    return schema;
}

static cJSON *describe_item(const Key *item) {
    return item->switchable ? openapi_or_null(openapi_key_value(item)) : openapi_key_value(item);
}

cJSON *openapi_key_value(const Key *key) {
    switch (key->type) {
    case KEY_BOOL:
        return openapi_type("boolean");
    case KEY_INTEGER:
    case KEY_NUMBER:
        return key->words ? openapi_either(describe_number(key), describe_words(key)) : describe_number(key);
    case KEY_TRIPLE:
    case KEY_POINT:
        return openapi_list(describe_number(key), 3, 3);
    case KEY_PAIR:
        return openapi_either(describe_number(key), openapi_list(describe_number(key), 2, 2));
    case KEY_LAYERS:
        return openapi_either(openapi_list(describe_number(key), 0, 0), describe_words(key));
    case KEY_QUAD:
        return openapi_list(describe_number(key), 4, 4);
    case KEY_CHOICE:
        return describe_words(key);
    case KEY_TEXT:
        return openapi_type("filename");
    case KEY_NAME:
        return openapi_type("string");
    case KEY_OBJECT:
        return refer_to_table(key->members);
    case KEY_LIST:
        return openapi_list(describe_item(key->item), (int)key->low, (int)key->high);
    case KEY_NODE:
        return openapi_either(openapi_type("string"), openapi_type("count"));
    case KEY_NAMED:
        return openapi_map(openapi_or_null(refer_to_table(key->members)));
    }
    return NULL;
}

cJSON *openapi_key(const Key *key) {
    cJSON *schema = openapi_key_value(key);
    if (key->switchable)
        schema = openapi_either(schema, cJSON_Parse("{\"const\": false}"));
    schema = openapi_or_null(schema);
    cJSON_AddStringToObject(schema, "description", key->summary);
    if (key->initial)
        cJSON_AddItemToObject(schema, "default", cJSON_Parse(key->initial));
    return schema;
}

const Key *openapi_find_key(const char *table, const char *name) {
    for (size_t i = 0; i < COUNT_OF(TABLES); i++)
        for (const Key *key = TABLES[i].keys; key->name; key++)
            if (strcmp(TABLES[i].name, table) == 0 && strcmp(key->name, name) == 0)
                return key;
    return NULL;
}

void openapi_add_tables(cJSON *schemas) {
    for (size_t i = 0; i < COUNT_OF(TABLES); i++)
        cJSON_AddItemToObject(schemas, TABLES[i].name, describe_table(TABLES[i].keys));
}
