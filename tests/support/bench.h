// What the benchmarks in C share. Each of these exits where it fails.
#ifndef KILN_TESTS_SUPPORT_BENCH_H
#define KILN_TESTS_SUPPORT_BENCH_H

#include "protocol/buffer.h"

#include <time.h>

void bench_require(bool done, const char *why);
double bench_seconds(clockid_t clock);
// Bakes into the folder `name` of the build, with two arguments of --set. Returns its path, for free().
char *bench_bake_example(const char *name, char *first_setting, char *second_setting, unsigned threads);
Buffer bench_read_file(const char *folder, const char *name);

#endif
