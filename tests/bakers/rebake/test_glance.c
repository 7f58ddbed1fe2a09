// Tiles that a rebake passes over after a glance, and those that it must not.
#include "bakers/rebake/glance.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

enum { ACROSS = 32, FLOOR_CELLS = ACROSS * ACROSS };

// Half a metre wide.
static Cell cell_at(Vec3 position, Vec3 normal, uint32_t slot) {
    const CellSite site = {position, normal_pack(normal)};
    return (Cell){{site, site}, .area = 0.25f, .slot = slot, .weight = BLOCK_TEXELS * TEXEL_POINTS};
}

static Glance *glance_at_floor_with(Cell other) {
    static Cell cells[FLOOR_CELLS + 1];
    for (uint32_t i = 0; i < FLOOR_CELLS; i++) {
        const uint32_t row = i / ACROSS;
        cells[i] = cell_at((Vec3){0.25f + 0.5f * (i % ACROSS), 0, 0.25f + 0.5f * row}, UP, i);
    }
    cells[FLOOR_CELLS] = other;
    return glance_create(&(TileCache){.cells = cells, .count = COUNT_OF(cells)});
}

START_TEST(a_cell_that_lies_apart_or_faces_another_way_is_glanced_at) {
    const Cell others[] = {cell_at((Vec3){1, 9, 1}, UP, FLOOR_CELLS),
                           cell_at((Vec3){1, 0, 1}, (Vec3){0, -1, 0}, FLOOR_CELLS)};
    Glance *glance = glance_at_floor_with(others[_i]);
    ck_assert_uint_eq(glance->count, 4 * 4 + 1);
    bool has_other = false;
    for (uint32_t i = 0; i < glance->count; i++)
        has_other |= glance->cells[i].slot == FLOOR_CELLS;
    ck_assert(has_other);
    free(glance);
}
END_TEST

START_TEST(no_glance_stands_for_a_translucent_cell) {
    Cell leaf = cell_at((Vec3){1, 1, 1}, UP, FLOOR_CELLS);
    leaf.transmitted = vec3_splat(0.5f);
    Glance *glance = glance_at_floor_with(leaf);
    ck_assert_uint_eq(glance->count, 0);
    free(glance);
}
END_TEST

// A lamp in a closed room, beside a yard of several tiles or none.
static Baked *bake_room(bool has_yard, float intensity, const Baked *base) {
    GltfBuilder *gltf = gltf_create();
    const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-0.5f, 0, -0.5f}, (Vec3){0.5f, 1, 0.5f})), grey,
                (GltfNode){.name = "Room"});
    if (has_yard)
        gltf_object(gltf, gltf_floor(45, -5), grey, (GltfNode){"Yard", .translation = {50, 0, 0}});
    gltf_light(gltf, (GltfLight){"Lamp", "point", intensity, 2, .position = {0, 0.5, 0}});
    return bake_with(gltf, (BakeOptions){"{'texels_per_unit': 6, 'samples': 8, 'bounces': 2}", .base = base});
}

START_TEST(tiles_that_see_nothing_of_an_edit_take_few_rays) {
    double rays[2], texels = 0;
    for (int has_yard = 0; has_yard < 2; has_yard++) {
        Baked *base = bake_room(has_yard, 1, NULL), *again = bake_room(has_yard, 2, base);
        ck_assert(!baked_has_warning(again, "full_bake"));
        rays[has_yard] = json_number(json_get(again->outcome, "stats"), "rays", -1);
        texels = json_number(json_get(again->outcome, "stats"), "texels", -1);
        baked_free(again);
        baked_free(base);
    }
    // Passes over all the cells would take one ray of each for the second level, and two for the texels.
    ck_assert_double_lt(rays[1] - rays[0], 3 * texels / BLOCK_TEXELS);
}
END_TEST

// The wall's tiles have no direct light, and only a small patch of floor lights them.
START_TEST(a_far_wall_follows_the_light_that_bounces_to_it) {
    Baked *bakes[2] = {0};
    for (int i = 0; i < 2; i++) {
        GltfBuilder *gltf = gltf_create();
        const int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
        gltf_object(gltf, gltf_floor(0.5f, 0), grey, (GltfNode){.name = "Patch"});
        gltf_object(gltf, gltf_quad((Vec3){-20, 5, -25}, (Vec3){40, 0, 0}, (Vec3){0, 40, 0}), grey,
                    (GltfNode){.name = "Wall"});
        gltf_light(gltf, (GltfLight){"Lamp", "point", i ? 3000 : 1000, 2, .position = {0, 0.5, 0}});
        bakes[i] = bake_with(
            gltf, (BakeOptions){"{'texels_per_unit': 6, 'samples': 16, 'bounces': 1}", .base = bakes[0]});
    }
    ck_assert(!baked_has_warning(bakes[1], "full_bake"));
    for (int corner = 0; corner < 4; corner++) {
        float sums[2] = {0};
        for (int i = 0; i < 2 * 50; i++) {
            const Vec3 at = {(corner % 2 ? 10 : -15) + 0.1f * (float)i / 2, corner / 2 ? 40 : 10, -25};
            sums[i % 2] += baked_at(bakes[i % 2], at, (Vec3){0, 0, 1}).x;
        }
        ck_assert_float_gt(sums[0], 0);
        ck_assert_float_eq_tol(sums[1] / sums[0], 3, 0.6f);
    }
    baked_free(bakes[1]);
    baked_free(bakes[0]);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_cell_that_lies_apart_or_faces_another_way_is_glanced_at, 0, 2);
    tcase_add_test(tests, no_glance_stands_for_a_translucent_cell);
    tcase_add_test(tests, tiles_that_see_nothing_of_an_edit_take_few_rays);
    tcase_add_test(tests, a_far_wall_follows_the_light_that_bounces_to_it);
}
