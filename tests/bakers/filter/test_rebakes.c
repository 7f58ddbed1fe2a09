// A partial rebake filters only what has changed, and gives what filtering all of it would, or nearly so
// where it repairs a block.
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

enum { SQUARES = 12 };

// A row of squares of a metre, each on a page of its own, with a lamp that reaches only the first two.
typedef struct Row {
    int first, count;
    float lamp;
    float last_rise;      // metres
    const char *settings; // more of them, after a comma
} Row;

static const Row PLAIN = {.count = SQUARES, .lamp = 1, .settings = ""};

static Baked *bake_row(Row row, const Baked *base) {
    GltfBuilder *gltf = gltf_create();
    int square = gltf_mesh(gltf, gltf_quad((Vec3){0, 0, 0}, (Vec3){0, 0, 1}, (Vec3){1, 0, 0}), GLTF_NONE);
    for (int x = row.first; x < row.count; x++) {
        char name[24];
        snprintf(name, sizeof name, "Square%d", x);
        gltf_node(gltf, square,
                  (GltfNode){.name = name, .translation = {x, x + 1 == row.count ? row.last_rise : 0, 0}});
    }
    gltf_light(gltf,
               (GltfLight){.type = "point", .intensity = row.lamp, .range = 1, .position = {0.9, 0.4, 0.5}});
    // Its shadows are soft, so that there is something to denoise.
    gltf_object(gltf, gltf_quad((Vec3){0, 2, 0}, (Vec3){SQUARES, 0, 0}, (Vec3){0, 0, 1}), GLTF_NONE,
                (GltfNode){.name = "Awning"});
    char *settings = alloc_printf("{'environment': {'color': [0.1, 0.1, 0.1]}, 'bounces': 0, 'samples': 4,"
                                  " 'objects': {'Awning': {'scale': 0}}, 'atlas_size': 16, 'denoise': true,"
                                  " 'stitch': true%s}",
                                  row.settings);
    Baked *baked = bake_with(gltf, (BakeOptions){.settings = settings, .base = base});
    free(settings);
    ck_assert(!baked_has_warning(baked, "full_bake"));
    return baked;
}

static bool have_same_page(const Baked *first, const Baked *second, uint32_t page) {
    char name[32];
    snprintf(name, sizeof name, "lightmap-%u.exr", page);
    const Bytes a = baked_file(first, name), b = baked_file(second, name);
    return a.size == b.size && memcmp(a.data, b.data, a.size) == 0;
}

static uint32_t page_of(const Baked *baked, int square) {
    uint32_t page;
    baked_locate(baked, (double[]){square + 0.5, 0, 0.5}, UP, &page);
    return page;
}

// `axes` changes no colour, but it is a setting of the filter.
static void assert_as_if_all_were_filtered(Row row, const Baked *baked) {
    row.settings = ", 'axes': 'unity'";
    Baked *whole = bake_row(row, baked);
    ck_assert_uint_eq(baked_task_count(whole, "denoise"), baked->page_count);
    ck_assert_uint_eq(baked_task_count(whole, "write"), baked->page_count);
    for (uint32_t page = 0; page < baked->page_count; page++)
        ck_assert_msg(have_same_page(baked, whole, page), "page %u differs", page);
    baked_free(whole);
}

static const Row EDITS[] = {
    {.count = SQUARES, .lamp = 3, .settings = ""},
    {.first = 1, .count = SQUARES, .lamp = 1, .settings = ""},          // every surface has another index
    {.count = SQUARES + 1, .lamp = 1, .settings = ""},                  // a new page, and a new seam
    {.count = SQUARES, .lamp = 1, .last_rise = -0.3f, .settings = ""}}; // a seam is gone

START_TEST(only_the_pages_near_an_edit_are_filtered) {
    Baked *base = bake_row(PLAIN, NULL), *edited = bake_row(EDITS[_i], base);
    ck_assert_uint_eq(base->page_count, SQUARES);
    ck_assert_uint_gt(baked_task_count(edited, "denoise"), 0);
    ck_assert_uint_le(baked_task_count(edited, "halo_exchange"), 4);
    ck_assert_uint_le(baked_task_count(edited, "denoise"), 4);
    ck_assert_uint_le(baked_task_count(edited, "write"), 5);
    ck_assert(have_same_page(base, edited, page_of(base, SQUARES / 2)));
    assert_as_if_all_were_filtered(EDITS[_i], edited);
    baked_free(edited);
    baked_free(base);
}
END_TEST

