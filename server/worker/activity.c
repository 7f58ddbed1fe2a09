#include "server/worker/activity.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { STATE_FIELD = 3, USER_TIME_FIELD = 14 }; // of a stat file, in proc(5). System time comes next

static void add_thread(Activity *activity, int folder, const char *thread) {
    char path[64], stat[512] = "";
    snprintf(path, sizeof path, "%.32s/stat", thread);
    int file = openat(folder, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    ssize_t length = read(file, stat, sizeof stat - 1);
    close(file);
    char *field = length > 0 ? strrchr(stat, ')') : NULL;
    if (!field || strstr(stat, "(" WATCHER_THREAD_NAME ")"))
        return;
    activity->runnable |= strncmp(field, ") R", 3) == 0;
    for (int number = STATE_FIELD; field && number <= USER_TIME_FIELD; number++)
        field = strchr(field + 1, ' ');
    for (int i = 0; field && i < 2; i++)
        activity->cpu_ticks += strtoull(field, &field, 10);
}

Activity activity_of(int pid) {
    char path[32];
    snprintf(path, sizeof path, "/proc/%d/task", pid);
    DIR *threads = opendir(path);
    if (!threads)
        return (Activity){.runnable = true};
    Activity activity = {0};
    for (const struct dirent *entry; (entry = readdir(threads));)
        if (entry->d_name[0] != '.')
            add_thread(&activity, dirfd(threads), entry->d_name);
    closedir(threads);
    return activity;
}
