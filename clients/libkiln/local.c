#include "clients/libkiln/local.h"

#include "protocol/unicode.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unicase.h>
#include <unistd.h>

const char *local_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *local_last_part(const char *path) {
    const char *name = local_file_name(path), *backslash = strrchr(name, '\\');
    return backslash ? backslash + 1 : name;
}

char *local_folder_of(const char *path) {
    size_t length = (size_t)(local_file_name(path) - path);
    return length ? strndup(path, length > 1 ? length - 1 : 1) : strdup(".");
}

char *local_absolute(const char *folder, const char *path) {
    if (path[0] == '/')
        return strdup(path);
    bool is_here = !folder || strcmp(folder, ".") == 0;
    char *base = is_here ? getcwd(NULL, 0) : local_absolute(NULL, folder);
    char *whole = base ? client_format("%s/%s", base, path) : NULL;
    free(base);
    return whole;
}

static bool is_regular_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

// Whether the names differ only in letter case, or in whether accents are composed.
static bool is_same_name(const char *entry, const char *name, size_t length) {
    char *valid = unicode_mend(entry);
    int order = 1;
    if (valid)
        u8_casecmp((const uint8_t *)valid, strlen(valid), (const uint8_t *)name, length, NULL, UNINORM_NFD,
                   &order);
    free(valid);
    return order == 0;
}

// Finds the entry of `folder` that is `name`, spelt another way. Of several, the first in byte order wins,
// so that the folder's own order does not matter.
static bool respell(const char *folder, const char *name, size_t length, char spelling[NAME_MAX + 1]) {
    DIR *entries = opendir(folder);
    if (!entries)
        return false;
    bool found = false;
    for (const struct dirent *entry; (entry = readdir(entries));)
        if (is_same_name(entry->d_name, name, length) && (!found || strcmp(entry->d_name, spelling) < 0)) {
            snprintf(spelling, NAME_MAX + 1, "%s", entry->d_name);
            found = true;
        }
    closedir(entries);
    return found;
}

// The path of `name` in `folder`, which is empty for the root and is freed.
static char *descend(char *folder, const char *name, size_t length) {
    char *path = client_format("%s/%.*s", folder, (int)length, name), spelling[NAME_MAX + 1];
    if (path && access(path, F_OK) != 0 && respell(*folder ? folder : "/", name, length, spelling)) {
        free(path);
        path = client_format("%s/%s", folder, spelling);
    }
    free(folder);
    return path;
}

char *local_find(const char *path) {
    if (is_regular_file(path))
        return strdup(path);
    char *found = strdup("");
    for (const char *rest = path; found && *rest;) {
        size_t length = strcspn(++rest, "/\\");
        found = descend(found, rest, length);
        rest += length;
    }
    if (!found || is_regular_file(found))
        return found;
    free(found);
    errno = ENOENT;
    return NULL;
}

int local_open(const char *path, uint64_t *size) {
    int file = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    if (file < 0)
        return -1;
    struct stat status = {0};
    if (fstat(file, &status) != 0 || !S_ISREG(status.st_mode)) {
        close(file);
        errno = S_ISDIR(status.st_mode) ? EISDIR : ESPIPE;
        return -1;
    }
    *size = (uint64_t)status.st_size;
    return file;
}

bool local_read(int file, size_t limit, ClientText *text) {
    char chunk[16 << 10];
    while (limit) {
        ssize_t got = read(file, chunk, limit < sizeof chunk ? limit : sizeof chunk);
        if (got <= 0)
            return got == 0;
        if (!client_text_append(text, chunk, (size_t)got))
            return false;
        limit -= (size_t)got;
    }
    return true;
}

int local_make_folder(const char *path) {
    char *partial = strdup(path);
    if (!partial)
        return -1;
    for (char *slash = strchr(partial, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        mkdir(partial, 0777); // a failure that matters shows below
        *slash = '/';
    }
    free(partial);
    if (mkdir(path, 0777) != 0 && errno != EEXIST)
        return -1;
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}
