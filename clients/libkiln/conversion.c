#include "clients/libkiln/conversion.h"

#include "clients/libkiln/local.h"
#include "clients/libkiln/reach.h"

#include <errno.h>
#include <stdlib.h>

typedef struct SceneFolder {
    const KilnClient *client;
    char *path;
} SceneFolder;

// False, with errno, on failure.
static bool read_whole(const char *path, Text *content) {
    return text_append(content, "", 0) && local_read_file(path, SIZE_MAX, content);
}

static ImportLookup lookup_of_failure(void) {
    return errno == ENOMEM ? LOOKUP_NO_MEMORY : LOOKUP_MISSING;
}

static ImportLookup find_file(void *context, Importer *importer, const char *name, Text *content) {
    const SceneFolder *folder = context;
    if (system_root_length(name)) // a drive is the author's, even where this machine has such a drive
        return LOOKUP_MISSING;
    char *path = local_absolute(folder->path, name);
    char *found = path ? client_find_input(folder->client, path) : NULL;
    ImportLookup lookup = found ? LOOKUP_MISSING : lookup_of_failure();
    if (found && reach_allows(folder->client, folder->path, found))
        lookup = !content || read_whole(found, content) ? LOOKUP_FOUND : lookup_of_failure();
    else if (found)
        importer_warn(importer, "out_of_reach", "\"%s\" " REACH_REFUSAL, path_last_part(name));
    free(found);
    free(path);
    return lookup;
}

static KilnStatus fail(KilnClient *client, const char *path, const Error *error) {
    if (error->code == ERROR_OUT_OF_MEMORY)
        return client_fail_memory(client);
    client_fail(client, KILN_BAD_FILE, "%s: %s", path, error->message);
    if (error->code == ERROR_BAD_SCENE)
        client_name_failure(client, error_name(ERROR_BAD_SCENE), "");
    return KILN_BAD_FILE;
}

static KilnStatus convert(KilnClient *client, ImportRequest request, Text *glb) {
    SceneFolder folder = {client, local_folder_of(request.name)};
    if (!folder.path) {
        free(request.file.data);
        return client_fail_memory(client);
    }
    request.host = &(ImportHost){
        &folder,     find_file,    system_is_same_name, system_load_library, system_find_function,
        system_lock, system_unlock};
    Error error;
    bool done = import_scene(&request, glb, &error);
    free(folder.path);
    return done ? KILN_OK : fail(client, request.name, &error);
}

static KilnStatus store(KilnClient *client, const char *path, const Text *converted, int *glb) {
    *glb = system_open_temporary();
    if (*glb >= 0 && system_write(*glb, converted->data, converted->size))
        return KILN_OK;
    KilnStatus status = client_fail_file(client, "convert", path);
    if (*glb >= 0)
        system_close(*glb);
    return status;
}

KilnStatus conversion_run(KilnClient *client, const char *path, ImportFormat format, cJSON *warnings,
                          int *glb) {
    Text file = {0}, converted = {0};
    if (!read_whole(path, &file)) {
        KilnStatus status = client_fail_file(client, "read", path);
        free(file.data);
        return status;
    }
    KilnStatus status = convert(client, (ImportRequest){NULL, path, format, file, warnings}, &converted);
    if (!status)
        status = store(client, path, &converted, glb);
    free(converted.data);
    return status;
}
