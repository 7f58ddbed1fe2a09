#include "bakers/core/sampling.h"
#include "bakers/trace/portals.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

START_TEST(a_portals_density_adds_up_to_one_from_anywhere) {
    enum { RAYS = 1 << 16 };
    const Portal portal = {{-1, 0.5f, 0}, {0.5f, 0.8f, 2}, 1};
    const Vec3 origin = (const Vec3[]){{0, 0, 0}, {0, 0.6f, 1}, {2, 2, -1}}[_i];
    double sum = 0;
    for (uint32_t i = 0; i < RAYS; i++)
        sum += portal_density(&portal, origin, square_to_sphere(even_point(i, RAYS, 1)));
    ck_assert_double_eq_tol(sum * 4 * PI_F / RAYS, 1, 0.01);
}
END_TEST

// A black room, 3 m wide and 2 m high, with a square hole off the middle of its ceiling.
static GltfShape room_with_hole(Vec3 corner, float side) {
    const Vec3 wide = {3, 0, 0}, high = {0, 2, 0}, deep = {0, 0, 3}, low = {-1.5f, 0, -1.5f};
    GltfShape room =
        gltf_merge(gltf_floor(1.5f, 0), gltf_merge(gltf_quad(low, wide, high), gltf_quad(low, high, deep)));
    room = gltf_merge(room, gltf_merge(gltf_quad(vec3_add(low, deep), high, wide),
                                       gltf_quad(vec3_add(low, wide), deep, high)));
    const float xs[] = {-1.5f, corner.x, corner.x + side, 1.5f},
                zs[] = {-1.5f, corner.z, corner.z + side, 1.5f};
    for (int x = 0; x < 3; x++)
        for (int z = 0; z < 3; z++)
            if (x != 1 || z != 1)
                room = gltf_merge(room, gltf_quad((Vec3){xs[x], 2, zs[z]}, (Vec3){xs[x + 1] - xs[x], 0, 0},
                                                  (Vec3){0, 0, zs[z + 1] - zs[z]}));
    return room;
}

// Of 256 ordinary rays, fewer than two would find the larger hole. The second half of the rooms lie aslant.
START_TEST(a_small_skylight_lights_the_floor_without_blotches) {
    const float side = _i % 2 ? 0.1f : 0.3f, tilt = _i / 2 ? 0.7f : 0;
    const Vec3 corner = {0.2f, 2, -0.4f}, up = {-sinf(tilt), cosf(tilt), 0}, right = {up.y, -up.x, 0};
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, room_with_hole(corner, side), gltf_material(gltf, (GltfMaterial){0}),
                (GltfNode){.rotation = {0, 0, sinf(tilt / 2), cosf(tilt / 2)}});
    Baked *baked = bake(gltf, "{'environment': {'color': [1000, 1000, 1000]}, 'samples': 256, 'denoise': "
                              "true, 'texels_per_unit': 12, 'bounces': 0}");
    for (int x = -6; x <= 6; x++)
        for (int z = -6; z <= 6; z++) {
            Vec3 point = {0.2f * (float)x, 0, 0.2f * (float)z};
            float want = 1000 * form_factor(corner, (Vec3){side, 0, 0}, (Vec3){0, 0, side}, point, UP);
            assert_color(baked_at(baked, vec3_add_scaled((Vec3){0, 0, point.z}, right, point.x), up),
                         vec3_splat(want), 0.08f);
        }
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_portals_density_adds_up_to_one_from_anywhere, 0, 3);
    tcase_add_loop_test(tests, a_small_skylight_lights_the_floor_without_blotches, 0, 4);
}
