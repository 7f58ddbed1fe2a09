#include "clients/libkiln/folder_owner.h"

#include "clients/libkiln/bake_folder.h"
#include "clients/libkiln/foreseen_files.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { PNG_HEADER_BYTES = 33 }; // the signature and the IHDR chunk
// A PNG text chunk, with its length and CRC.
static const char MARK[] = "\0\0\0\x0dtEXtSoftware\0Kiln\x52\xfe\xe0\xec";
// Kiln 0.1 did not mark its picture, which was always 8-bit RGBA of 1280 x 720.
static const char RELEASED_HEADER[] = "\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR\0\0\x05\0\0\0\x02\xd0\x08\x06";

bool folder_owner_mark_picture(Bytes png, Text *marked) {
    size_t header = png.size < PNG_HEADER_BYTES ? png.size : PNG_HEADER_BYTES;
    return text_append(marked, (const char *)png.data, header) &&
           text_append(marked, MARK, sizeof MARK - 1) &&
           text_append(marked, (const char *)png.data + header, png.size - header);
}

static bool own(const FolderSwap *swap, const char *name, bool may_remove, cJSON *owned) {
    return !folder_has_file(swap, name) || json_get(owned, name) ||
           cJSON_AddBoolToObject(owned, name, may_remove);
}

static bool own_picture(const FolderSwap *swap, bool holds_bake, cJSON *owned) {
    const size_t size = PNG_HEADER_BYTES + sizeof MARK - 1;
    Text start = {0};
    bool is_read =
        local_read_file(folder_path(swap, FOLDER_PICTURE).text, size, &start) && start.size == size;
    bool is_marked = is_read && memcmp(start.data + PNG_HEADER_BYTES, MARK, sizeof MARK - 1) == 0;
    bool is_released =
        is_read && holds_bake && memcmp(start.data, RELEASED_HEADER, sizeof RELEASED_HEADER - 1) == 0;
    free(start.data);
    return !(is_marked || is_released) || own(swap, FOLDER_PICTURE, is_marked, owned);
}

// NULL where the folder has no manifest, or another program's.
static cJSON *read_manifest(const FolderSwap *swap) {
    Text text = {0};
    cJSON *manifest = NULL;
    if (local_read_file(folder_path(swap, FOLDER_MANIFEST).text, SIZE_MAX, &text) && text.size)
        manifest = json_parse((Bytes){(const uint8_t *)text.data, text.size}, CLIENT_JSON_DEPTH,
                              ERROR_BAD_SCENE, &(Error){0});
    free(text.data);
    if (cJSON_IsNumber(json_get(manifest, "format")) && cJSON_IsString(json_get(manifest, "scene")) &&
        cJSON_IsArray(json_get(manifest, "lightmaps")) && cJSON_IsArray(json_get(manifest, "surfaces")))
        return manifest;
    cJSON_Delete(manifest);
    return NULL;
}

// A manifest that a person has edited may name files of theirs.
static bool has_kilns_form(const char *name) {
    static const char *const FIXED[] = {FOLDER_MANIFEST,      "scene.glb",    "probes.json",
                                        "realtime-scene.glb", "realtime.bin", "unlit.glb"};
    for (size_t i = 0; i < COUNT_OF(FIXED); i++)
        if (strcmp(name, FIXED[i]) == 0)
            return true;
    int end = 0;
    sscanf(name, "probes.group%*[0-9].json%n", &end);
    sscanf(name, "%*[a-z]-%*[0-9]%n", &end);
    return end && (!name[end] || name[end] == '.');
}

static bool own_named_files(const FolderSwap *swap, const cJSON *manifest, cJSON *owned) {
    cJSON *names = bake_folder_results(manifest);
    bool done = names && bake_folder_note_members(json_get(manifest, "inputs"), names);
    const cJSON *name;
    cJSON_ArrayForEach (name, names)
        done = done && own(swap, name->string, has_kilns_form(name->string), owned);
    cJSON_Delete(names);
    return done;
}

// Kiln 0.1 left the extra pages of earlier bakes. They follow the manifest's own, each with its coverage.
static bool own_left_pages(const FolderSwap *swap, const cJSON *manifest, cJSON *owned) {
    static const char *const IMAGES[][2] = {
        {"lightmap", "exr"}, {"coverage", "png"}, {"direction", "png"}, {"shadowmask", "png"}};
    for (int page = cJSON_GetArraySize(json_get(manifest, "lightmaps"));; page++) {
        char names[COUNT_OF(IMAGES)][32];
        for (size_t i = 0; i < COUNT_OF(IMAGES); i++)
            snprintf(names[i], sizeof names[i], "%s-%d.%s", IMAGES[i][0], page, IMAGES[i][1]);
        if (!folder_has_file(swap, names[0]) || !folder_has_file(swap, names[1]))
            return true;
        for (size_t i = 0; i < COUNT_OF(IMAGES); i++)
            if (!own(swap, names[i], true, owned))
                return false;
    }
}

cJSON *folder_owner_list(const FolderSwap *swap) {
    cJSON *owned = cJSON_CreateObject(), *manifest = read_manifest(swap);
    bool done =
        owned && own_picture(swap, manifest, owned) &&
        (!manifest || (own_named_files(swap, manifest, owned) && own_left_pages(swap, manifest, owned)));
    cJSON_Delete(manifest);
    if (done)
        return owned;
    cJSON_Delete(owned);
    return NULL;
}

KilnStatus folder_owner_check(const FolderSwap *swap, const cJSON *owned, const char *name) {
    SystemStatus status;
    if (!system_link_status(folder_path(swap, name).text, &status))
        return errno == ENOENT ? KILN_OK : folder_swap_fail(swap, name);
    if (status.kind == SYSTEM_FOLDER)
        return client_fail(swap->client, KILN_BAD_FILE,
                           "%s/%s is a folder, and the bake has a file of that name: move it away",
                           swap->path, name);
    if (swap->client->overwrites || json_get(owned, name))
        return KILN_OK;
    client_fail(
        swap->client, KILN_BAD_FILE,
        "the bake would replace %s/%s, which Kiln did not write: move it away, or choose another folder",
        swap->path, name);
    client_name_failure(swap->client, error_name(ERROR_CONFLICT), name);
    return KILN_BAD_FILE;
}

typedef struct OwnedFolder {
    const FolderSwap *swap;
    const cJSON *owned;
} OwnedFolder;

static KilnStatus check_name(const void *context, const char *name) {
    const OwnedFolder *folder = context;
    return folder_owner_check(folder->swap, folder->owned, name);
}

static KilnStatus check_foreseen(const FolderSwap *swap, const cJSON *owned, const KilnRequest *request,
                                 bool with_picture) {
    const KilnStatus status = foreseen_files_visit(request, check_name, &(OwnedFolder){swap, owned});
    return status || !with_picture ? status : folder_owner_check(swap, owned, FOLDER_PICTURE);
}

KilnStatus kiln_check_folder(KilnRequest *request, const char *folder, bool with_picture) {
    if (!folder || !*folder)
        return client_fail(request->client, KILN_BAD_ARGUMENT, "kiln_check_folder needs a folder");
    if (!system_exists(folder) && errno == ENOENT)
        return KILN_OK;
    FolderSwap swap;
    KilnStatus status = folder_swap_open(request->client, folder, &swap);
    if (status)
        return status;
    cJSON *owned = folder_owner_list(&swap);
    status =
        owned ? check_foreseen(&swap, owned, request, with_picture) : client_fail_memory(request->client);
    cJSON_Delete(owned);
    folder_swap_close(&swap);
    return status;
}
