#include "protocol/alloc.h"
#include "protocol/json.h"
#include "protocol/settings.h"
#include "tests/support/suite.h"

#include <string.h>

// `text` has ' for ", to stay readable.
static bool parse(const char *text, Settings *settings, Error *error) {
    char *quoted = alloc_string(text);
    for (char *at = quoted; (at = strchr(at, '\''));)
        *at = '"';
    cJSON *json = cJSON_Parse(quoted);
    ck_assert_ptr_nonnull(json);
    bool ok = settings_parse(json, settings, error);
    cJSON_Delete(json);
    free(quoted);
    return ok;
}

static Settings accepted(const char *text) {
    Settings settings;
    Error error = {0};
    ck_assert_msg(parse(text, &settings, &error), "%s", error.message);
    return settings;
}

static char *subset_text(const char *text, SettingsScope scope) {
    Settings settings = accepted(text);
    cJSON *subset = settings_subset(&settings, scope);
    char *printed = cJSON_PrintUnformatted(subset);
    cJSON_Delete(subset);
    settings_free(&settings);
    return printed;
}

static bool same_subset(const char *a, const char *b, SettingsScope scope) {
    char *first = subset_text(a, scope), *second = subset_text(b, scope);
    bool same = strcmp(first, second) == 0;
    free(first);
    free(second);
    return same;
}

static const char EVERY_KEY[] =
    "{'texels_per_unit': 0.65, 'atlas_size': 512, 'padding': 3, 'uvs': 'atlas', 'samples': 7,"
    " 'seed': 4294967295, 'bounces': 0, 'light_cache': false, 'light_scale': 0.25, 'exposure': 2,"
    " 'environment': {'image': 'sky.hdr', 'intensity': 3, 'rotation': -90}}";

START_TEST(no_settings_give_the_defaults) {
    Settings settings;
    Error error;
    ck_assert(settings_parse(NULL, &settings, &error));
    ck_assert(settings.texels_per_unit == 0 && settings.uvs == UVS_AUTO);
    ck_assert(settings.atlas_size == 1024 && settings.padding == 2);
    ck_assert(settings.samples == 256 && settings.seed == 0 && settings.bounces == 4);
    ck_assert(settings.light_cache && !settings.environment.given);
    ck_assert(settings.light_scale == 1 && settings.exposure == 1);
    ck_assert_str_eq(json_string(settings.resolved, "texels_per_unit", ""), "auto");
    settings_free(&settings);
}
END_TEST

START_TEST(every_key_reaches_its_member) {
    Settings settings = accepted(EVERY_KEY);
    ck_assert(settings.texels_per_unit == 0.65f && settings.uvs == UVS_ATLAS);
    ck_assert(settings.atlas_size == 512 && settings.padding == 3);
    ck_assert(settings.samples == 7 && settings.seed == UINT32_MAX && settings.bounces == 0);
    ck_assert(!settings.light_cache && settings.light_scale == 0.25f && settings.exposure == 2);
    ck_assert_str_eq(settings.environment.image, "sky.hdr");
    ck_assert(settings.environment.intensity == 3 && settings.environment.rotation == -90);
    settings_free(&settings);

    settings = accepted("{'environment': {'color': [0.5, 0, 2]}}");
    EnvironmentSettings sky = settings.environment;
    ck_assert(sky.given && !sky.image && sky.intensity == 1);
    ck_assert(sky.color[0] == 0.5f && sky.color[1] == 0 && sky.color[2] == 2);
    settings_free(&settings);
}
END_TEST

START_TEST(numbers_keep_their_digits) {
    char *text = subset_text(EVERY_KEY, SCOPE_OUTPUT);
    ck_assert_ptr_nonnull(strstr(text, "\"texels_per_unit\":0.65,"));
    ck_assert_ptr_nonnull(strstr(text, "\"seed\":4294967295,"));
    free(text);
}
END_TEST

START_TEST(a_subset_parses_to_itself) {
    char *text = subset_text(EVERY_KEY, (SettingsScope)_i);
    ck_assert(same_subset(text, EVERY_KEY, (SettingsScope)_i));
    free(text);
}
END_TEST