START_TEST(what_was_carried_is_carried_again) {
    Baked *baked = bake_row(PLAIN, NULL);
    for (size_t i = 0; i < COUNT_OF(EDITS); i++) {
        Baked *next = bake_row(EDITS[i], baked);
        ck_assert_uint_lt(baked_task_count(next, "write"), SQUARES);
        baked_free(baked);
        baked = next;
    }
    assert_as_if_all_were_filtered(EDITS[COUNT_OF(EDITS) - 1], baked);
    baked_free(baked);
}
END_TEST

static const char *const KINDS[] = {"", ", 'directional': 'specular', 'ao': {'distance': 3}"};

static Baked *bake_dense_row(float lamp, const char *kind, const char *more, const Baked *base) {
    char *settings = alloc_printf(", 'atlas_size': 256, 'texels_per_unit': 40%s%s", kind, more);
    Baked *baked = bake_row((Row){.count = SQUARES, .lamp = lamp, .settings = settings}, base);
    free(settings);
    return baked;
}

// The lamp reaches a small part of the one page, twice.
START_TEST(a_repaired_block_has_the_light_of_one_that_is_filtered_whole) {
    Baked *baked = bake_dense_row(1, KINDS[_i], "", NULL);
    for (int lamp = 2; lamp <= 3; lamp++) {
        Baked *next = bake_dense_row((float)lamp, KINDS[_i], "", baked);
        ck_assert(!have_same_page(baked, next, 0));
        baked_free(baked);
        baked = next;
    }
    Baked *whole = bake_dense_row(3, KINDS[_i], ", 'axes': 'unity'", baked);
    ck_assert_uint_eq(whole->page_count, 1);
    const ColorImage *got = &baked->pages[0], *wanted = &whole->pages[0];
    for (size_t i = 0; i < (size_t)wanted->width * wanted->height; i++)
        if (fabsf(got->pixels[i].x - wanted->pixels[i].x) > 0.01f * wanted->pixels[i].x)
            ck_abort_msg("texel %zu is %g, and not %g", i, got->pixels[i].x, wanted->pixels[i].x);
    baked_free(whole);
    baked_free(baked);
}
END_TEST

static const char *const STAGES[] = {"halo_exchange", "denoise", "stitch", "write"};

// The warning and the manifest's list of pages come from facts of tasks that did not run.
START_TEST(nothing_is_filtered_where_nothing_changed) {
    Row row = PLAIN;
    row.lamp = 1e7f;
    Baked *base = bake_row(row, NULL), *again = bake_row(row, base);
    for (size_t i = 0; i < COUNT_OF(STAGES); i++)
        ck_assert_uint_eq(baked_task_count(again, STAGES[i]), 0);
    for (uint32_t page = 0; page < SQUARES; page++)
        ck_assert(have_same_page(base, again, page));
    ck_assert(baked_has_warning(again, "clipped"));
    ck_assert(
        cJSON_Compare(json_get(base->manifest, "lightmaps"), json_get(again->manifest, "lightmaps"), true));
    ck_assert_int_eq(cJSON_GetArraySize(json_get(again->outcome, "files")),
                     cJSON_GetArraySize(json_get(base->outcome, "files")));
    baked_free(again);
    baked_free(base);
}
END_TEST

static const char *const SETTINGS[] = {", 'exposure': 2", ", 'denoise': false", ", 'stitch': false"};

// To the setting, and back.
START_TEST(a_setting_of_the_filter_gives_the_pages_of_a_full_bake) {
    Row row = PLAIN;
    row.settings = SETTINGS[_i];
    Baked *base = bake_row(PLAIN, NULL), *full = bake_row(row, NULL), *changed = bake_row(row, base),
          *undone = bake_row(PLAIN, changed);
    ck_assert(!have_same_page(base, changed, 0));
    for (uint32_t page = 0; page < SQUARES; page++)
        ck_assert(have_same_page(full, changed, page) && have_same_page(base, undone, page));
    baked_free(undone);
    baked_free(changed);
    baked_free(full);
    baked_free(base);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, only_the_pages_near_an_edit_are_filtered, 0, COUNT_OF(EDITS));
    tcase_add_test(tests, what_was_carried_is_carried_again);
    tcase_add_loop_test(tests, a_repaired_block_has_the_light_of_one_that_is_filtered_whole, 0,
                        COUNT_OF(KINDS));
    tcase_add_test(tests, nothing_is_filtered_where_nothing_changed);
    tcase_add_loop_test(tests, a_setting_of_the_filter_gives_the_pages_of_a_full_bake, 0, COUNT_OF(SETTINGS));
}
