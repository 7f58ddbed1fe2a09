#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

_Noreturn void fuzz_fail(const char *what, const char *file, int line) {
    fprintf(stderr, "SUMMARY: %s:%d: does not hold: %s\n", file, line, what);
    abort();
}

Limits fuzz_limits(void) {
    return (Limits){.json_depth = FUZZ_JSON_DEPTH,
                    .blob_bytes = 4 << 20,
                    .triangles = 2000,
                    .texels = 1 << 16,
                    .lights = 64,
                    .probes = 256,
                    .reflection_texels = 4096,
                    .image_side = 256,
                    .job_memory_bytes = 512 << 20};
}

Bytes fuzz_take_line(Bytes *rest) {
    const uint8_t *end = rest->size ? memchr(rest->data, '\n', rest->size) : NULL;
    Bytes line = {rest->data, end ? (size_t)(end - rest->data) : rest->size};
    bytes_take(rest, line.size + (end != NULL), 1);
    return line;
}
