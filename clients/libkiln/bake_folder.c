#include "clients/libkiln/bake_folder.h"

#include "clients/libkiln/local.h"
#include "clients/libkiln/reach.h"
#include "protocol/json.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const char MANIFEST[] = "manifest.json";

typedef struct BakeFolder {
    KilnClient *client;
    const char *path;
    Uploads *uploads;
} BakeFolder;

static KilnStatus refuse_without(const BakeFolder *folder, const char *name) {
    return client_fail(
        folder->client, KILN_BAD_FILE,
        "%s is not a bake's folder, since it has no %s; give the folder that `kiln bake -o` wrote",
        folder->path, name);
}

static KilnStatus read_manifest(const BakeFolder *folder, const char *path, cJSON **manifest) {
    int file = local_open(path, &(uint64_t){0});
    if (file < 0 && (errno == ENOENT || errno == ENOTDIR))
        return refuse_without(folder, MANIFEST);
    if (file < 0)
        return client_fail_file(folder->client, "read", path);
    Text text = {0};
    Error error;
    KilnStatus status =
        local_read(file, SIZE_MAX, &text) ? KILN_OK : client_fail_file(folder->client, "read", path);
    if (!status && !(*manifest = json_parse((Bytes){(const uint8_t *)text.data, text.size}, CLIENT_JSON_DEPTH,
                                            ERROR_BAD_SCENE, &error)))
        status = client_fail(folder->client, KILN_BAD_FILE, "%s: %s", path, error.message);
    free(text.data);
    system_close(file);
    return status;
}

// Lists the folder's file `name` as `key`. A manifest may be a stranger's, so it reaches no further than a
// scene.
static KilnStatus add_file(const BakeFolder *folder, const char *key, const char *name, cJSON *list) {
    if (!key || !name || json_get(list, key))
        return KILN_OK;
    char *path = local_absolute(folder->path, path_last_part(name));
    if (!path)
        return client_fail_memory(folder->client);
    BlobId id;
    KilnStatus status = KILN_OK;
    if (*path_last_part(name) && system_exists(path)) {
        status = reach_allows(folder->client, folder->path, path)
                     ? uploads_add(folder->client, folder->uploads, path, &id)
                     : client_fail(folder->client, KILN_BAD_FILE, "\"%s\" " REACH_REFUSAL, name);
        if (!status && !cJSON_AddStringToObject(list, key, id.hex))
            status = client_fail_memory(folder->client);
    }
    free(path);
    return status;
}

static KilnStatus add_member(const BakeFolder *folder, const cJSON *member, cJSON *bake) {
    const char *name = cJSON_GetStringValue(member);
    return add_file(folder, name, name, bake);
}

static bool note_name(const cJSON *member, cJSON *names) {
    const char *name = cJSON_GetStringValue(member);
    return !name || cJSON_AddNullToObject(names, name);
}

bool bake_folder_note_members(const cJSON *object, cJSON *names) {
    bool done = true;
    const cJSON *member;
    cJSON_ArrayForEach (member, object)
        done = done && note_name(member, names);
    return done;
}

// Of a page or a reflection probe, or of one of its light groups.
static bool note_images(const cJSON *entry, cJSON *names) {
    bool done = bake_folder_note_members(entry, names);
    const cJSON *member, *encoded;
    cJSON_ArrayForEach (member, entry)
        done = done && (!cJSON_IsArray(member) || bake_folder_note_members(member, names));
    cJSON_ArrayForEach (encoded, json_get(entry, "encoded"))
        done = done && note_name(json_get(encoded, "file"), names);
    return done;
}

static bool note_list(const cJSON *list, cJSON *names) {
    bool done = true;
    const cJSON *item, *group;
    cJSON_ArrayForEach (item, list) {
        done = done && note_images(item, names);
        cJSON_ArrayForEach (group, json_get(item, "groups"))
            done = done && note_images(group, names);
    }
    return done;
}

