// Gathering a request's settings from files, JSON text and dotted keys. The server checks what they mean.
#include "clients/libkiln/local.h"
#include "clients/libkiln/request.h"
#include "protocol/json.h"
#include "protocol/unicode.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_SETTINGS_BYTES = 256 << 20, MAX_KEY_BYTES = 1024 };

static cJSON *parse_text(const char *text, size_t size, Error *error) {
    return json_parse_file((Bytes){(const uint8_t *)text, size}, CLIENT_JSON_DEPTH, ERROR_BAD_SETTING, error);
}

// cJSON would send such a number as null. Returns the nearest key above it, or NULL where there is none.
static const char *find_overflow(const cJSON *json, const char *key) {
    if (cJSON_IsNumber(json) && !isfinite(json->valuedouble))
        return key;
    const char *found = NULL;
    for (const cJSON *child = json->child; child && !found; child = child->next)
        found = find_overflow(child, child->string ? child->string : key);
    return found;
}

// Adds or replaces a member of an object. Takes `value`, which is NULL if memory ran out.
static bool put_member(cJSON *object, const char *key, cJSON *value) {
    cJSON *old = json_get(object, key);
    if (!cJSON_AddItemToObject(object, key, value)) {
        cJSON_Delete(value);
        return false;
    }
    cJSON_Delete(cJSON_DetachItemViaPointer(object, old));
    return true;
}

// Moves the members of `from`. Objects merge, and all else is replaced.
static bool merge(cJSON *into, cJSON *from) {
    bool merged = true;
    for (cJSON *member = from->child, *next; member && merged; member = next) {
        next = member->next;
        cJSON *old = json_get(into, member->string);
        if (cJSON_IsObject(old) && cJSON_IsObject(member))
            merged = merge(old, member);
        else
            merged = put_member(into, member->string, cJSON_DetachItemViaPointer(from, member));
    }
    return merged;
}

// `source` names the text in messages, and a fault in it has the status `fault`.
static KilnStatus merge_text(KilnRequest *request, const Text *text, const char *folder, const char *source,
                             KilnStatus fault) {
    KilnClient *client = request->client;
    client_request_changed(request);
    Error error;
    cJSON *json = parse_text(text->data, text->size, &error);
    const char *overflow = json ? find_overflow(json, "") : NULL;
    KilnStatus status;
    if (!json && error.code == ERROR_OUT_OF_MEMORY)
        status = client_request_lose_change(request);
    else if (!json)
        status = client_fail(client, fault, "%s: %s", source, error.message);
    else if (!cJSON_IsObject(json))
        status = client_fail(client, fault, "%s: must be one JSON object, such as {\"samples\": 64}", source);
    else if (overflow)
        status = client_fail(client, fault, "%s: %s holds a number that is too large", source, overflow);
    else
        status = merge(request->settings, json) ? setting_files_anchor(request, folder)
                                                : client_request_lose_change(request);
    cJSON_Delete(json);
    return status;
}

KilnStatus kiln_request_add_settings(KilnRequest *request, const char *json, const char *folder) {
    Text text = {.data = (char *)json, .size = json ? strlen(json) : 0};
    return merge_text(request, &text, folder, "settings", KILN_BAD_ARGUMENT);
}

KilnStatus kiln_request_load_settings(KilnRequest *request, const char *path) {
    if (!path)
        return client_fail(request->client, KILN_BAD_ARGUMENT, "the settings file has no path");
    int file = system_open(path, SYSTEM_READ); // a pipe will do
    if (file < 0)
        return client_fail_file(request->client, "read", path);
    Text text = {0};
    char *folder = local_folder_of(path);
    KilnStatus status = folder && local_read(file, MAX_SETTINGS_BYTES, &text)
                            ? merge_text(request, &text, folder, path, KILN_BAD_FILE)
                            : client_fail_file(request->client, "read", path);
    system_close(file);
    free(folder);
    free(text.data);
    return status;
}

// Whether the members of this top-level setting are names from the scene.
static bool holds_names(const char *key) {
    return strcmp(key, "lights") == 0 || strcmp(key, "objects") == 0 || strcmp(key, "materials") == 0 ||
           strcmp(key, "groups") == 0;
}

// Cuts the first part off a dotted key and returns the rest, or NULL. A name may hold dots itself, as
// Blender's "Lamp.001" does: it runs to the last dot, or to the end where the value is a whole entry.
static char *cut_part(char *key, bool is_name, const cJSON *value) {
    char *dot = !is_name ? strchr(key, '.') : cJSON_IsObject(value) ? NULL : strrchr(key, '.');
    if (!dot)
        return NULL;
    *dot = '\0';
    return dot + 1;
}

