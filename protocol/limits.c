#include "protocol/limits.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

// 0 where the file is absent or says "max".
static uint64_t read_number(const char *path) {
    char text[32] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return 0;
    uint64_t number = fgets(text, sizeof text, file) ? strtoull(text, NULL, 10) : 0;
    fclose(file);
    return number;
}

static uint64_t machine_memory(void) {
    uint64_t physical = (uint64_t)sysconf(_SC_PHYS_PAGES) * (uint64_t)sysconf(_SC_PAGESIZE);
    uint64_t allowed = read_number("/sys/fs/cgroup/memory.max");
    return allowed && allowed < physical ? allowed : physical;
}

#define LIMITS_INITIALISER(key, initial) .key = (initial),
Limits limits_default(void) {
    Limits limits = {LIMITS_TABLE(LIMITS_INITIALISER)};
    limits.job_memory_bytes = machine_memory();
    return limits;
}
