// Finding the files that a glTF scene names.
#include "clients/libkiln/local.h"
#include "clients/libkiln/reach.h"
#include "clients/libkiln/uploads.h"
#include "protocol/json.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

// A .glb starts with its magic, version and length, then the JSON chunk's length and type.
enum { GLB_HEADER_BYTES = 20, GLB_JSON_LENGTH_OFFSET = 12 };

// Reads the whole of a .gltf, but only the JSON chunk of a .glb.
static bool read_document(int file, Text *text) {
    if (!local_read(file, GLB_HEADER_BYTES, text))
        return false;
    if (text->size < GLB_HEADER_BYTES || memcmp(text->data, "glTF", 4) != 0)
        return local_read(file, SIZE_MAX, text);
    size_t length = 0;
    for (int i = 3; i >= 0; i--)
        length = length << 8 | (uint8_t)text->data[GLB_JSON_LENGTH_OFFSET + i];
    text->size = 0;
    return local_read(file, length, text);
}

// Leaves *document NULL where it is not JSON.
static KilnStatus load_document(KilnClient *client, const char *scene, cJSON **document) {
    int file = local_open(scene, &(uint64_t){0});
    if (file < 0)
        return client_fail_file(client, "read", scene);
    Text text = {0};
    KilnStatus status = read_document(file, &text) ? KILN_OK : client_fail_file(client, "read", scene);
    Error error = {0};
    if (!status)
        *document = json_parse_file((Bytes){(const uint8_t *)text.data, text.size}, CLIENT_JSON_DEPTH,
                                    ERROR_BAD_SCENE, &error);
    if (error.code == ERROR_OUT_OF_MEMORY)
        status = client_fail_memory(client);
    free(text.data);
    system_close(file);
    return status;
}

// An absolute path or a URL belongs to the machine that made the scene, so only its file name counts.
static const char *relative_part(const char *name) {
    bool is_absolute = name[0] == '/' || name[0] == '\\' || name[strcspn(name, ":/\\")] == ':';
    return is_absolute ? path_last_part(name) : name;
}

static char *find_from(const KilnClient *client, const char *folder, const char *name) {
    char *path = local_absolute(folder, relative_part(name));
    char *found = path ? client_find_input(client, path) : NULL;
    free(path);
    return found;
}

// NULL, with errno, where there is no such file.
static char *find_uri(const KilnClient *client, const char *folder, const char *uri) {
    int length = 0;
    char *decoded = curl_easy_unescape(NULL, uri, 0, &length);
    if (!decoded)
        return NULL;
    char *found = strlen(decoded) == (size_t)length ? find_from(client, folder, decoded) : NULL;
    curl_free(decoded);
    // Some exporters leave a file name's own % unescaped.
    return found ? found : find_from(client, folder, uri);
}

static KilnStatus add_uri(KilnClient *client, Uploads *uploads, const char *folder, const char *uri,
                          cJSON *files) {
    if (!uri || curl_strnequal(uri, "data:", 5) || json_get(files, uri))
        return KILN_OK;
    char *path = find_uri(client, folder, uri);
    if (!path)
        return errno == ENOMEM ? client_fail_memory(client) : KILN_OK;
    BlobId id;
    KilnStatus status = reach_allows(client, folder, path)
                            ? uploads_add(client, uploads, path, &id)
                            : client_fail(client, KILN_BAD_FILE, "\"%s\" " REACH_REFUSAL, uri);
    if (!status && !cJSON_AddStringToObject(files, uri, id.hex))
        status = client_fail_memory(client);
    free(path);
    return status;
}

KilnStatus uploads_add_scene_files(KilnClient *client, Uploads *uploads, const char *scene, cJSON *files) {
    cJSON *document = NULL;
    char *folder = local_folder_of(scene);
    KilnStatus status = folder ? load_document(client, scene, &document) : client_fail_memory(client);
    const cJSON *const lists[] = {
        json_get(document, "buffers"),
        json_get(document, "images"),
        json_get(json_get(json_get(document, "extensions"), "EXT_lights_ies"), "lights"),
    };
    for (size_t i = 0; i < sizeof lists / sizeof lists[0]; i++) {
        const cJSON *list = lists[i];
        for (const cJSON *item = list ? list->child : NULL; item && !status; item = item->next)
            status = add_uri(client, uploads, folder, json_string(item, "uri", NULL), files);
    }
    const cJSON *nodes = json_get(document, "nodes");
    for (const cJSON *node = nodes ? nodes->child : NULL; node && !status; node = node->next) {
        const cJSON *extras = json_get(json_get(node, "extras"), "kiln");
        status = add_uri(client, uploads, folder, json_string(extras, "cookie", NULL), files);
        status = status ? status : add_uri(client, uploads, folder, json_string(extras, "ies", NULL), files);
    }
    cJSON_Delete(document);
    free(folder);
    return status;
}
