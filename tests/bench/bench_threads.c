// What a second thread gains: for bare Embree rays on the example, and for the whole `kiln bake` of it.
// Start-up and download take as long on any number of threads, so there is a short bake and a longer one.
#include "bakers/core/sampling.h"
#include "bakers/rays/rays.h"
#include "protocol/alloc.h"
#include "tests/support/bench.h"

#include <stdio.h>

enum { BATCHES = 256, RAYS_IN_A_BATCH = 32768, ROUNDS = 11 };

typedef struct Shooting {
    const World *world;
    const Rays *rays;
    atomic_size_t next_batch;
} Shooting;

static void shoot_batch(const Shooting *shooting, size_t batch) {
    uint32_t random = hash_u32((uint32_t)batch);
    const WorldSurface *surface = &shooting->world->surfaces[batch % shooting->world->surface_count];
    Facet facet = world_facet(surface, random % surface->geometry->triangle_count);
    for (int i = 0; i < RAYS_IN_A_BATCH && facet.area > 0; i++) {
        float across = random_next(&random);
        Vec3 direction = square_to_cosine((Vec2){across, random_next(&random)}, facet.normal);
        rays_hit(shooting->rays, facet_point(&facet, 0.3f, 0.3f, 1), direction, 0);
    }
}

static void shoot(void *context) {
    Shooting *shooting = context;
    for (size_t batch; (batch = shooting->next_batch++) < BATCHES;)
        shoot_batch(shooting, batch);
}

static double time_rays(const World *world, const Rays *rays, unsigned threads) {
    Shooting shooting = {.world = world, .rays = rays};
    Pool *pool = pool_create(threads);
    double start = bench_seconds(CLOCK_MONOTONIC);
    for (unsigned i = 0; i < threads; i++)
        pool_submit(pool, shoot, &shooting);
    pool_destroy(pool);
    return bench_seconds(CLOCK_MONOTONIC) - start;
}

static double time_bake(char *samples, unsigned threads) {
    double start = bench_seconds(CLOCK_MONOTONIC);
    free(bench_bake_example("bench-threads", samples, "atlas_size=768", threads));
    return bench_seconds(CLOCK_MONOTONIC) - start;
}

static int compare_numbers(const void *a, const void *b) {
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static double median(double values[ROUNDS]) {
    qsort(values, ROUNDS, sizeof *values, compare_numbers);
    return values[ROUNDS / 2];
}

// A shared machine's speed drifts, so each round's two times are compared with each other.
static double report(const char *name, double seconds[2][ROUNDS]) {
    double ratios[ROUNDS];
    for (int round = 0; round < ROUNDS; round++)
        ratios[round] = seconds[0][round] / seconds[1][round];
    double speed_up = median(ratios);
    printf("| %s | %.2f s | %.2f s | %.2f |\n", name, median(seconds[0]), median(seconds[1]), speed_up);
    return speed_up;
}

int main(void) {
    Error error;
    Settings settings;
    Limits limits = limits_default();
    Buffer file = bench_read_file("examples", "courtyard.glb");
    bench_require(settings_parse(NULL, &settings, &error), error.message);
    const SceneOptions options = {.settings = &settings, .limits = &limits, .warnings = cJSON_CreateArray()};
    Scene *scene =
        scene_load(&(SceneSource){.name = "the example", .file = buffer_bytes(&file)}, &options, &error);
    bench_require(scene, error.message);
    World *world = world_create(scene);
    Rays *rays = rays_create(world, MANY_RAYS, 1, &error);
    bench_require(rays, error.message);
    double bare[2][ROUNDS], short_bake[2][ROUNDS], long_bake[2][ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        for (unsigned threads = 1; threads <= 2; threads++)
            bare[threads - 1][round] = time_rays(world, rays, threads);
        for (unsigned threads = 1; threads <= 2; threads++)
            short_bake[threads - 1][round] = time_bake("samples=8", threads);
        for (unsigned threads = 1; threads <= 2; threads++)
            long_bake[threads - 1][round] = time_bake("samples=64", threads);
    }
    printf("| median of %d | one thread | two threads | speed-up |\n|---|---|---|---|\n", ROUNDS);
    double bare_gain = report("bare Embree", bare) - 1;
    double short_gain = report("`kiln bake`, 8 samples", short_bake) - 1;
    double long_gain = report("`kiln bake`, 64 samples", long_bake) - 1;
    printf("\nThe short bake has %.0f%% of Embree's gain, and the long one %.0f%%.\n",
           100 * short_gain / bare_gain, 100 * long_gain / bare_gain);
    return 0;
}
