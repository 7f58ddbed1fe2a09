#include "bakers/rays/embree.h"
#include "bakers/rays/ray_tracer_id.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// The line that starts with `label`, from there on, with a space in place of its end.
static bool find_line(FILE *file, const char *label, char *line, int size) {
    rewind(file);
    while (fgets(line, size, file))
        if (strncmp(line + strspn(line, " "), label, strlen(label)) == 0) {
            line[strcspn(line, "\n")] = ' ';
            return true;
        }
    return false;
}

static int count_threads(void) {
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    ck_assert(status && find_line(status, "Threads:", line, sizeof line));
    fclose(status);
    return (int)strtol(line + strlen("Threads:"), NULL, 10);
}

// What a verbose device prints about itself.
static FILE *capture_banner(void) {
    FILE *banner = tmpfile();
    int output = dup(STDOUT_FILENO);
    ck_assert(banner && output >= 0);
    fflush(stdout);
    dup2(fileno(banner), STDOUT_FILENO);
    rtcReleaseDevice(rtcNewDevice("threads=1,verbose=1"));
    fflush(stdout);
    dup2(output, STDOUT_FILENO);
    close(output);
    return banner;
}

START_TEST(the_id_agrees_with_what_embree_says_of_itself) {
    FILE *banner = capture_banner();
    char line[512], version[32], expected[96];
    ck_assert(find_line(banner, "Embree Ray Tracing Kernels", line, sizeof line));
    ck_assert_int_eq(sscanf(line, "Embree Ray Tracing Kernels %31s", version), 1);
#ifdef __x86_64__
    char vendor[13];
    ck_assert(find_line(banner, "CPU ", line, sizeof line));
    ck_assert_int_eq(sscanf(strrchr(line, '('), "(%12[^)]", vendor), 1);
    ck_assert(find_line(banner, "Targets ", line, sizeof line));
    const char *widest = strstr(line, " AVX512 ")   ? "avx512"
                         : strstr(line, " AVX2 ")   ? "avx2"
                         : strstr(line, " AVX ")    ? "avx"
                         : strstr(line, " SSE4.2 ") ? "sse4.2"
                                                    : "sse2";
    snprintf(expected, sizeof expected, "embree-%s-%s-%s", version, widest, vendor);
    ck_assert_str_eq(ray_tracer_id(), expected);
#else
    snprintf(expected, sizeof expected, "embree-%s-", version);
    ck_assert_ptr_eq(strstr(ray_tracer_id(), expected), ray_tracer_id());
#endif
    fclose(banner);
}
END_TEST

START_TEST(asking_starts_no_thread) {
    int before = count_threads();
    ck_assert_str_ne(ray_tracer_id(), "");
    ck_assert_int_eq(count_threads(), before);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, asking_starts_no_thread);
    tcase_add_test(tests, the_id_agrees_with_what_embree_says_of_itself);
}
