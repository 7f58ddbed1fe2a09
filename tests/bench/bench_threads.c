// What a second thread gains: for bare Embree rays on the example, and for the whole `kiln bake` of it.
#include "bakers/core/sampling.h"
#include "bakers/trace/rays.h"
#include "protocol/alloc.h"
#include "tests/support/bench.h"

#include <stdio.h>

enum { BATCHES = 256, RAYS_IN_A_BATCH = 32768, ROUNDS = 3 };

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

static double time_bake(unsigned threads) {
    double start = bench_seconds(CLOCK_MONOTONIC);
    free(bench_bake_example("bench-threads", "samples=8", "atlas_size=768", threads));
    return bench_seconds(CLOCK_MONOTONIC) - start;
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
    Rays *rays = rays_create(world, 1, &error);
    bench_require(rays, error.message);
    double bare[2] = {INFINITY, INFINITY}, whole[2] = {INFINITY, INFINITY};
    for (unsigned i = 0; i < 2 * ROUNDS; i++) {
        bare[i % 2] = fmin(bare[i % 2], time_rays(world, rays, i % 2 + 1));
        whole[i % 2] = fmin(whole[i % 2], time_bake(i % 2 + 1));
    }
    printf("| best of %d | one thread | two threads | speed-up |\n|---|---|---|---|\n", ROUNDS);
    printf("| bare Embree | %.2f s | %.2f s | %.2f |\n", bare[0], bare[1], bare[0] / bare[1]);
    printf("| `kiln bake` | %.2f s | %.2f s | %.2f |\n", whole[0], whole[1], whole[0] / whole[1]);
    printf("\nThe bake has %.0f%% of Embree's gain.\n",
           100 * (whole[0] / whole[1] - 1) / (bare[0] / bare[1] - 1));
    return 0;
}
