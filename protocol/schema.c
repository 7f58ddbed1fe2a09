#include "protocol/schema.h"

#include "protocol/alloc.h"
#include "protocol/json.h"
#include "protocol/spelling.h"

#include <math.h>
#include <string.h>

enum { LONGEST_QUOTE = 60 }; // bytes of a user's text that an error repeats

static cJSON *read_members(const Key *keys, const cJSON *object, const char *path, char *target,
                           Error *error);
static cJSON *read_entries(const Key *key, const cJSON *object, const char *path, NamedEntries *entries,
                           Error *error);

static int word_index(const Key *key, const cJSON *value) {
    for (int i = 0; cJSON_IsString(value) && key->words && key->words[i]; i++)
        if (strcmp(key->words[i], value->valuestring) == 0)
            return i;
    return -1;
}

static bool in_range(const Key *key, const cJSON *value) {
    return cJSON_IsNumber(value) && value->valuedouble >= key->low && value->valuedouble <= key->high;
}

static bool is_tuple(const Key *key, const cJSON *value, int length) {
    if (!cJSON_IsArray(value) || cJSON_GetArraySize(value) != length)
        return false;
    const cJSON *item;
    cJSON_ArrayForEach (item, value)
        if (!in_range(key, item))
            return false;
    return true;
}

static bool is_whole(const Key *key, const cJSON *value) {
    return in_range(key, value) && value->valuedouble == floor(value->valuedouble);
}

static bool is_list_of_layers(const Key *key, const cJSON *value) {
    const cJSON *item;
    cJSON_ArrayForEach (item, value)
        if (!is_whole(key, item))
            return false;
    return cJSON_IsArray(value);
}

static bool is_valid(const Key *key, const cJSON *value) {
    switch (key->type) {
    case KEY_BOOL:
        return cJSON_IsBool(value);
    case KEY_INTEGER:
        return is_whole(key, value);
    case KEY_LAYERS:
        return is_list_of_layers(key, value) || word_index(key, value) >= 0;
    case KEY_NUMBER:
        return in_range(key, value) || word_index(key, value) >= 0;
    case KEY_TRIPLE:
    case KEY_POINT:
        return is_tuple(key, value, 3);
    case KEY_QUAD:
        return is_tuple(key, value, 4);
    case KEY_NODE:
        return true;
    case KEY_PAIR:
        return in_range(key, value) || is_tuple(key, value, 2);
    case KEY_CHOICE:
        return word_index(key, value) >= 0;
    case KEY_TEXT:
        return cJSON_IsString(value) && value->valuestring[0] && !json_swallowed_letter(value->valuestring);
    case KEY_NAME:
        return cJSON_IsString(value) && value->valuestring[0];
    case KEY_OBJECT:
    case KEY_NAMED:
        return cJSON_IsObject(value);
    case KEY_LIST:
        return cJSON_IsArray(value) || cJSON_IsRaw(value); // see point_list.h
    }
    return false;
}

static void describe_valid_values(const Key *key, Buffer *text) {
    static const char *const NOUNS[] = {
        [KEY_BOOL] = "true or false",
        [KEY_INTEGER] = "a whole number",
        [KEY_LAYERS] = "a list of layer numbers",
        [KEY_NUMBER] = "a number",
        [KEY_TRIPLE] = "a list of three numbers",
        [KEY_CHOICE] = "one of",
        [KEY_TEXT] = "a string that is not empty",
        [KEY_NAME] = "a string that is not empty",
        [KEY_OBJECT] = "an object",
        [KEY_LIST] = "a list",
        [KEY_NAMED] = "an object",
        [KEY_POINT] = "a list of three numbers",
        [KEY_QUAD] = "a list of four numbers",
        [KEY_PAIR] = "a number, or a list of two,",
    };
    buffer_printf(text, "%s", NOUNS[key->type]);
    if (key->low < key->high && key->type != KEY_LIST)
        buffer_printf(text, " from %.10g to %.10g", key->low, key->high);
    for (int i = 0; key->words && key->words[i]; i++)
        buffer_printf(text, "%s \"%s\"", key->type != KEY_CHOICE ? ", or" : i ? "," : "", key->words[i]);
}

