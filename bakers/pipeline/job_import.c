#include "bakers/pipeline/job_import.h"

#include "importer/import.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <unicase.h>

typedef struct JobFolder {
    const Task *task;
    const BlobList *files;
    char **paths; // by file, from plain_path()
    bool has_failed;
    Error failure; // to fetch a file, which must not pass for a missing one
} JobFolder;

static bool is_same_name(const char *a, size_t a_length, const char *b, size_t b_length) {
    int order = 1;
    u8_casecmp((const uint8_t *)a, a_length, (const uint8_t *)b, b_length, NULL, UNINORM_NFD, &order);
    return order == 0;
}

static void *load_library(const char *name, char *reason, size_t reason_size) {
    void *library = dlopen(name, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        snprintf(reason, reason_size, "on the server, %s", dlerror());
    return library;
}

static pthread_mutex_t assimp_lock = PTHREAD_MUTEX_INITIALIZER;

static void lock(void) {
    pthread_mutex_lock(&assimp_lock);
}

static void unlock(void) {
    pthread_mutex_unlock(&assimp_lock);
}

// With a slash before each part, and with no dots but those that climb out of the scene's folder. For free().
static char *plain_path(const char *path) {
    char *plain = NEW_ARRAY(char, strlen(path) + 2), *end = plain;
    for (size_t length, depth = 0; *path; path += length + (path[length] != '\0')) {
        length = strcspn(path, "/\\");
        const bool climbs = length == 2 && strncmp(path, "..", 2) == 0;
        if (climbs && depth > 0) {
            end = memrchr(plain, '/', (size_t)(end - plain));
            depth--;
        } else if (length > 1 || (length == 1 && *path != '.')) {
            *end++ = '/';
            end = mempcpy(end, path, length);
            depth += !climbs;
        }
    }
    *end = '\0';
    return plain;
}

// An exact spelling wins, and then the first in byte order, as in a folder on the client's disk.
static const BlobRef *look_up(const JobFolder *folder, const char *path) {
    for (size_t i = 0; i < folder->files->count; i++)
        if (strcmp(folder->paths[i], path) == 0)
            return &folder->files->items[i];
    const BlobRef *found = NULL;
    for (size_t i = 0; i < folder->files->count; i++) {
        const BlobRef *file = &folder->files->items[i];
        if (is_same_name(folder->paths[i], strlen(folder->paths[i]), path, strlen(path)) &&
            (!found || strcmp(file->name, found->name) < 0))
            found = file;
    }
    return found;
}

static ImportLookup find_file(void *context, Importer *importer, const char *name, Text *content) {
    (void)importer;
    JobFolder *folder = context;
    char *path = plain_path(name);
    const BlobRef *file = folder->has_failed ? NULL : look_up(folder, path);
    free(path);
    if (!file || !content)
        return file ? LOOKUP_FOUND : LOOKUP_MISSING;
    Blob *blob = task_input_file(folder->task, ARTIFACT_SOURCE_FILES, file->name, &folder->failure);
    folder->has_failed = !blob;
    if (!blob)
        return LOOKUP_MISSING;
    const Bytes bytes = blob->bytes;
    const bool is_read = text_append(content, bytes.size ? (const char *)bytes.data : "", bytes.size);
    blob_release(blob);
    return is_read ? LOOKUP_FOUND : LOOKUP_NO_MEMORY;
}

static JobFolder open_folder(const Task *task) {
    JobFolder folder = {task, .files = task_input_list(task, port_of(ARTIFACT_SOURCE_FILES))};
    folder.paths = NEW_ARRAY(char *, folder.files->count);
    for (size_t i = 0; i < folder.files->count; i++)
        folder.paths[i] = plain_path(folder.files->items[i].name ? folder.files->items[i].name : "");
    return folder;
}

static void close_folder(JobFolder *folder) {
    for (size_t i = 0; i < folder->files->count; i++)
        free(folder->paths[i]);
    free((void *)folder->paths);
}

static Text copy_file(Bytes bytes) {
    Text text = {NEW_ARRAY(char, bytes.size + 1), bytes.size, bytes.size + 1};
    if (bytes.size)
        memcpy(text.data, bytes.data, bytes.size);
    return text;
}

static Blob *convert(const Task *task, const Blob *source, ImportFormat format, const char *name,
                     Error *error) {
    JobFolder folder = open_folder(task);
    const ImportHost host = {&folder, find_file, is_same_name, load_library, dlsym, lock, unlock};
    // The loader takes the warnings from the GLB.
    const ImportRequest request = {&host, name, format, copy_file(source->bytes), cJSON_CreateArray()};
    Text glb = {0};
    const bool done = import_scene(&request, &glb, error) || error_prefix(error, "%.200s", name);
    cJSON_Delete(request.warnings);
    close_folder(&folder);
    if (folder.has_failed)
        *error = folder.failure;
    if (done && !folder.has_failed) // it is never stored, so it needs no id of its own
        return blob_adopt(&(Buffer){(uint8_t *)glb.data, glb.size, glb.capacity}, &source->id);
    free(glb.data);
    return NULL;
}

static const char *own_key(const Task *task, const Blob *source, const char *otherwise) {
    const BlobList *files = task_input_list(task, port_of(ARTIFACT_SOURCE_FILES));
    for (size_t i = 0; i < files->count; i++)
        if (files->items[i].name && strcmp(files->items[i].id.hex, source->id.hex) == 0)
            return files->items[i].name;
    return otherwise;
}

Blob *job_import_source(const Task *task, const char **name, Error *error) {
    Blob *source = task_input(task, port_of(ARTIFACT_SOURCE), 0, error);
    if (!source)
        return NULL;
    *name = own_key(task, source, *name);
    const ImportFormat format = import_format_of_file(source->bytes, *name);
    if (format == FORMAT_NONE)
        return source;
    Blob *converted = convert(task, source, format, *name, error);
    blob_release(source);
    return converted;
}
