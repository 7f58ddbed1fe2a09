// How meshes are cut and flattened.
#include "bakers/atlas/charts.h"
#include "bakers/atlas/overlap.h"
#include "protocol/alloc.h"
#include "tests/support/atlas_stage.h"
#include "tests/support/suite.h"

#include <string.h>

static AtlasStage *stage;

static void set_up(void) {
    stage = atlas_stage_create(24);
    atlas_stage_mesh(stage);
    atlas_stage_place(stage, vec3_splat(1));
}

static void tear_down(void) {
    atlas_stage_free(stage);
}

static Vec3 cylinder(double u, double v) {
    return (Vec3){(float)cos(2 * M_PI * u), (float)(2 * v), (float)sin(2 * M_PI * u)};
}

static Vec3 torus(double u, double v) {
    double ring = 2 + 0.8 * cos(2 * M_PI * v);
    return (Vec3){(float)(ring * cos(2 * M_PI * u)), (float)(0.8 * sin(2 * M_PI * v)),
                  (float)(ring * sin(2 * M_PI * u))};
}

static Vec3 hills(double u, double v) {
    return (Vec3){(float)(6 * u), (float)(0.4 * sin(14 * u) * cos(11 * v)), (float)(6 * v)};
}

static Vec3 spiral_ramp(double u, double v) {
    return (Vec3){(float)((1 + v) * cos(20 * u)), (float)(2 * u), (float)((1 + v) * sin(20 * u))};
}

static Vec3 flat_spiral(double u, double v) {
    return vec3_mul(spiral_ramp(u, v), (Vec3){1, 0, 1});
}

static void check_density(AtlasSurvey survey, double least, double most) {
    ck_assert_double_ge(survey.least_density, least);
    ck_assert_double_le(survey.most_density, most);
}

START_TEST(a_box_is_cut_at_its_hard_edges) {
    atlas_stage_box(stage, vec3_splat(0), (Vec3){1, 2, 3});
    AtlasSurvey survey = atlas_stage_survey(stage);
    ck_assert_uint_eq(survey.charts, 6);
    check_density(survey, 0.99, 1.01);
    ck_assert_uint_eq(stage->atlas->placement_count, 1);
}
END_TEST

START_TEST(split_normals_cut_a_flat_floor) {
    atlas_stage_sheet(stage, atlas_stage_floor, 2, 1);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 1);
    for (int i = 0; i < 6; i++)
        stage->scene.geometries->normals[i] = (Vec3){1, 2, 0};
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 2);
}
END_TEST

START_TEST(a_cylinder_unrolls_into_one_chart) {
    atlas_stage_sheet(stage, cylinder, 48, _i);
    AtlasSurvey survey = atlas_stage_survey(stage);
    ck_assert_uint_eq(survey.charts, 1);
    check_density(survey, 0.97, 1.03);
}
END_TEST

START_TEST(curved_surfaces_get_few_charts_and_little_stretch) {
    const struct {
        Vec3 (*point)(double, double);
        int columns, rows;
        uint32_t most_charts;
    } cases[] = {{atlas_stage_sphere, 12, 6, 16},
                 {atlas_stage_sphere, 96, 48, 20},
                 {torus, 48, 24, 36},
                 {hills, 50, 50, 12},
                 {spiral_ramp, 120, 4, 7},
                 {flat_spiral, 120, 2, 12}};
    atlas_stage_sheet(stage, cases[_i].point, cases[_i].columns, cases[_i].rows);
    AtlasSurvey survey = atlas_stage_survey(stage);
    ck_assert_uint_le(survey.charts, cases[_i].most_charts);
    check_density(survey, 0.85, 1.16);
}
END_TEST

START_TEST(two_sides_of_a_sheet_and_a_fin_stay_apart) {
    Vec3 p[] = {{0, 0, 0}, {1, 0, 0}, {1, 0, 1}, {0, 0, 1}, {0, 1, 0}};
    const int triangles[][3] = {{0, 1, 2}, {2, 1, 0}, {0, 2, 4}, {0, 2, 3}, {3, 2, 0}};
    for (size_t i = 0; i < COUNT_OF(triangles); i++)
        atlas_stage_triangle(stage, p[triangles[i][0]], p[triangles[i][1]], p[triangles[i][2]]);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 3);
}
END_TEST

START_TEST(slivers_specks_and_empty_faces_are_kept) {
    atlas_stage_sheet(stage, atlas_stage_floor, 1, 1);
    Vec3 origin = {0, 0, 0}, end = {2, 0, 0};
    atlas_stage_triangle(stage, end, origin, (Vec3){1, 0, powf(10, (float)-_i)}); // along the floor's edge
    atlas_stage_triangle(stage, origin, end, (Vec3){1, 0, 0});
    atlas_stage_triangle(stage, end, end, end);
    atlas_stage_box(stage, (Vec3){0, 1, 0}, vec3_splat(1e-4f));
    stage->settings.texels_per_unit = _i % 2 ? 24 : 0.01f;
    ck_assert_uint_ge(atlas_stage_survey(stage).charts, 7);
}
END_TEST