// The position that `part` names in a list, where one past the end appends. Negative for any other text.
static int position_in(const cJSON *list, const char *part) {
    char *end;
    long position = strtol(part, &end, 10);
    return end > part && !*end && position >= 0 && position <= cJSON_GetArraySize(list) ? (int)position : -1;
}

// Like put_member(), for lists too.
static bool put_child(cJSON *parent, const char *part, cJSON *value) {
    if (!cJSON_IsArray(parent))
        return put_member(parent, part, value);
    cJSON *old = cJSON_GetArrayItem(parent, position_in(parent, part));
    return value &&
           (old ? cJSON_ReplaceItemViaPointer(parent, old, value) : cJSON_AddItemToArray(parent, value));
}

// The object or list at `part`, which is made if need be. NULL without memory.
static cJSON *enter(cJSON *parent, const char *part, bool as_list) {
    cJSON *child = cJSON_IsArray(parent) ? cJSON_GetArrayItem(parent, position_in(parent, part))
                                         : json_get(parent, part);
    if (cJSON_IsObject(child) || cJSON_IsArray(child))
        return child;
    child = as_list ? cJSON_CreateArray() : cJSON_CreateObject();
    return put_child(parent, part, child) ? child : NULL;
}

// Cuts up `parts`, a copy of `key`, and stores a copy of `value` where it leads.
static KilnStatus put_dotted(KilnRequest *request, const char *key, char *parts, const cJSON *value) {
    cJSON *parent = request->settings;
    bool is_name = false;
    for (unsigned depth = 0; parent; depth++) {
        char *rest = cut_part(parts, is_name, value);
        if (cJSON_IsArray(parent) && position_in(parent, parts) < 0)
            return client_fail(request->client, KILN_BAD_ARGUMENT,
                               "%s: \"%s\" must be a position in the list, from 0 to %d", key, parts,
                               cJSON_GetArraySize(parent));
        if (!rest)
            return put_child(parent, parts, cJSON_Duplicate(value, true))
                       ? setting_files_anchor(request, NULL)
                       : client_request_lose_change(request);
        is_name = depth == 0 && holds_names(parts);
        parent = enter(parent, parts, !is_name && rest[0] == '0');
        parts = rest;
    }
    return client_request_lose_change(request);
}

static bool is_dotted_key(const char *key) {
    size_t length = strlen(key);
    return length > 0 && length <= MAX_KEY_BYTES && key[0] != '.' && key[length - 1] != '.' &&
           !strstr(key, "..");
}

// A bare path is no JSON at all, and keeps its backslashes.
static bool is_json_with_a_windows_path(const char *value) {
    Bytes text = {(const uint8_t *)value, strlen(value)};
    value += strspn(value, " \t\r\n{[");
    return *value == '"' && json_find_stray_backslash(text) < text.size;
}

KilnStatus kiln_request_set(KilnRequest *request, const char *key, const char *value) {
    if (!key || !value)
        return client_fail(request->client, KILN_BAD_ARGUMENT, "a setting needs a key and a value");
    if (!is_dotted_key(key))
        return client_fail(request->client, KILN_BAD_ARGUMENT,
                           "\"%s\" is not a setting's key, such as samples or environment.color", key);
    if (!unicode_is_valid(key, strlen(key)) || !unicode_is_valid(value, strlen(value)))
        return client_fail(request->client, KILN_BAD_ARGUMENT, "a setting's key and value must be UTF-8");
    client_request_changed(request);
    Error error;
    cJSON *json = parse_text(value, strlen(value), &error);
    if (!json && error.code == ERROR_OUT_OF_MEMORY)
        return client_request_lose_change(request);
    if (!json && is_json_with_a_windows_path(value))
        return client_fail(request->client, KILN_BAD_ARGUMENT, "%s: " JSON_BACKSLASH_ADVICE, key);
    if (!json)
        json = cJSON_CreateString(value);
    char *parts = strdup(key);
    KilnStatus status;
    if (!json || !parts)
        status = client_request_lose_change(request);
    else if (find_overflow(json, key))
        status = client_fail(request->client, KILN_BAD_ARGUMENT, "%s holds a number that is too large", key);
    else
        status = put_dotted(request, key, parts, json);
    cJSON_Delete(json);
    free(parts);
    return status;
}
