#include "clients/cli/output_folder.h"

#include "protocol/alloc.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// 0 where `path`, or the nearest of its parents that exists, is a folder open to writing; else an errno.
static int obstacle_to(const char *path) {
    struct stat status;
    if (stat(path, &status) == 0)
        return !S_ISDIR(status.st_mode) ? ENOTDIR : access(path, W_OK | X_OK) == 0 ? 0 : errno;
    if (errno != ENOENT)
        return errno;
    char *copy = alloc_string(path);
    const char *parent = dirname(copy);
    int obstacle = strcmp(parent, path) == 0 ? ENOENT : obstacle_to(parent);
    free(copy);
    return obstacle;
}

static bool would_replace(const char *folder, const char *scene) {
    char *result = alloc_printf("%s/scene.glb", folder);
    struct stat ours, theirs;
    bool is_same = lstat(result, &ours) == 0 && stat(scene, &theirs) == 0 && ours.st_dev == theirs.st_dev &&
                   ours.st_ino == theirs.st_ino;
    free(result);
    return is_same;
}

bool output_folder_check(const char *folder, const char *scene, Error *error) {
    int obstacle = obstacle_to(folder);
    if (obstacle)
        return error_set(error, ERROR_IO, "cannot write to the folder %s: %s", folder, strerror(obstacle));
    if (scene && would_replace(folder, scene))
        return error_set(error, ERROR_CONFLICT,
                         "the bake's scene.glb would replace your scene, %s: give -o another folder", scene);
    return true;
}
