// From 20,000 triangles up, Embree builds its robust tree on several threads. Which of two triangles at one
// distance a ray reports depends on the tree, so the tree must not depend on the threads.
#include "bakers/core/sampling.h"
#include "bakers/rays/rays.h"
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/scene_fixture.h"
#include "tests/support/suite.h"

enum { RAYS = 8000 };

// Two balls in one place, 25,600 triangles in all. At their pole is a stack of quads that no plane can part.
static GltfShape tied_shape(void) {
    GltfShape stack = gltf_floor(0.05f, 0.9f);
    for (int size = 1; size < 32; size++)
        stack = gltf_merge(stack, gltf_floor(0.05f, 0.9f));
    return gltf_merge(gltf_merge(gltf_sphere(1, 80, 80), gltf_sphere(1, 80, 80)), stack);
}

// From the middle of the first ball: at vertices, at the middles of edges, and anywhere.
static Hit *trace_from_within(const World *world, RayLoad load, unsigned threads) {
    Error error;
    Rays *rays = rays_create(world, load, threads, &error);
    ck_assert_msg(rays, "%s", error.message);
    const Vec3 origin = world_position(world, (double[]){0, 0, 0});
    Hit *hits = NEW_ARRAY(Hit, RAYS);
    uint32_t random = 1;
    for (uint32_t i = 0; i < RAYS; i++) {
        Vec3 corners[3];
        world_corners(&world->surfaces[0], hash_u32(i) % world->surfaces[0].geometry->triangle_count,
                      corners);
        const float across = random_next(&random);
        const Vec3 directions[] = {vec3_sub(corners[0], origin),
                                   vec3_sub(vec3_scale(vec3_add(corners[0], corners[1]), 0.5f), origin),
                                   square_to_sphere((Vec2){across, random_next(&random)})};
        hits[i] = rays_hit(rays, origin, directions[i % 3], 0);
    }
    rays_free(rays);
    return hits;
}

// The nodes stand in pairs. So many of them are traced as instances.
START_TEST(ties_go_the_same_way_on_any_number_of_threads) {
    GltfBuilder *gltf = gltf_create();
    const int mesh = gltf_mesh(gltf, tied_shape(), GLTF_NONE);
    for (int i = 0; i < (_i == 2 ? 24 : 2); i++)
        gltf_node(gltf, mesh, (GltfNode){.translation = {3 * (i >> 1), 0, 0}});
    SceneFixture *fixture = fixture_of(gltf);
    World *world = world_create(fixture->scene);
    ck_assert_int_eq(world->surfaces[0].instanced, _i == 2);
    const RayLoad load = _i ? MANY_RAYS : FEW_RAYS;
    Hit *one = trace_from_within(world, load, 1), *four = trace_from_within(world, load, 4);
    uint32_t found = 0, different = 0;
    for (int i = 0; i < RAYS; i++) {
        found += one[i].surface != NO_SURFACE;
        different += one[i].surface != four[i].surface || one[i].triangle != four[i].triangle ||
                     one[i].distance != four[i].distance;
    }
    ck_assert_uint_gt(found, RAYS * 0.99);
    ck_assert_uint_eq(different, 0);
    free(one);
    free(four);
    world_free(world);
    fixture_free(fixture);
}
END_TEST

// A red ball and a green one lie in one place, so each tie colours the floor.
static Baked *bake_tied_balls(unsigned threads) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, -1), GLTF_NONE, (GltfNode){0});
    for (int i = 0; i < 2; i++)
        gltf_object(gltf, gltf_sphere(1, 72, 72),
                    gltf_material(gltf, (GltfMaterial){.color = {(float)i, (float)!i, 0}}), (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 9, .position = {2, 0, 0}});
    return bake_with(gltf, (BakeOptions){.settings = "{'samples': 4}", .threads = threads});
}

START_TEST(a_large_bake_gives_the_same_bytes_on_any_number_of_threads) {
    Baked *one = bake_tied_balls(1), *four = bake_tied_balls(4);
    World *world = world_create(one->scene);
    ck_assert_uint_gt(world->triangle_count, 20000);
    ck_assert(cJSON_Compare(one->outcome, four->outcome, true));
    world_free(world);
    baked_free(one);
    baked_free(four);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, ties_go_the_same_way_on_any_number_of_threads, 0, 3);
    tcase_add_test(tests, a_large_bake_gives_the_same_bytes_on_any_number_of_threads);
}