static bool note_volume(const cJSON *volume, cJSON *names) {
    bool done = bake_folder_note_members(volume, names);
    const cJSON *group;
    cJSON_ArrayForEach (group, json_get(volume, "groups"))
        done = done && bake_folder_note_members(group, names);
    return done;
}

cJSON *bake_folder_results(const cJSON *manifest) {
    cJSON *names = cJSON_CreateObject();
    bool done = cJSON_AddNullToObject(names, MANIFEST) && bake_folder_note_members(manifest, names) &&
                bake_folder_note_members(json_get(manifest, "realtime"), names);
    const cJSON *group;
    cJSON_ArrayForEach (group, json_get(manifest, "groups"))
        done = done && bake_folder_note_members(group, names);
    done = done && note_list(json_get(manifest, "lightmaps"), names) &&
           note_list(json_get(manifest, "reflections"), names) &&
           note_volume(json_get(manifest, "probe_volume"), names);
    if (done)
        return names;
    cJSON_Delete(names);
    return NULL;
}

static KilnStatus add_results(const BakeFolder *folder, const cJSON *manifest, cJSON *bake) {
    cJSON *names = bake_folder_results(manifest);
    KilnStatus status = names ? KILN_OK : client_fail_memory(folder->client);
    const cJSON *name;
    cJSON_ArrayForEach (name, names)
        status = status ? status : add_file(folder, name->string, name->string, bake);
    cJSON_Delete(names);
    return status;
}

// An earlier version published no inputs. They are found where the user has copied them into the folder.
static KilnStatus add_inputs(const BakeFolder *folder, const cJSON *manifest, cJSON *inputs) {
    const cJSON *settings = json_get(manifest, "settings"), *item;
    KilnStatus status = KILN_OK;
    cJSON_ArrayForEach (item, json_get(manifest, "inputs"))
        status = status ? status : add_file(folder, item->string, cJSON_GetStringValue(item), inputs);
    status =
        status ? status : add_member(folder, json_get(json_get(settings, "environment"), "image"), inputs);
    cJSON_ArrayForEach (item, json_get(settings, "lights"))
        status = status ? status : add_member(folder, json_get(item, "cookie"), inputs);
    if (status)
        return status;
    char *scene = local_absolute(folder->path, path_last_part(json_string(manifest, "scene", "scene.glb")));
    status = scene ? uploads_add_scene_files(folder->client, folder->uploads, scene, inputs)
                   : client_fail_memory(folder->client);
    free(scene);
    return status;
}

KilnStatus bake_folder_attach(KilnClient *client, const char *folder, Uploads *uploads, cJSON *body) {
    if (!folder || !*folder)
        return client_fail(client, KILN_BAD_ARGUMENT, "a bake's folder needs a name");
    const BakeFolder source = {client, folder, uploads};
    cJSON *bake = cJSON_AddObjectToObject(body, "bake"), *inputs = cJSON_AddObjectToObject(body, "inputs");
    cJSON *manifest = NULL;
    char *path = text_format("%s/%s", folder, MANIFEST);
    KilnStatus status =
        path && bake && inputs ? read_manifest(&source, path, &manifest) : client_fail_memory(client);
    status = status ? status : add_results(&source, manifest, bake);
    status = status ? status : add_inputs(&source, manifest, inputs);
    cJSON_Delete(manifest);
    free(path);
    return status;
}

KilnStatus bake_folder_attach_layout(KilnClient *client, const char *folder, Uploads *uploads, cJSON *files) {
    static const char *const NAMES[] = {MANIFEST, "scene.glb"};
    const BakeFolder source = {client, folder, uploads};
    KilnStatus status = KILN_OK;
    for (size_t i = 0; !status && i < sizeof NAMES / sizeof *NAMES; i++) {
        status = add_file(&source, NAMES[i], NAMES[i], files);
        if (!status && !json_get(files, NAMES[i]))
            status = refuse_without(&source, NAMES[i]);
    }
    if (status == KILN_BAD_FILE)
        client_name_failure(client, "bad_file", "base");
    return status;
}
