#include "tests/bakers/scene/checks.h"

START_TEST(import_warnings_are_passed_on_within_bounds) {
    Buffer list = {0};
    buffer_printf(&list,
                  "[7, {'code': 'Not a code', 'message': 'x'}, {'code': 'empty'},"
                  " {'code': 'missing_material', 'message': '%%s\\n%5000s'}",
                  "");
    for (int i = 0; i < 500; i++)
        buffer_printf(&list, ", {'code': 'missing_texture', 'message': 'number %d'}", i);
    buffer_printf(&list, "]");
    GltfBuilder *gltf = floor_scene((GltfMaterial){0});
    gltf_set(gltf, "asset/extras/kiln/import_warnings", (const char *)list.data);
    SceneFixture *fixture = fixture_of(gltf);
    ck_assert_int_eq(cJSON_GetArraySize(fixture->warnings), 100);
    ck_assert_str_eq(first_warning(fixture, "code"), "missing_material");
    ck_assert(strncmp(first_warning(fixture, "message"), "%s?", 3) == 0);
    ck_assert_uint_eq(strlen(first_warning(fixture, "message")), 1503);
    fixture_free(fixture);
    buffer_free(&list);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, import_warnings_are_passed_on_within_bounds);
}