// Cells from a metre down to a thousandth of a millimetre.
static Vec3 graded_floor(double u, double v) {
    return atlas_stage_floor(pow(1e-6, u), pow(1e-6, v));
}

START_TEST(the_finest_triangles_of_a_large_chart_do_not_collapse) {
    atlas_stage_sheet(stage, graded_floor, 12, 12);
    ck_assert_uint_gt(atlas_stage_survey(stage).charts, 1);
}
END_TEST

START_TEST(a_node_scaled_to_nothing_takes_one_cell) {
    atlas_stage_sheet(stage, atlas_stage_sphere, 20, 10);
    stage->scene.surfaces->to_world = (Transform){0};
    ck_assert(atlas_stage_build(stage, NULL));
    ck_assert(stage->atlas->pages->width == 4 && stage->atlas->pages->height == 4);
}
END_TEST

START_TEST(one_stray_triangle_does_not_cost_a_mesh_its_coordinates) {
    atlas_stage_sheet(stage, atlas_stage_floor, 40, 40);
    Geometry *floor = stage->scene.geometries;
    floor->lightmap_uvs = NEW_ARRAY(Vec2, floor->vertex_count);
    for (uint32_t i = 0; i < floor->vertex_count - (_i ? 3 : 0); i++) { // the last overlaps, or is collapsed
        Vec3 position = floor->positions[i % (floor->vertex_count - 3)];
        floor->lightmap_uvs[i] = (Vec2){position.x / 2, -position.z};
    }
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 2);
    ck_assert_ptr_null(stage->warnings->child);
}
END_TEST

START_TEST(a_mesh_without_any_area_still_has_a_place) {
    atlas_stage_triangle(stage, vec3_splat(1), vec3_splat(2), vec3_splat(3));
    stage->settings.texels_per_unit = (float)_i;
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 0);
    ck_assert_uint_eq(stage->atlas->page_count, 1);
}
END_TEST

// A floor of two squares, whose coordinates are its positions, squeezed; the second square's are then moved.
static Geometry *floor_with_uvs(float offset) {
    atlas_stage_sheet(stage, atlas_stage_floor, 2, 1);
    Geometry *floor = stage->scene.geometries;
    floor->lightmap_uvs = NEW_ARRAY(Vec2, floor->vertex_count);
    for (uint32_t i = 0; i < floor->vertex_count; i++)
        floor->lightmap_uvs[i] =
            (Vec2){floor->positions[i].x / 4 + (i < 6 ? 0 : offset), -floor->positions[i].z};
    return floor;
}

START_TEST(charts_join_by_position_and_coordinates) {
    uint32_t charts[4];
    ck_assert_uint_eq(charts_find(floor_with_uvs(_i ? 0.25f : 0), charts), 1 + _i);
    for (int i = 0; i < 4; i++)
        ck_assert_uint_eq(charts[i], i < 2 ? 0 : _i);
}
END_TEST

START_TEST(sound_coordinates_keep_their_charts_at_an_even_density) {
    floor_with_uvs(0.25f);
    AtlasSurvey survey = atlas_stage_survey(stage);
    ck_assert_uint_eq(survey.charts, 2);
    check_density(survey, 0.99, 1.01);
    ck_assert_ptr_null(stage->warnings->child);
    stage->settings.uvs = UVS_UNWRAP;
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 1);
}
END_TEST

START_TEST(overlapping_or_collapsed_coordinates_are_replaced) {
    Geometry *floor = floor_with_uvs(_i == 0 ? -0.25f : -0.01f);
    if (_i == 2)
        memset(floor->lightmap_uvs, 0, floor->vertex_count * sizeof(Vec2));
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 1);
    ck_assert(atlas_stage_warned(stage, "uv_overlap"));
}
END_TEST

// Unwrapped, and with its own coordinates.
START_TEST(parts_never_share_a_chart) {
    Geometry *floor = floor_with_uvs(0);
    stage->settings.uvs = _i ? UVS_AUTO : UVS_UNWRAP;
    floor->parts = NEW_ARRAY(uint32_t, 4);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 1);
    floor->parts[2] = floor->parts[3] = 1u << 30;
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 2);
}
END_TEST

