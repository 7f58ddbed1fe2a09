// Places that light reaches are not black. Surfaces are, and the sky is 1.
#include "bakers/probes/lighting.h"
#include "tests/bakers/volumes/volume_fixture.h"
#include "tests/support/suite.h"

#define QUICK "'samples': 1, 'bounces': 0, 'texels_per_unit': 1, 'environment': {'color': [1, 1, 1]}"
#define GRID "'probe_volume': {'spacing': 1, 'bounds': [[-1, -1, -1], [2, 2, 2]]}"

static float mean_at(const ProbeVolume *volume, Vec3 point) {
    return light_at(volume, point, vec3_splat(0)).light.x;
}

// A hole 10 cm wide runs into a block, midway between the probes. The second time it is plugged.
START_TEST(a_hole_that_no_probe_looks_into_has_the_light_of_its_mouth) {
    const Vec3 boxes[][2] = {
        {{-9, -9, -9}, {0.9f, 0.45f, 9}},        {{-9, 0.55f, -9}, {0.9f, 9, 9}},
        {{-9, -9, -9}, {0.9f, 9, 0.45f}},        {{-9, -9, 0.55f}, {0.9f, 9, 9}},
        {{-9, 0.4f, 0.4f}, {0.05f, 0.6f, 0.6f}}, {{0.7f, 0.4f, 0.4f}, {0.9f, 0.6f, 0.6f}}};
    GltfBuilder *gltf = gltf_create();
    const int black = gltf_material(gltf, (GltfMaterial){0});
    for (int i = 0; i < 5 + _i; i++)
        gltf_object(gltf, gltf_box(boxes[i][0], boxes[i][1]), black, (GltfNode){0});
    Baked *baked = bake(gltf, "{" QUICK ", " GRID "}");
    const ProbeVolume volume = volume_of(baked, NULL);
    for (int centimetres = 6; centimetres < 70; centimetres++)
        ck_assert_float_eq_tol(mean_at(&volume, (Vec3){(float)centimetres / 100, 0.46f, 0.5f}),
                               _i ? 0 : 0.55f, _i ? 1e-9f : 0.1f);
    baked_free(baked);
}
END_TEST

// A one-sided blade stands just before each point of the lattice and each cube's centre.
START_TEST(a_tuft_of_one_sided_blades_is_lit) {
    enum { SIDE = 5 };
    GltfBuilder *gltf = gltf_create();
    const int black = gltf_material(gltf, (GltfMaterial){0});
    for (int i = 0; i < SIDE * SIDE * SIDE; i++) {
        const GridPlace place = place_in_cube((GridPlace){{6, 6, 6}}, SIDE, i);
        const Vec3 point = vec3_scale((Vec3){(float)place.at[0], (float)place.at[1], (float)place.at[2]},
                                      0.5f / BRICK_STEPS);
        gltf_object(gltf,
                    gltf_quad(vec3_add(point, (Vec3){0.01f, -0.005f, -0.005f}), (Vec3){0, 0.01f, 0},
                              (Vec3){0, 0, 0.01f}),
                    black, (GltfNode){0});
    }
    Baked *baked = bake(gltf, "{" QUICK ", " GRID "}");
    const ProbeVolume volume = volume_of(baked, NULL);
    uint32_t state = 0;
    for (int i = 0; i < 1000; i++)
        ck_assert_float_eq_tol(
            mean_at(&volume, vec3_add_scaled(vec3_splat(0.45f), random_offset(&state), 0.3f)), 1, 0.02f);
    baked_free(baked);
}
END_TEST

// Its top and one side are wound inwards. The probes outside see at least half of the sky.
START_TEST(a_hollow_block_that_is_wound_either_way_has_no_dark_edges) {
    const float half = 1.4f;
    uint32_t state = hash_u32((uint32_t)_i);
    const Pose pose = {UP, random_offset(&state), (float)_i};
    GltfShape block = gltf_flip(gltf_floor(half, half));
    block = gltf_merge(block, gltf_flip(gltf_floor(half, -half)));
    Vec3 corner = {half, -half, half};
    for (int i = 0; i < 4; i++) {
        const Vec3 next = {corner.z, -half, -corner.x};
        const GltfShape side = gltf_quad(corner, vec3_sub(next, corner), vec3_scale(UP, 2 * half));
        block = gltf_merge(block, i ? side : gltf_flip(side));
        corner = next;
    }
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, block, gltf_material(gltf, (GltfMaterial){.double_sided = true}), pose_node(&pose));
    Baked *baked =
        bake(gltf, "{" QUICK ", 'materials': {'*': {'sides': 'both'}}, 'probe_volume': {'spacing': 1}}");
    const ProbeVolume volume = volume_of(baked, NULL);
    for (int i = 0; i < 20000; i++) {
        const Vec3 way = random_offset(&state);
        const Vec3 point = vec3_scale(way, (half + 0.005f) / vec3_largest(vec3_abs(way)));
        if (mean_at(&volume, pose_point(&pose, point)) < 0.45f)
            ck_abort_msg("there is %g of the sky at (%g, %g, %g)", mean_at(&volume, pose_point(&pose, point)),
                         point.x, point.y, point.z);
    }
    ck_assert_float_eq(mean_at(&volume, pose.shift), 0);
    baked_free(baked);
}
END_TEST

START_TEST(what_rounding_leaves_is_no_light) {
    ck_assert(probe_is_dark(&(Probe){.sh.terms[0] = {1e-14f, 1e-15f, 0}}));
    ck_assert(!probe_is_dark(&(Probe){.sh.terms[0] = {0, 0, 1e-7f}}));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_hole_that_no_probe_looks_into_has_the_light_of_its_mouth, 0, 2);
    tcase_add_test(tests, a_tuft_of_one_sided_blades_is_lit);
    tcase_add_loop_test(tests, a_hollow_block_that_is_wound_either_way_has_no_dark_edges, 0, 2);
    tcase_add_test(tests, what_rounding_leaves_is_no_light);
}
