// No relit light gets into a sealed room, though its walls are a fiftieth of a texel thick.
#include "protocol/alloc.h"
#include "tests/support/relight_fixture.h"
#include "tests/support/suite.h"

static const float HALF_SIDE = 1.7f, HEIGHT = 2.3f, THICKNESS = 0.02f;
static const float TURNS[] = {0, 0.1f, 0.5f, 0.785f, 1.2f}; // radians about Y

static Vec3 turned(Vec3 point, float turn) {
    return (Vec3){point.x * cosf(turn) + point.z * sinf(turn), point.y,
                  point.z * cosf(turn) - point.x * sinf(turn)};
}

// Four walls and a roof, on ground that runs beneath them.
static GltfBuilder *hut(float turn) {
    const float in = HALF_SIDE, out = HALF_SIDE + THICKNESS;
    const Vec3 slabs[][2] = {{{-out, -0.1f, -out}, {-in, HEIGHT, out}},
                             {{in, -0.1f, -out}, {out, HEIGHT, out}},
                             {{-out, -0.1f, -out}, {out, HEIGHT, -in}},
                             {{-out, -0.1f, in}, {out, HEIGHT, out}},
                             {{-out, HEIGHT, -out}, {out, HEIGHT + THICKNESS, out}}};
    GltfBuilder *gltf = gltf_create();
    int white = gltf_material(gltf, (GltfMaterial){.color = {0.8f, 0.8f, 0.8f}});
    gltf_object(gltf, gltf_floor(5, 0), white, (GltfNode){0});
    for (size_t i = 0; i < COUNT_OF(slabs); i++)
        gltf_object(gltf, gltf_box(slabs[i][0], slabs[i][1]), white,
                    (GltfNode){.rotation = {0, sinf(turn / 2), 0, cosf(turn / 2)}});
    gltf_light(gltf, (GltfLight){.name = "Sun", .type = "directional", .intensity = 3});
    return gltf;
}

// Over the floor, the ceiling and a wall, to within 2 cm of their edges.
static float brightest_inside(const Relit *relit, float turn) {
    enum { STEPS = 16 };
    float brightest = 0, reach = HALF_SIDE - 0.02f;
    for (int row = 0; row <= STEPS; row++)
        for (int column = 0; column <= STEPS; column++) {
            float x = reach * (2 * (float)column / STEPS - 1), z = reach * (2 * (float)row / STEPS - 1);
            const Vec3 points[] = {
                {x, 0, z}, {x, HEIGHT, z}, {x, HEIGHT / 2 * (1 + z / HALF_SIDE), -HALF_SIDE}};
            const Vec3 normals[] = {UP, {0, -1, 0}, {0, 0, 1}};
            for (size_t i = 0; i < COUNT_OF(points); i++)
                brightest =
                    max_f(brightest,
                          vec3_largest(relit_at(relit, turned(points[i], turn), turned(normals[i], turn))));
        }
    return brightest;
}

START_TEST(nothing_leaks_in) {
    Relit *relit = relit_open(
        bake(hut(TURNS[_i]), "{" REALTIME_AT(1) ", 'samples': %d, 'bounces': 4}", _i % 2 ? 128 : 16), 2);
    relit_change(relit, "{'environment': {'color': [1, 1, 1]}, 'lights': {'Sun': {'direction': [1, -1, 0.4]},"
                        " 'Lamp': {'type': 'point', 'position': [2.6, 0.3, 0], 'intensity': 20}}}");
    ck_assert_float_gt(vec3_largest(relit_at(relit, (Vec3){4.5f, 0, 4.5f}, UP)), 0.8f);
    ck_assert_float_lt(brightest_inside(relit, TURNS[_i]), 1e-4f);
    relit_change(relit, "{'lights': {'Lamp': {'type': 'point', 'position': [0, 1, 0], 'intensity': 5}}}");
    ck_assert_float_gt(vec3_largest(relit_at(relit, (Vec3){0, 0, 0}, UP)), 0.3f);
    relit_free(relit);
}

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, nothing_leaks_in, 0, COUNT_OF(TURNS));
}
