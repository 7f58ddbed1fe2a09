#include "clients/libkiln/local.h"

#include "protocol/unicode.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

const char *local_file_name(const char *path) {
    const char *name = path + strlen(path);
    while (name > path && !system_is_separator(name[-1]))
        name--;
    return name;
}

char *local_folder_of(const char *path) {
    size_t length = (size_t)(local_file_name(path) - path), root = system_root_length(path);
    return length ? text_copy(path, length > root ? length - 1 : root) : strdup(".");
}

static char *with_slashes(char *path) {
    for (char *at = path; at && *at; at++)
        if (system_is_separator(*at))
            *at = '/';
    return path;
}

char *local_absolute(const char *folder, const char *path) {
    if (system_root_length(path))
        return with_slashes(strdup(path));
    bool is_here = !folder || strcmp(folder, ".") == 0;
    char *base = is_here ? system_working_folder() : local_absolute(NULL, folder);
    char *whole = base ? text_format("%s%s%s", base, *local_file_name(base) ? "/" : "", path) : NULL;
    free(base);
    return with_slashes(whole);
}

static bool is_regular_file(const char *path) {
    SystemStatus status;
    return system_status(path, &status) && status.kind == SYSTEM_FILE;
}

// A search for the entry of a folder that is `name`, spelt another way.
typedef struct Respelling {
    const char *name;
    size_t length;
    char *found;
} Respelling;

// Of several, the first in byte order wins, so that the folder's own order does not matter.
static void consider(void *context, const char *entry) {
    Respelling *search = context;
    char *valid = unicode_mend(entry);
    if (valid && system_is_same_name(valid, strlen(valid), search->name, search->length) &&
        (!search->found || strcmp(entry, search->found) < 0))
        client_replace_string(&search->found, entry);
    free(valid);
}

// The path of `name` in `folder`, which ends with a slash. Frees `folder`.
static char *descend(char *folder, const char *name, size_t length) {
    const char *slash = name[length] ? "/" : "";
    char *path = text_format("%s%.*s%s", folder, (int)length, name, slash);
    Respelling search = {name, length, NULL};
    if (path && !system_exists(path) && system_list_folder(folder, consider, &search) && search.found) {
        free(path);
        path = text_format("%s%s%s", folder, search.found, slash);
    }
    free(search.found);
    free(folder);
    return path;
}

char *local_find(const char *path) {
    if (is_regular_file(path))
        return strdup(path);
    size_t root = system_root_length(path);
    char *found = text_copy(path, root);
    for (const char *rest = path + root; found && *rest;) {
        size_t length = strcspn(rest, "/\\");
        found = descend(found, rest, length);
        rest += length + (rest[length] != '\0');
    }
    if (!found || is_regular_file(found))
        return found;
    free(found);
    errno = ENOENT;
    return NULL;
}

int local_open(const char *path, uint64_t *size) {
    int file = system_open(path, SYSTEM_READ_AT_ONCE);
    if (file < 0)
        return -1;
    SystemStatus status = {0};
    if (!system_file_status(file, &status) || status.kind != SYSTEM_FILE) {
        system_close(file);
        errno = status.kind == SYSTEM_FOLDER ? EISDIR : ESPIPE;
        return -1;
    }
    *size = status.size;
    return file;
}

bool local_read(int file, size_t limit, Text *text) {
    char chunk[16 << 10];
    while (limit) {
        int64_t got = system_read(file, chunk, limit < sizeof chunk ? limit : sizeof chunk);
        if (got <= 0)
            return got == 0;
        if (!text_append(text, chunk, (size_t)got))
            return false;
        limit -= (size_t)got;
    }
    return true;
}

bool local_read_file(const char *path, size_t limit, Text *text) {
    int file = local_open(path, &(uint64_t){0});
    if (file < 0)
        return false;
    bool is_read = local_read(file, limit, text);
    system_close(file);
    return is_read;
}

bool local_make_folder(const char *path) {
    char *partial = strdup(path);
    if (!partial)
        return false;
    for (char *at = partial + system_root_length(path); *at; at++)
        if (system_is_separator(*at)) {
            *at = '\0';
            system_make_folder(partial); // a failure that matters shows below
            *at = '/';
        }
    free(partial);
    if (system_make_folder(path))
        return true;
    int failure = errno == EEXIST ? ENOTDIR : errno;
    SystemStatus status;
    bool is_there = system_status(path, &status) && status.kind == SYSTEM_FOLDER;
    errno = failure;
    return is_there;
}
