#include "tests/support/bench.h"

#include "protocol/alloc.h"

#include <spawn.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

void bench_require(bool done, const char *why) {
    if (!done) {
        fprintf(stderr, "%s\n", why);
        exit(1);
    }
}

double bench_seconds(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

char *bench_bake_example(const char *name, char *first_setting, char *second_setting, unsigned threads) {
    char thread_count[16];
    snprintf(thread_count, sizeof thread_count, "%u", threads);
    const char *build = getenv("KILN_BUILD");
    char *program = alloc_printf("%s/kiln", build ? build : "build"),
         *folder = alloc_printf("%s/%s", build ? build : "build", name);
    char *arguments[] = {program,
                         "bake",
                         "examples/courtyard.glb",
                         "--settings",
                         "examples/courtyard.json",
                         "--set",
                         first_setting,
                         "--set",
                         second_setting,
                         "--threads",
                         thread_count,
                         "-q",
                         "-o",
                         folder,
                         NULL};
    pid_t child;
    int status;
    unsetenv("KILN_SERVER");
    bench_require(posix_spawn(&child, program, NULL, NULL, arguments, environ) == 0 &&
                      waitpid(child, &status, 0) == child && status == 0,
                  "the example did not bake");
    free(program);
    return folder;
}

Buffer bench_read_file(const char *folder, const char *name) {
    char *path = alloc_printf("%s/%s", folder, name), chunk[1 << 16];
    FILE *stream = fopen(path, "rb");
    bench_require(stream, path);
    Buffer file = {0};
    while (!feof(stream) && !ferror(stream))
        buffer_append(&file, chunk, fread(chunk, 1, sizeof chunk, stream));
    fclose(stream);
    free(path);
    return file;
}