// A value as JSON text, cut between UTF-8 characters where it is long. Release it with free().
static char *quote(const cJSON *value) {
    if (cJSON_IsNumber(value) && !isfinite(value->valuedouble))
        return alloc_string("an infinite number");
    Buffer text = {0};
    json_print(value, false, &text);
    if (text.size > LONGEST_QUOTE) {
        text.size = LONGEST_QUOTE;
        while (text.size > 0 && (text.data[text.size] & 0xC0) == 0x80)
            text.size--;
        buffer_printf(&text, "...");
    }
    return (char *)text.data;
}

static void refuse_value(const Key *key, const cJSON *value, const char *path, Error *error) {
    if (key->type == KEY_TEXT && cJSON_IsString(value) && value->valuestring[0]) {
        error_set_field(error, ERROR_BAD_SETTING, path, JSON_SWALLOWED_FORMAT, path,
                        json_swallowed_letter(value->valuestring));
        return;
    }
    Buffer valid = {0};
    describe_valid_values(key, &valid);
    char *given = quote(value);
    error_set_field(error, ERROR_BAD_SETTING, path, "setting %s must be %s, not %s", path,
                    (const char *)valid.data, given);
    free(given);
    buffer_free(&valid);
}

// `value` is valid and outlives the member.
static void store(const Key *key, const cJSON *value, void *member) {
    switch (key->type) {
    case KEY_BOOL:
        *(bool *)member = cJSON_IsTrue(value);
        break;
    case KEY_INTEGER:
        *(uint32_t *)member = (uint32_t)value->valuedouble;
        break;
    case KEY_LAYERS:
        *(uint32_t *)member = cJSON_IsArray(value) ? 0 : UINT32_MAX;
        for (const cJSON *item = value->child; item; item = item->next)
            *(uint32_t *)member |= 1u << (unsigned)item->valuedouble;
        break;
    case KEY_NUMBER:
        *(float *)member = cJSON_IsNumber(value) ? (float)value->valuedouble : 0;
        break;
    case KEY_TRIPLE:
    case KEY_QUAD:
        for (int i = 0; i < cJSON_GetArraySize(value); i++)
            ((float *)member)[i] = (float)cJSON_GetArrayItem(value, i)->valuedouble;
        break;
    case KEY_POINT:
        for (int i = 0; i < 3; i++)
            ((double *)member)[i] = cJSON_GetArrayItem(value, i)->valuedouble;
        break;
    case KEY_PAIR:
        for (int i = 0; i < 2; i++)
            ((float *)member)[i] =
                (float)(cJSON_IsArray(value) ? cJSON_GetArrayItem(value, i) : value)->valuedouble;
        break;
    case KEY_CHOICE:
        *(unsigned *)member = (unsigned)word_index(key, value);
        break;
    case KEY_TEXT:
    case KEY_NAME:
        *(const char **)member = value->valuestring;
        break;
    case KEY_OBJECT:
    case KEY_LIST:
    case KEY_NODE:
    case KEY_NAMED:
        break;
    }
}

// Returns the resolved value. It is a copy of the user's, so that numbers keep their digits.
static cJSON *read_value(const Key *key, const cJSON *value, const char *path, char *target, Error *error) {
    if (cJSON_IsNull(value))
        return cJSON_CreateNull();
    if (!is_valid(key, value)) {
        refuse_value(key, value, path, error);
        return NULL;
    }
    if (key->type == KEY_OBJECT)
        return read_members(key->members, value, path, target + key->offset, error);
    if (key->type == KEY_NAMED)
        return read_entries(key, value, path, (NamedEntries *)(target + key->offset), error);
    cJSON *copy = cJSON_Duplicate(value, true);
    store(key, copy, target + key->offset);
    return copy;
}

static char *join_path(const char *path, const char *name) {
    return alloc_printf("%s%s%s", path, path[0] ? "." : "", name);
}

