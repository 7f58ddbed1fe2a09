// Scenes with so many copies of a mesh that they are traced as instances.
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

// A square metre of furrows, a few millimetres deep.
static GltfShape rough_tile(void) {
    enum { SIDE = 50, ROW = SIDE + 1 };
    static const uint32_t CORNERS[] = {0, 1, ROW + 1, 0, ROW + 1, ROW};
    GltfShape tile = {.vertex_count = ROW * ROW,
                      .triangle_count = 2 * SIDE * SIDE,
                      .positions = NEW_ARRAY(Vec3, (size_t)ROW * ROW),
                      .indices = NEW_ARRAY(uint32_t, (size_t)6 * SIDE * SIDE)};
    for (uint32_t x = 0; x < ROW; x++)
        for (uint32_t z = 0; z < ROW; z++) {
            tile.positions[x * ROW + z] =
                (Vec3){(float)x / SIDE, (float)((x * x + z) % 3) / (8 * SIDE), (float)z / SIDE};
            for (size_t i = 0; x < SIDE && z < SIDE && i < COUNT_OF(CORNERS); i++)
                tile.indices[(x * SIDE + z) * COUNT_OF(CORNERS) + i] = x * ROW + z + CORNERS[i];
        }
    return tile;
}

// With AVX-512, Debian 12's Embree may not return from these shadow rays if they are traced as one beam.
START_TEST(an_overhead_sun_lights_a_field_of_instances) {
    GltfBuilder *gltf = gltf_create();
    int mesh = gltf_mesh(gltf, rough_tile(), GLTF_NONE);
    for (int i = 0; i < 400; i++) {
        int row = i / 256;
        gltf_node(gltf, mesh,
                  (GltfNode){.name = i < 4 ? "Near" : "Far", .translation = {i % 256 * 1.1, 0, row * 1.1}});
    }
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F});
    Baked *baked =
        bake(gltf, "{'samples': 1, 'bounces': 0, 'texels_per_unit': 33, 'objects': {'Far': {'scale': 0}}}");
    assert_color(baked_at(baked, (Vec3){0.005f, 0.0019f, 0.015f}, UP), vec3_splat(1), 0.05f);
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, an_overhead_sun_lights_a_field_of_instances);
}
