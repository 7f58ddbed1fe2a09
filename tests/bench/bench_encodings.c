// Each format's size, error and speed on the example's lightmap, baked at 2048 x 2048. Our own formats should
// take under 3 s on two cores, and BC6H's error should be below Mesa's. An argument names a bake's folder to
// use instead.
#include "bakers/encode/encode.h"
#include "protocol/alloc.h"
#include "tests/support/bench.h"
#include "tests/support/mesa.h"
#include "tests/support/texture_reader.h"

#include <stdio.h>

enum { THREADS = 2, LARGEST_SIDE = 1 << 16 };

#define ROW(in, with) \
    { .encoding = ENCODING_##in, .compression = COMPRESSION_##with }
static const Output ROWS[] = {ROW(HDR, NONE),   ROW(HDR, BC6H),  ROW(HDR, ASTC),  ROW(RGB9E5, NONE),
                              ROW(RGBM, NONE),  ROW(RGBM, DXT5), ROW(RGBM, ETC2), ROW(RGBM, ASTC),
                              ROW(DLDR, NONE),  ROW(DLDR, DXT1), ROW(DLDR, ETC1), ROW(DLDR, ETC2),
                              ROW(DLDR, PVRTC), ROW(DLDR, ASTC)};

static void measure(const Output *output, const ColorImage *light, const ByteImage *coverage,
                    const Raster *want, Pool *pool) {
    Buffer file = {0}, unused = {0};
    Clipping clipping;
    Texture texture;
    Error error;
    double wall = bench_seconds(CLOCK_MONOTONIC), cpu = bench_seconds(CLOCK_PROCESS_CPUTIME_ID);
    Raster raster = raster_from_light(light, coverage);
    bench_require(encode_light(output, &raster, pool, &file, &clipping, &error), error.message);
    wall = bench_seconds(CLOCK_MONOTONIC) - wall, cpu = bench_seconds(CLOCK_PROCESS_CPUTIME_ID) - cpu;
    bench_require(container_read(buffer_bytes(&file), &texture, &unused, &error), error.message);
    Texel *got = texture_read_light(&texture, 0, output);
    printf("| `%s` | `%s` | %.3g | %.2f | %.2f%% | %.2f | %.2f |\n", ENCODING_NAMES[output->encoding],
           COMPRESSION_NAMES[output->compression],
           8.0 * (double)texture.levels[0].size / light->width / light->height, (double)file.size / (1 << 20),
           100 * texture_error(want, got), wall, cpu);
    free(got);
    buffer_free(&file);
    raster_free(&raster);
}

// Mesa knows nothing of charts, so its gutters are filled first, as ours are.
static void measure_mesa(const ColorImage *light, const ByteImage *coverage, const Raster *want, Pool *pool) {
    Raster raster = raster_from_light(light, coverage), coarse = raster_halve(&raster, pool);
    raster_fill(&coarse, NULL, pool);
    raster_fill(&raster, &coarse, pool);
    const size_t size = texture_level_size(TEXTURE_BC6H, light->width, light->height);
    uint8_t *blocks = NEW_ARRAY(uint8_t, size);
    mesa_encode_bc6h((int)light->width, (int)light->height, (const float *)raster.texels, blocks);
    Texel *got = texture_read_level(&(Texture){.format = TEXTURE_BC6H,
                                               .width = light->width,
                                               .height = light->height,
                                               .levels = {{blocks, size}}},
                                    0);
    printf("| `hdr` | BC6H by Mesa | 8 | %.2f | %.2f%% | | |\n", (double)size / (1 << 20),
           100 * texture_error(want, got));
    free(got);
    free(blocks);
    raster_free(&coarse);
    raster_free(&raster);
}

int main(int count, char **arguments) {
    char *folder = count > 1
                       ? alloc_string(arguments[1])
                       : bench_bake_example("bench-encodings", "atlas_size=2048", "square_pages=true", 2);
    Buffer exr = bench_read_file(folder, "lightmap-0.exr"), png = bench_read_file(folder, "coverage-0.png");
    ColorImage light;
    ByteImage coverage;
    Error error;
    bench_require(image_decode_color(buffer_bytes(&exr), LARGEST_SIDE, &light, &error) &&
                      image_decode_bytes(buffer_bytes(&png), LARGEST_SIDE, &coverage, &error),
                  error.message);
    Raster want = raster_from_light(&light, &coverage);
    Pool *pool = pool_create(THREADS);
    printf("A page of %u x %u, on %d threads\n\n", light.width, light.height, THREADS);
    printf("| encoding | compression | bits a texel | MiB | error | seconds | CPU seconds "
           "|\n|---|---|---|---|---|---|---|\n");
    for (const Output *row = ROWS; row < ROWS + COUNT_OF(ROWS); row++) {
        if (output_check_page(row, light.width, light.height, &error))
            measure(row, &light, &coverage, &want, pool);
        if (row->compression == COMPRESSION_BC6H)
            measure_mesa(&light, &coverage, &want, pool);
    }
    pool_destroy(pool);
    raster_free(&want);
    free(coverage.pixels);
    free(light.pixels);
    buffer_free(&png);
    buffer_free(&exr);
    free(folder);
    return 0;
}