static cJSON *read_key(const Key *key, const cJSON *object, const char *object_path, char *target,
                       Error *error) {
    cJSON *initial = key->initial ? cJSON_Parse(key->initial) : cJSON_CreateNull();
    const cJSON *value = json_get(object, key->name);
    bool switched_off = key->switchable && cJSON_IsFalse(value);
    if (!value || cJSON_IsNull(value) || switched_off)
        value = initial;
    char *path = join_path(object_path, key->name);
    cJSON *resolved = read_value(key, value, path, target, error);
    free(path);
    cJSON_Delete(initial);
    return resolved;
}

static bool check_name(const Key *keys, const cJSON *object, const cJSON *member, const char *object_path,
                       Error *error) {
    const Key *key = keys;
    while (key->name && strcmp(key->name, member->string) != 0)
        key++;
    if (key->name && json_get(object, key->name) == member)
        return true;
    char *path = join_path(object_path, member->string);
    if (key->name) {
        error_set_field(error, ERROR_BAD_SETTING, path, "setting %s is given twice; keep one", path);
    } else {
        Spelling spelling = spelling_start(member->string);
        for (key = keys; key->name; key++)
            spelling_consider(&spelling, key->name);
        char *nearest = join_path(object_path, spelling.nearest);
        error_set_field(error, ERROR_BAD_SETTING, path, "unknown setting");
        error_set_field(error, ERROR_BAD_SETTING, path,
                        spelling_is_close(&spelling) ? "unknown setting \"%s\"; did you mean \"%s\"?"
                                                     : "unknown setting \"%s\"; the nearest is \"%s\"",
                        error->field, nearest); // the field is the path cut to a length that fits
        free(nearest);
    }
    free(path);
    return false;
}

static bool check_names(const Key *keys, const cJSON *object, const char *path, Error *error) {
    const cJSON *member;
    cJSON_ArrayForEach (member, object)
        if (!check_name(keys, object, member, path, error))
            return false;
    return true;
}

static cJSON *read_members(const Key *keys, const cJSON *object, const char *path, char *target,
                           Error *error) {
    if (!check_names(keys, object, path, error))
        return NULL;
    cJSON *resolved = cJSON_CreateObject();
    for (const Key *key = keys; key->name; key++) {
        cJSON *value = read_key(key, object, path, target, error);
        if (!value) {
            cJSON_Delete(resolved);
            return NULL;
        }
        cJSON_AddItemToObject(resolved, key->name, value);
    }
    return resolved;
}

static bool check_entry(const Key *keys, const cJSON *entry, const char *path, Error *error) {
    if (cJSON_IsObject(entry))
        return check_names(keys, entry, path, error);
    refuse_value(&(Key){.type = KEY_OBJECT}, entry, path, error);
    return false;
}

// Stores the keys that `object` gives. Their strings stay the object's.
static bool store_given(const Key *keys, const cJSON *object, const char *object_path, char *entry,
                        Error *error) {
    for (const Key *key = keys; key->name; key++) {
        const cJSON *value = json_get(object, key->name);
        if (!value || cJSON_IsNull(value))
            continue;
        if (!is_valid(key, value)) {
            char *path = join_path(object_path, key->name);
            refuse_value(key, value, path, error);
            free(path);
            return false;
        }
        store(key, value, entry + key->offset);
        *(GivenKeys *)entry |= 1u << (key - keys);
    }
    return true;
}

// In the table's order, without nulls.
static cJSON *copy_given(const Key *keys, const cJSON *object) {
    cJSON *copy = cJSON_CreateObject();
    for (const Key *key = keys; key->name; key++) {
        const cJSON *value = json_get(object, key->name);
        if (value && !cJSON_IsNull(value))
            cJSON_AddItemToObject(copy, key->name, cJSON_Duplicate(value, true));
    }
    return copy;
}

// Appends to `entries` and to `resolved`, which owns the strings.
static bool add_entry(const cJSON *given, const char *path, NamedEntries *entries, cJSON *resolved,
                      Error *error) {
    const Key *keys = entries->key->members;
    if (entries->count && strcmp(entries->items[entries->count - 1].name, given->string) == 0)
        return error_set_field(error, ERROR_BAD_SETTING, path, "setting %s is given twice; keep one", path);
    if (!check_entry(keys, given, path, error))
        return false;
    cJSON *copy = copy_given(keys, given);
    cJSON_AddItemToObject(resolved, given->string, copy);
    NamedEntry *entry = &entries->items[entries->count++];
    *entry = (NamedEntry){copy->string, alloc_zeroed(1, entries->key->entry_size)};
    return store_given(keys, copy, path, entry->values, error);
}

