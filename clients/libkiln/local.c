#include "clients/libkiln/local.h"

#include <curl/curl.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

const char *local_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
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

// Respells `name`, the end of `path`, as the entry of its folder that differs only in ASCII case. Of several,
// the first in byte order wins, so that the folder's own order does not matter.
static void mend_case(char *path, char *name) {
    if (access(path, F_OK) == 0)
        return;
    char *folder_path = local_folder_of(path);
    DIR *folder = folder_path ? opendir(folder_path) : NULL;
    free(folder_path);
    if (!folder)
        return;
    bool found = false;
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (curl_strequal(entry->d_name, name) && (!found || strcmp(entry->d_name, name) < 0)) {
            memcpy(name, entry->d_name, strlen(name));
            found = true;
        }
    closedir(folder);
}

char *local_find(const char *path) {
    char *found = strdup(path);
    if (!found || is_regular_file(found))
        return found;
    for (char *name = found + 1, separator = '/'; separator;) {
        char *end = name + strcspn(name, "/\\");
        separator = *end;
        *end = '\0';
        mend_case(found, name);
        *end = separator ? '/' : '\0';
        name = end + 1;
    }
    if (is_regular_file(found))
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