START_TEST(a_key_changes_its_own_scope_and_none_before) {
    ck_assert(!same_subset("{}", "{'padding': 4}", SCOPE_LAYOUT));
    ck_assert(same_subset("{}", "{'seed': 1, 'environment': {'color': [1, 1, 1]}}", SCOPE_LAYOUT));
    ck_assert(!same_subset("{}", "{'unit_scale': 0.01}", SCOPE_LAYOUT));
    ck_assert(!same_subset("{}", "{'materials': {'A': {'opacity': 0.5}}}", SCOPE_LAYOUT));
    ck_assert(same_subset("{}", "{'materials': {'A': {'albedo': [1, 0, 0]}}}", SCOPE_LAYOUT));
    ck_assert(!same_subset("{}", "{'materials': {'A': {'albedo': [1, 0, 0]}}}", SCOPE_TRACE));
    ck_assert(!same_subset("{}", "{'seed': 1}", SCOPE_TRACE));
    ck_assert(!same_subset("{}", "{'padding': 4}", SCOPE_TRACE));
    ck_assert(same_subset("{}", "{'exposure': 2}", SCOPE_TRACE));
    ck_assert(!same_subset("{}", "{'exposure': 2}", SCOPE_FILTER));
}
END_TEST

START_TEST(order_nulls_and_off_values_make_no_difference) {
    ck_assert(same_subset("{'seed': 1, 'padding': 4}", "{'padding': 4.0, 'seed': 1}", SCOPE_OUTPUT));
    ck_assert(same_subset("{}", "{'samples': null, 'environment': null, 'probes': null}", SCOPE_OUTPUT));
    ck_assert(
        same_subset("{}",
                    "{'preset': 'normal', 'stitch': true, 'indirect': 1, 'ao': false,"
                    " 'albedo_boost': 1, 'light_mode': 'baked', 'mixed_mode': 'shadowmask', 'lights': {},"
                    " 'directional': 'none', 'objects': {}, 'outputs': [], 'axes': 'gltf',"
                    " 'realtime': false}",
                    SCOPE_OUTPUT));
}
END_TEST

START_TEST(a_preset_gives_defaults_that_keys_beat) {
    ck_assert(same_subset("{'preset': 'draft'}", "{'samples': 32, 'bounces': 2}", SCOPE_FILTER));
    ck_assert(
        same_subset("{'preset': 'final', 'samples': null}", "{'samples': 1024, 'bounces': 8}", SCOPE_FILTER));
    ck_assert(same_subset("{'samples': 256, 'preset': 'final'}", "{'bounces': 8}", SCOPE_FILTER));
    ck_assert(!same_subset("{'preset': 'draft'}", "{'samples': 32, 'bounces': 2}", SCOPE_OUTPUT));
}
END_TEST

START_TEST(entries_resolve_to_their_given_keys_in_order) {
    char *text = subset_text(
        "{'objects': {'b': {'scale': 2, 'static': false}, 'c': null, 'a': {'scale': null}}}", SCOPE_LAYOUT);
    ck_assert_ptr_nonnull(strstr(text, "\"objects\":{\"a\":{},\"b\":{\"static\":false,\"scale\":2}}"));
    free(text);
}
END_TEST

