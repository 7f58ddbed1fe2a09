// The settings whose values are files.
#include "clients/libkiln/local.h"
#include "clients/libkiln/request.h"
#include "protocol/json.h"
#include "protocol/unicode.h"

#include <stdlib.h>
#include <string.h>

// A walk over those settings.
typedef struct FileWalk {
    KilnRequest *request;
    KilnStatus (*visit)(const struct FileWalk *walk, cJSON *value, const char *key);
    const char *folder;
    cJSON *files;
} FileWalk;

// A value of another type is left for the server to refuse.
static KilnStatus visit_if_path(const FileWalk *walk, cJSON *value, const char *key) {
    return cJSON_IsString(value) && value->valuestring[0] ? walk->visit(walk, value, key) : KILN_OK;
}

static KilnStatus walk_files(const FileWalk *walk, const cJSON *settings) {
    KilnStatus status =
        visit_if_path(walk, json_get(json_get(settings, "environment"), "image"), "environment.image");
    const cJSON *lights = json_get(settings, "lights");
    for (const cJSON *light = cJSON_IsObject(lights) ? lights->child : NULL; light && !status;
         light = light->next) {
        static const char *const KEYS[] = {"cookie", "ies"};
        for (size_t i = 0; i < sizeof KEYS / sizeof *KEYS && !status; i++) {
            char key[256];
            snprintf(key, sizeof key, "lights.%s.%s", light->string, KEYS[i]);
            status = visit_if_path(walk, json_get(light, KEYS[i]), key);
        }
    }
    return status;
}

// Frees `text`, which is NULL if memory ran out.
static KilnStatus replace_value(const FileWalk *walk, cJSON *value, char *text) {
    bool replaced = text && cJSON_SetValuestring(value, text);
    free(text);
    return replaced ? KILN_OK : client_fail_memory(walk->request->client);
}

static KilnStatus anchor(const FileWalk *walk, cJSON *value, const char *key) {
    (void)key;
    char *path = local_absolute(walk->folder, value->valuestring);
    return path ? replace_value(walk, value, path)
                : client_fail_file(walk->request->client, "find", value->valuestring);
}

KilnStatus setting_files_anchor(KilnRequest *request, const char *folder) {
    KilnStatus status =
        walk_files(&(FileWalk){.request = request, .visit = anchor, .folder = folder}, request->settings);
    return status == KILN_NO_MEMORY ? client_request_lose_change(request) : status;
}

// Lists the blob in `files` as NAME, or as 2-NAME and so on where other bytes have that key. Returns the key.
static char *claim_key(cJSON *files, const char *name, const BlobId *id) {
    char *valid = unicode_mend(name), *key = valid ? strdup(valid) : NULL;
    for (unsigned number = 2; key && strcmp(json_string(files, key, id->hex), id->hex) != 0; number++) {
        free(key);
        key = text_format("%u-%s", number, valid);
    }
    free(valid);
    if (key && (json_get(files, key) || cJSON_AddStringToObject(files, key, id->hex)))
        return key;
    free(key);
    return NULL;
}

static KilnStatus attach(const FileWalk *walk, cJSON *value, const char *key) {
    KilnClient *client = walk->request->client;
    char *path = client_find_input(client, value->valuestring);
    if (!path) {
        char letter = json_swallowed_letter(value->valuestring);
        if (letter)
            client_fail(client, KILN_BAD_FILE, JSON_SWALLOWED_FORMAT, key, letter);
        else
            client_fail(client, KILN_BAD_FILE, "%s: there is no file %s", key, value->valuestring);
        client_name_failure(client, error_name(ERROR_BAD_SETTING), key);
        return KILN_BAD_FILE;
    }
    BlobId id;
    KilnStatus status = uploads_add(client, &walk->request->uploads, path, &id);
    if (!status)
        status = replace_value(walk, value, claim_key(walk->files, local_file_name(path), &id));
    free(path);
    return status;
}

KilnStatus setting_files_attach(KilnRequest *request, cJSON *settings, cJSON *files) {
    return walk_files(&(FileWalk){.request = request, .visit = attach, .files = files}, settings);
}
