// More samples must buy less error, wherever a fixed number of points or cells could set a floor to it.
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

static void add(GltfBuilder *gltf, GltfShape shape, float albedo, const char *name) {
    gltf_object(gltf, shape, gltf_material(gltf, (GltfMaterial){.color = {albedo, albedo, albedo}}),
                (GltfNode){.name = name});
}

// Lookups keep the light that the texels hold, so its sum across a shadow's edge tells where the edge is.
static float lit_length(const Baked *baked, float z) {
    enum { STEPS = 400 };
    float sum = 0;
    for (int i = 0; i < STEPS; i++)
        sum += baked_at(baked, (Vec3){((float)i + 0.5f) / STEPS - 0.5f, 0, z}, UP).x / STEPS;
    return sum;
}

START_TEST(a_sharp_shadows_edge_is_found_ever_more_exactly) {
    const int samples = _i % 2 ? 1024 : 256;
    const float edge = 0.0371f, texel = 0.125f;
    GltfBuilder *gltf = gltf_create();
    add(gltf, gltf_floor(1, 0), 0.5f, "Floor");
    add(gltf, gltf_box((Vec3){edge, 1, -2}, (Vec3){2, 1.1f, 2}), 0.5f, "Roof");
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = {0, -1, 0}});
    Baked *baked = bake(gltf,
                        "{'samples': %d, 'bounces': 0, 'texels_per_unit': 8, 'light_cache': %s,"
                        " 'objects': {'Roof': {'scale': 0}}}",
                        samples, _i / 2 ? "false" : "true");
    for (int row = -6; row <= 6; row++)
        ck_assert_float_eq_tol(lit_length(baked, (float)row * texel), 0.5f + edge,
                               texel * 3 / (float)samples);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_sharp_shadows_edge_is_found_ever_more_exactly, 0, 4);
}
