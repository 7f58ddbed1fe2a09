#include "protocol/alloc.h"
#include "protocol/json.h"
#include "protocol/settings.h"
#include "tests/support/suite.h"

#include <string.h>

// The JSON has single quotes for double ones.
static bool parse(const char *others, const char *outputs, Settings *settings, Error *error) {
    char *text = alloc_printf("{%s 'outputs': [%s]}", others, outputs);
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    cJSON *json = cJSON_Parse(text);
    ck_assert_msg(json, "not JSON: %s", text);
    bool parsed = settings_parse(json, settings, error);
    cJSON_Delete(json);
    free(text);
    return parsed;
}

static const struct {
    const char *item, *encoding, *compression;
} CHOICES[] = {
    {"{'platform': 'standalone'}", "rgbm", "dxt5"},
    {"{'platform': 'xbox_one', 'quality': 'low'}", "rgbm", "dxt5"},
    {"{'platform': 'ps4', 'quality': 'high', 'container': 'dds'}", "hdr", "bc6h"},
    {"{'platform': 'webgl', 'quality': 'high'}", "rgbm", "dxt5"},
    {"{'platform': 'ios', 'quality': 'low'}", "dldr", "pvrtc"},
    {"{'platform': 'ios', 'quality': 'high'}", "rgb9e5", "none"},
    {"{'platform': 'tvos'}", "rgbm", "astc"},
    {"{'platform': 'android', 'quality': 'low'}", "dldr", "etc1"},
    {"{'platform': 'android', 'quality': 'low', 'compression': 'dxt1'}", "dldr", "dxt1"},
    {"{'platform': 'android', 'compression': 'astc'}", "rgbm", "astc"},
    {"{'platform': 'android', 'quality': 'high', 'compress': false}", "hdr", "none"},
    {"{'platform': 'webgl', 'compress': false, 'container': 'png'}", "rgbm", "none"},
    {"{'encoding': 'dldr'}", "dldr", "none"},
    {"{'encoding': 'hdr', 'compression': 'astc', 'mipmaps': true, 'color_space': 'gamma'}", "hdr", "astc"},
};

START_TEST(an_item_resolves_and_reads_the_same_again) {
    Settings settings, again;
    Error error;
    ck_assert_msg(parse("", CHOICES[_i].item, &settings, &error), "%s", error.message);
    ck_assert_str_eq(ENCODING_NAMES[settings.outputs.items[0].encoding], CHOICES[_i].encoding);
    ck_assert_str_eq(COMPRESSION_NAMES[settings.outputs.items[0].compression], CHOICES[_i].compression);
    ck_assert_msg(settings_parse(settings.resolved, &again, &error), "%s", error.message);
    ck_assert(cJSON_Compare(settings.resolved, again.resolved, true));
    settings_free(&settings);
    settings_free(&again);
}
END_TEST

#define PVRTC "{'platform': 'ios', 'quality': 'low'}"

static const struct {
    const char *others, *outputs, *field, *says;
} REFUSALS[] = {
    {"", "{'encoding': 'rgbm', 'compression': 'dxt1'}", "outputs[0].compression",
     "\"none\", \"dxt5\", \"etc2\" or \"astc\""},
    {"", "{'platform': 'android', 'compression': 'pvrtc'}", "outputs[0].compression",
     "\"none\", \"etc2\" or \"astc\""},
    {"", "{'platform': 'ps4', 'compression': 'astc'}", "outputs[0].compression", "\"none\" or \"dxt5\""},
    {"", "{'platform': 'ps4', 'encoding': 'hdr'}", "outputs[0].encoding", "takes \"rgbm\""},
    {"", "{'platform': 'ps4'}, {'platform': 'ios', 'container': 'dds'}", "outputs[1].container",
     "choose \"ktx2\""},
    {"", "{'platform': 'webgl', 'container': 'png'}", "outputs[0].container", "\"ktx2\" or \"dds\""},
    {"", "{'encoding': 'hdr', 'container': 'png'}", "outputs[0].container", "A PNG holds rgbm or dldr"},
    {"", "{'encoding': 'rgbm', 'container': 'png', 'mipmaps': true}", "outputs[0].container",
     "without mipmaps"},
    {"", "{'encoding': 'hdr', 'compression': 'bc6h', 'compress': false}", "outputs[0].compression",
     "`compress` is false"},
    {"", "{'encoding': 'hdr', 'compress': true}", "outputs[0].compression", "\"bc6h\""},
    {"", "{'encoding': 'hdr', 'quality': 'low'}", "outputs[0].quality", "`platform`"},
    {"", "{}", "outputs[0].encoding", "\"tvos\" or \"android\""},
    {"", "'ios'", "outputs[0]", "an object"},
    {"", "{'platfrom': 'ios'}", "outputs[0].platfrom", "did you mean"},
    {"'uvs': 'atlas', 'atlas_size': 100,", PVRTC, "atlas_size", "64 or 128"},
    {"'uvs': 'atlas', 'directional': 'specular',", PVRTC, "directional", "twice as wide"},
    {"'atlas_size': 100, 'padding': 40,", PVRTC, "padding", "a page of 64"},
};

START_TEST(what_cannot_work_is_refused_with_the_choices) {
    Settings settings;
    Error error;
    ck_assert(!parse(REFUSALS[_i].others, REFUSALS[_i].outputs, &settings, &error));
    ck_assert_int_eq(error.code, ERROR_BAD_SETTING);
    ck_assert_str_eq(error.field, REFUSALS[_i].field);
    ck_assert_msg(strstr(error.message, REFUSALS[_i].says), "%s", error.message);
}
END_TEST

static bool trace_alike(const char *others, const char *first, const char *second) {
    cJSON *subsets[2];
    for (int i = 0; i < 2; i++) {
        Settings settings;
        Error error;
        ck_assert(parse(others, i ? second : first, &settings, &error));
        subsets[i] = settings_subset(&settings, SCOPE_FILTER);
        settings_free(&settings);
    }
    bool same = cJSON_Compare(subsets[0], subsets[1], true);
    cJSON_Delete(subsets[0]);
    cJSON_Delete(subsets[1]);
    return same;
}

START_TEST(only_the_need_for_square_pages_traces_again) {
    ck_assert(trace_alike("", "", "{'platform': 'android', 'mipmaps': true}"));
    ck_assert(trace_alike("", PVRTC, "{'platform': 'ps4'}," PVRTC));
    ck_assert(trace_alike("'square_pages': true,", "", PVRTC));
    ck_assert(!trace_alike("", "", PVRTC));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, an_item_resolves_and_reads_the_same_again, 0, COUNT_OF(CHOICES));
    tcase_add_loop_test(tests, what_cannot_work_is_refused_with_the_choices, 0, COUNT_OF(REFUSALS));
    tcase_add_test(tests, only_the_need_for_square_pages_traces_again);
}