static const struct {
    const char *text;
    ErrorCode code;
    const char *field, *says;
} REFUSALS[] = {
    {"[]", ERROR_BAD_SETTING, "settings", "JSON object"},
    {"{'sampels': 1}", ERROR_BAD_SETTING, "sampels", "did you mean \"samples\""},
    {"{'Samples': 1}", ERROR_BAD_SETTING, "Samples", "did you mean \"samples\""},
    {"{'environment': {'colour': [1, 1, 1]}}", ERROR_BAD_SETTING, "environment.colour",
     "did you mean \"environment.color\""},
    {"{'%s%n': 1}", ERROR_BAD_SETTING, "%s%n", "the nearest is"},
    {"{'seed': 1, 'seed': 2}", ERROR_BAD_SETTING, "seed", "twice"},
    {"{'samples': 0}", ERROR_BAD_SETTING, "samples", "a whole number from 1 to 1048576, not 0"},
    {"{'samples': 1.5}", ERROR_BAD_SETTING, "samples", "not 1.5"},
    {"{'samples': '8'}", ERROR_BAD_SETTING, "samples", "not \"8\""},
    {"{'seed': 4294967296}", ERROR_BAD_SETTING, "seed", "to 4294967295"},
    {"{'exposure': 1e999}", ERROR_BAD_SETTING, "exposure", "infinite"},
    {"{'texels_per_unit': 0}", ERROR_BAD_SETTING, "texels_per_unit", "or \"auto\""},
    {"{'uvs': 'unwarp'}", ERROR_BAD_SETTING, "uvs", "one of \"auto\", \"unwrap\", \"atlas\""},
    {"{'denoise': 1}", ERROR_BAD_SETTING, "denoise", "true or false"},
    {"{'atlas_size': 16, 'padding': 8}", ERROR_BAD_SETTING, "padding", "atlas_size"},
    {"{'environment': [1, 1, 1]}", ERROR_BAD_SETTING, "environment", "an object"},
    {"{'environment': {'color': [1, 1]}}", ERROR_BAD_SETTING, "environment.color", "three numbers"},
    {"{'environment': {'color': [1, 1, -1]}}", ERROR_BAD_SETTING, "environment.color", "from 0"},
    {"{'environment': {'image': ''}}", ERROR_BAD_SETTING, "environment.image", "not empty"},
    {"{'environment': {'intensity': 2}}", ERROR_BAD_SETTING, "environment", "either"},
    {"{'environment': {'color': [1, 1, 1], 'image': 'a'}}", ERROR_BAD_SETTING, "environment", "not both"},
    {"{'preset': 'best'}", ERROR_BAD_SETTING, "preset", "one of \"draft\""},
    {"{'objects': []}", ERROR_BAD_SETTING, "objects", "an object"},
    {"{'objects': {'A': false}}", ERROR_BAD_SETTING, "objects.A", "an object, not false"},
    {"{'objects': {'A': {}, 'B': {}, 'A': {}}}", ERROR_BAD_SETTING, "objects.A", "twice"},
    {"{'objects': {'A': {'scale': -1}}}", ERROR_BAD_SETTING, "objects.A.scale", "from 0"},
    {"{'objects': {'A': {'sacle': 1}}}", ERROR_BAD_SETTING, "objects.A.sacle", "\"objects.A.scale\"?"},
    {"{'lights': {'Sun': {'mode': 'mix'}}}", ERROR_BAD_SETTING, "lights.Sun.mode", "one of \"baked\""},
    {"{'lights': {'A': {'size': [1, 0]}}}", ERROR_BAD_SETTING, "lights.A.size", "a list of two"},
    {"{'ao': {'direct': 11}}", ERROR_BAD_SETTING, "ao.direct", "from 0 to 10"},
};

START_TEST(refusals_name_the_key_and_the_mend) {
    Settings settings;
    Error error;
    ck_assert(!parse(REFUSALS[_i].text, &settings, &error));
    ck_assert_int_eq(error.code, REFUSALS[_i].code);
    ck_assert_str_eq(error.field, REFUSALS[_i].field);
    ck_assert_msg(strstr(error.message, REFUSALS[_i].says), "%s", error.message);
    ck_assert_ptr_null(settings.resolved);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, no_settings_give_the_defaults);
    tcase_add_test(tests, every_key_reaches_its_member);
    tcase_add_test(tests, a_preset_gives_defaults_that_keys_beat);
    tcase_add_test(tests, entries_resolve_to_their_given_keys_in_order);
    tcase_add_test(tests, numbers_keep_their_digits);
    tcase_add_loop_test(tests, a_subset_parses_to_itself, SCOPE_LAYOUT, SCOPE_OUTPUT + 1);
    tcase_add_test(tests, a_key_changes_its_own_scope_and_none_before);
    tcase_add_test(tests, order_nulls_and_off_values_make_no_difference);
    tcase_add_loop_test(tests, refusals_name_the_key_and_the_mend, 0, COUNT_OF(REFUSALS));
}