static int compare_members(const void *a, const void *b) {
    return strcmp((*(const cJSON *const *)a)->string, (*(const cJSON *const *)b)->string);
}

// Sorted, since many languages do not keep an object's order.
static cJSON *read_entries(const Key *key, const cJSON *object, const char *path, NamedEntries *entries,
                           Error *error) {
    LIST(const cJSON *) members = {0};
    const cJSON *member;
    cJSON_ArrayForEach (member, object)
        if (!cJSON_IsNull(member))
            LIST_PUSH(members, member);
    if (members.count)
        qsort((void *)members.items, members.count, sizeof(cJSON *), compare_members);
    *entries = (NamedEntries){.key = key, .items = NEW_ARRAY(NamedEntry, members.count)};
    cJSON *resolved = cJSON_CreateObject();
    for (size_t i = 0; resolved && i < members.count; i++) {
        char *entry_path = join_path(path, members.items[i]->string);
        if (!add_entry(members.items[i], entry_path, entries, resolved, error)) {
            cJSON_Delete(resolved);
            resolved = NULL;
        }
        free(entry_path);
    }
    free((void *)members.items);
    return resolved;
}

cJSON *schema_read(const Key *keys, const cJSON *object, void *target, Error *error) {
    if (object && !cJSON_IsNull(object) && !cJSON_IsObject(object)) {
        error_set_field(error, ERROR_BAD_SETTING, "settings",
                        "settings must be a JSON object, such as {\"samples\": 64}");
        return NULL;
    }
    return read_members(keys, object, "", target, error);
}

cJSON *schema_read_item(const Key *keys, const cJSON *item, const char *path, void *target, Error *error) {
    return check_entry(keys, item, path, error) ? read_members(keys, item, path, target, error) : NULL;
}

void schema_release(const Key *keys, void *target) {
    for (const Key *key = keys; key->name; key++) {
        if (key->type != KEY_NAMED)
            continue;
        NamedEntries *entries = (NamedEntries *)((char *)target + key->offset);
        for (size_t i = 0; i < entries->count; i++)
            free(entries->items[i].values);
        free(entries->items);
    }
}

bool schema_read_mixed(const Key *const *tables, const Key *wanted, const cJSON *object, const char *path,
                       void *entry, Error *error) {
    LIST(Key) known = {0};
    for (; *tables; tables++)
        for (const Key *key = *tables; key->name; key++)
            LIST_PUSH(known, *key);
    LIST_PUSH(known, (Key){0});
    bool read =
        check_entry(known.items, object, path, error) && store_given(wanted, object, path, entry, error);
    free(known.items);
    return read;
}

void schema_fill_defaults(const Key *keys, void *entry) {
    for (const Key *key = keys; key->name; key++) {
        cJSON *initial = key->initial && key->type != KEY_TEXT ? cJSON_Parse(key->initial) : NULL;
        if (initial)
            store(key, initial, (char *)entry + key->offset);
        cJSON_Delete(initial);
    }
}

void schema_overlay(const Key *keys, const void *from, void *onto) {
    static const size_t SIZES[] = {
        [KEY_BOOL] = sizeof(bool),      [KEY_INTEGER] = sizeof(uint32_t), [KEY_NUMBER] = sizeof(float),
        [KEY_QUAD] = 4 * sizeof(float), [KEY_TRIPLE] = 3 * sizeof(float), [KEY_CHOICE] = sizeof(unsigned),
        [KEY_TEXT] = sizeof(char *),    [KEY_POINT] = 3 * sizeof(double), [KEY_PAIR] = 2 * sizeof(float),
        [KEY_NAME] = sizeof(char *),    [KEY_LAYERS] = sizeof(uint32_t),
    };
    GivenKeys given = *(const GivenKeys *)from;
    for (const Key *key = keys; key->name; key++)
        if (given >> (key - keys) & 1)
            memcpy((char *)onto + key->offset, (const char *)from + key->offset, SIZES[key->type]);
    *(GivenKeys *)onto |= given;
}
