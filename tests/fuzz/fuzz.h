// What the libFuzzer targets share.
#ifndef KILN_TESTS_FUZZ_FUZZ_H
#define KILN_TESTS_FUZZ_FUZZ_H

#include "protocol/json.h"
#include "protocol/limits.h"

enum { FUZZ_JSON_DEPTH = 64 };

// NOLINTBEGIN(readability-identifier-naming): libFuzzer's names
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t max_size, unsigned seed);
size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t max_size);
// NOLINTEND(readability-identifier-naming)

// Makes a finding of a broken promise.
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
_Noreturn void fuzz_fail(const char *what, const char *file, int line);

// Small enough that an input within them takes little time and memory.
Limits fuzz_limits(void);
// Consumes `rest` through the next line feed, and returns what lies before it.
Bytes fuzz_take_line(Bytes *rest);

#endif
