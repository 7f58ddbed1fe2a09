// The time that a loaded scene takes to draw at 1280 x 720, which should be under 0.5 s on two cores.
// Arguments: a bake's folder to use in place of the example's, then a request, then a file for its picture.
#include "bakers/preview/preview.h"
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "tests/support/bench.h"

#include <stdio.h>
#include <string.h>

enum { THREADS = 2, RUNS = 3, DEEPEST = 8 };

static const char *const REQUESTS[] = {"{}", "{\"shadow_distance\": 50}", "{\"lighting_buffer\": \"log8\"}",
                                       "{\"fade_distance\": 10}", "{\"view\": \"lightmap\"}"};

typedef struct Folder {
    char *path;
    LIST(Buffer) files;
} Folder;

static bool find_file(void *context, const char *name, Bytes *file, Error *error) {
    Folder *folder = context;
    (void)error;
    LIST_PUSH(folder->files, bench_read_file(folder->path, name));
    *file = buffer_bytes(&folder->files.items[folder->files.count - 1]);
    return true;
}

static void save(const ByteImage *image, const char *path) {
    Buffer png = {0};
    image_encode_png(image, &png);
    FILE *stream = fopen(path, "wb");
    bench_require(stream && fwrite(png.data, png.size, 1, stream) == 1 && fclose(stream) == 0, path);
    buffer_free(&png);
}

static void measure(Preview *preview, const char *text, const char *path, Pool *pool) {
    Error error;
    PreviewRequest request;
    cJSON *json =
        json_parse((Bytes){(const uint8_t *)text, strlen(text)}, DEEPEST, ERROR_BAD_REQUEST, &error);
    bench_require(json && preview_request_parse(json, &request, &error), error.message);
    double best = INFINITY, best_cpu = INFINITY;
    for (int run = 0; run < RUNS; run++) {
        PreviewPicture picture;
        double start = bench_seconds(CLOCK_MONOTONIC), cpu_start = bench_seconds(CLOCK_PROCESS_CPUTIME_ID);
        bench_require(preview_render(preview, &(PreviewShot){.request = &request}, pool, &picture, &error),
                      error.message);
        best = fmin(best, bench_seconds(CLOCK_MONOTONIC) - start);
        best_cpu = fmin(best_cpu, bench_seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu_start);
        if (path && run == 0)
            save(&picture.image, path);
        free(picture.image.pixels);
    }
    printf("| `%s` | %.2f | %.2f |\n", text, best, best_cpu);
    preview_request_free(&request);
    cJSON_Delete(json);
}

int main(int argc, char **argv) {
    Folder folder = {.path = argc > 1
                                 ? alloc_string(argv[1])
                                 : bench_bake_example("bench-preview", "light_mode=mixed", "samples=16", 2)};
    Pool *pool = pool_create(THREADS);
    const Limits limits = limits_default();
    Error error;
    const double start = bench_seconds(CLOCK_MONOTONIC), cpu_start = bench_seconds(CLOCK_PROCESS_CPUTIME_ID);
    Preview *preview = preview_create(&(PreviewSource){find_file, find_file, &folder}, &limits, pool, &error);
    bench_require(preview, error.message);
    printf("| request | seconds | CPU seconds |\n|---|---|---|\n| loading | %.2f | %.2f |\n",
           bench_seconds(CLOCK_MONOTONIC) - start, bench_seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu_start);
    if (argc > 2)
        measure(preview, argv[2], argv[3], pool);
    for (size_t i = 0; i < COUNT_OF(REQUESTS) && argc <= 2; i++)
        measure(preview, REQUESTS[i], NULL, pool);
    preview_free(preview);
    pool_destroy(pool);
    for (size_t i = 0; i < folder.files.count; i++)
        buffer_free(&folder.files.items[i]);
    free(folder.files.items);
    free(folder.path);
    return 0;
}
