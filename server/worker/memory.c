#include "server/worker/memory.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static uint64_t bytes_after(const char *status, const char *label) {
    const char *line = strstr(status, label);
    return line ? strtoull(line + strlen(label), NULL, 10) * 1024 : 0;
}

// Not getrusage(): its peak starts from that of the parent.
MemoryUse memory_use_of(int pid) {
    char path[32], status[8192] = "";
    snprintf(path, sizeof path, "/proc/%d/status", pid);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return (MemoryUse){0};
    ssize_t length = read(file, status, sizeof status - 1);
    close(file);
    if (length <= 0)
        return (MemoryUse){0};
    return (MemoryUse){bytes_after(status, "\nVmRSS:"), bytes_after(status, "\nVmHWM:")};
}
