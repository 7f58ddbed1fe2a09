#include "bakers/lights/sky.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

// The red of each gradient at a height of 1, 0.5, 0 and -1.
static const struct {
    const char *environment;
    float reds[4];
} GRADIENTS[] = {
    {"\"sky\": [4, 0, 0], \"horizon\": [1, 0, 0], \"ground\": [2, 0, 0]", {4, 2.5f, 1, 2}},
    {"\"sky\": [4, 0, 0], \"ground\": [2, 0, 0], \"intensity\": 0.5", {2, 1.75f, 1.5f, 1}},
    {"\"sky\": [4, 0, 0], \"horizon\": [1, 0, 0]", {4, 2.5f, 1, 1}},
    {"\"sky\": [4, 0, 0]", {4, 3, 2, 0}},
};

static bool parse(const char *environment, Settings *settings, Error *error) {
    char *text = alloc_printf("{\"environment\": {%s}}", environment);
    cJSON *json = cJSON_Parse(text);
    bool parsed = json && settings_parse(json, settings, error);
    cJSON_Delete(json);
    free(text);
    return parsed;
}

START_TEST(the_gradient_is_linear_in_height) {
    const float heights[] = {1, 0.5f, 0, -1};
    Settings settings;
    Error error;
    ck_assert(parse(GRADIENTS[_i].environment, &settings, &error));
    Sky sky = sky_create(&settings.environment, (ColorImage){0});
    for (int i = 0; i < 4; i++) {
        Vec3 direction = {0, heights[i], sqrtf(1 - heights[i] * heights[i])};
        ck_assert_float_eq_tol(sky_radiance(&sky, direction).x, GRADIENTS[_i].reds[i], 0.01f);
    }
    sky_free(&sky);
    settings_free(&settings);
}
END_TEST

START_TEST(a_gradient_takes_the_place_of_a_colour) {
    Settings settings;
    Error error = {0};
    ck_assert(!parse("\"sky\": [1, 1, 1], \"color\": [1, 1, 1]", &settings, &error));
    ck_assert_str_eq(error.field, "environment");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_gradient_is_linear_in_height, 0, COUNT_OF(GRADIENTS));
    tcase_add_test(tests, a_gradient_takes_the_place_of_a_colour);
}