START_TEST(each_side_of_a_doubled_surface_is_charted_as_it_would_be_alone) {
    if (_i == 0)
        floor_with_uvs(0);
    else if (_i == 1)
        atlas_stage_box(stage, vec3_splat(0), vec3_splat(1));
    else
        atlas_stage_sheet(stage, _i == 2 ? atlas_stage_floor : cylinder, 24, 4);
    uint32_t alone = atlas_stage_survey(stage).charts;
    atlas_stage_double(stage);
    ck_assert_uint_eq(atlas_stage_survey(stage).charts, 2 * (uintmax_t)alone);
    ck_assert_ptr_null(stage->warnings->child);
}
END_TEST

static Vec2 rim_point(int index, int count) {
    double angle = 2 * M_PI * (index % count) / count;
    return (Vec2){(float)cos(angle), (float)sin(angle)};
}

// Every face's box holds the hub, so these are checked by their outline.
START_TEST(a_large_fan_is_checked_for_overlaps) {
    enum { BLADES = 20000 };
    Face *faces = NEW_ARRAY(Face, BLADES + 1);
    for (int i = 0; i < BLADES; i++)
        faces[i] = (Face){{{0, 0}, rim_point(i, BLADES), rim_point(i + 1, BLADES)}, (uint32_t)i};
    faces[BLADES] = (Face){{{0.5f, 0.1f}, {0.6f, 0.1f}, {0.5f, 0.2f}}, BLADES};
    ck_assert_uint_eq(overlap_find(faces, BLADES, NULL), BLADES);
    ck_assert_uint_le(overlap_find(faces, BLADES + 1, NULL), BLADES);
    free(faces);
}
END_TEST

START_TEST(a_finished_layout_is_left_untouched) {
    const Geometry *floor = floor_with_uvs(0.25f);
    stage->settings = (Settings){.uvs = UVS_ATLAS, .atlas_size = 50};
    ck_assert(atlas_stage_build(stage, NULL));
    const Atlas *atlas = stage->atlas;
    ck_assert(atlas->page_count == 1 && atlas->pages->width == 50 && atlas->pages->height == 50);
    ck_assert_mem_eq(atlas->unwraps->uvs, floor->lightmap_uvs, floor->vertex_count * sizeof(Vec2));
    for (int i = 0; i < 4; i++)
        ck_assert_float_eq(atlas->placements->scale_offset[i], i < 2 ? 1.0f : 0.0f);
    ck_assert_float_eq_tol(atlas->texels_per_unit, 25, 1e-3f);
    atlas_stage_place(stage, vec3_splat(1));
    ck_assert(atlas_stage_build(stage, NULL) && atlas_stage_warned(stage, "uv_overlap"));
}
END_TEST

START_TEST(a_missing_or_stray_finished_layout_is_refused) {
    if (_i)
        floor_with_uvs(0.6f);
    else
        atlas_stage_sheet(stage, atlas_stage_floor, 1, 1);
    stage->settings.uvs = UVS_ATLAS;
    ck_assert(!atlas_stage_build(stage, NULL));
    ck_assert(strstr(stage->error.message, "\"Thing\"") &&
              strstr(stage->error.message, _i ? "outside" : "has no"));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, a_box_is_cut_at_its_hard_edges);
    tcase_add_test(tests, split_normals_cut_a_flat_floor);
    tcase_add_loop_test(tests, a_cylinder_unrolls_into_one_chart, 1, 6);
    tcase_add_loop_test(tests, curved_surfaces_get_few_charts_and_little_stretch, 0, 6);
    tcase_add_test(tests, two_sides_of_a_sheet_and_a_fin_stay_apart);
    tcase_add_loop_test(tests, slivers_specks_and_empty_faces_are_kept, 2, 10);
    tcase_add_test(tests, the_finest_triangles_of_a_large_chart_do_not_collapse);
    tcase_add_test(tests, a_node_scaled_to_nothing_takes_one_cell);
    tcase_add_loop_test(tests, one_stray_triangle_does_not_cost_a_mesh_its_coordinates, 0, 2);
    tcase_add_loop_test(tests, a_mesh_without_any_area_still_has_a_place, 0, 2);
    tcase_add_loop_test(tests, charts_join_by_position_and_coordinates, 0, 2);
    tcase_add_test(tests, sound_coordinates_keep_their_charts_at_an_even_density);
    tcase_add_loop_test(tests, overlapping_or_collapsed_coordinates_are_replaced, 0, 3);
    tcase_add_loop_test(tests, parts_never_share_a_chart, 0, 2);
    tcase_add_loop_test(tests, each_side_of_a_doubled_surface_is_charted_as_it_would_be_alone, 0, 4);
    tcase_add_test(tests, a_large_fan_is_checked_for_overlaps);
    tcase_add_test(tests, a_finished_layout_is_left_untouched);
    tcase_add_loop_test(tests, a_missing_or_stray_finished_layout_is_refused, 0, 2);
}
