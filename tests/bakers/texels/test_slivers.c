// Texels on long thin triangles stand for the places that read them.
#include "bakers/texels/tile.h"
#include "tests/support/atlas_stage.h"
#include "tests/support/suite.h"

// 8 m long, and from 10 cm down to 10 micrometres wide, with its apex at an end or in the middle.
START_TEST(rays_start_where_a_point_of_a_sliver_is) {
    AtlasStage *stage = atlas_stage_create(16);
    atlas_stage_mesh(stage);
    int exponent = 1 + _i / 2;
    atlas_stage_triangle(stage, (Vec3){0, 0, 0}, (Vec3){8, 0, 0},
                         (Vec3){_i % 2 ? 8 : 3, 0, -powf(10, (float)-exponent)});
    atlas_stage_place(stage, vec3_splat(1));
    World *world = world_create(&stage->scene);
    Vec3 corners[3];
    world_corners(world->surfaces, 0, corners);
    Facet facet = world_facet(world->surfaces, 0);
    for (int i = 0; i < 3; i++) {
        Vec3 start = facet_point(&facet, i == 1, i == 2, 1);
        ck_assert_float_lt(vec3_length(vec3_sub(start, corners[i])), 0.01f);
        ck_assert(start.x > corners[0].x && start.x < corners[1].x);
        ck_assert(start.z < corners[0].z && start.z > corners[2].z);
    }
    world_free(world);
    atlas_stage_free(stage);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, rays_start_where_a_point_of_a_sliver_is, 0, 10);
}
