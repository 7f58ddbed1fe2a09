// What a rebake's stages are given of its base.
#include "bakers/pipeline/job_base.h"
#include "bakers/pipeline/task.h"
#include "tests/support/suite.h"

enum { BASE_TILES = 3, TILES = 4, LEVELS = 6 };

static BlobId id_of(uint32_t number) {
    return blob_id_of((Bytes){(const uint8_t *)&number, sizeof number});
}

static void tell(JobResults *job, Fact fact, uint32_t number) {
    NumberList numbers = {0};
    LIST_PUSH(numbers, number);
    LIST_PUSH(job->facts[fact], numbers);
}

static JobResults make_job(const char *request, const char *settings) {
    cJSON *json = cJSON_Parse(request), *given = cJSON_Parse(settings);
    JobResults job = job_results_create(json);
    ck_assert(settings_parse(given, &job.settings, &(Error){0}));
    job_base_begin(&job);
    cJSON_Delete(given);
    cJSON_Delete(json);
    return job;
}

// Tile N of each level of the base is blob N.
static Buffer make_state(void) {
    JobResults base = make_job("{}", "{\"samples\": 5}");
    blob_list_add(job_results_add_port(&base, port_of(ARTIFACT_SCENE)), id_of(9).hex, 1, NULL);
    blob_list_add(job_results_add_port(&base, port_of(ARTIFACT_CELL_MAP)), id_of(8).hex, 1, NULL);
    for (uint32_t level = 0; level < LEVELS; level++)
        for (uint32_t tile = 0; tile < BASE_TILES; tile++)
            blob_list_add(job_results_add_port(&base, port_at(ARTIFACT_LEVEL, level)), id_of(tile).hex, 1,
                          NULL);
    tell(&base, FACT_TILES, BASE_TILES);
    Buffer state = {0};
    job_state_write(&base, &state);
    job_results_free(&base);
    return state;
}

// Frees the state.
static JobResults make_rebake_from(Buffer state) {
    char *request =
        alloc_printf("{\"base\": \"a\", \"base_job\": {\"files\": {\"scene.glb\": \"%s\"}}}", id_of(9).hex);
    JobResults job = make_job(request, "{\"samples\": 7}");
    job_state_read(&job, buffer_bytes(&state));
    tell(&job, FACT_TILES, TILES);
    tell(&job, FACT_PARTIAL, 1);
    free(request);
    buffer_free(&state);
    return job;
}

static JobResults make_rebake(void) {
    return make_rebake_from(make_state());
}

START_TEST(a_state_with_a_port_twice_and_a_negative_count_is_read) {
    Buffer text = make_state();
    cJSON *state = cJSON_ParseWithLength((const char *)text.data, text.size);
    cJSON_AddObjectToObject(json_get(state, "ports"), "cell_map");
    json_set(json_get(state, "facts"), FACTS[FACT_TILES].name, cJSON_Parse("[[-1]]"));
    text.size = 0;
    json_print(state, false, &text);
    JobResults job = make_rebake_from(text);
    ck_assert_uint_eq(job_results_port(&job, base_port(port_of(ARTIFACT_CELL_MAP)))->count, 1);
    ck_assert_uint_eq(job_base_total(&job, FACT_TILES), 0);
    job_results_free(&job);
    cJSON_Delete(state);
}
END_TEST

static const StageDefinition STAGE = {
    .name = "test",
    .settings = trace_settings,
    .inputs = {{ARTIFACT_LEVEL, READS_ALL, EVERY_LAYER},
               {ARTIFACT_LEVEL, READS_ALL, EVERY_LAYER, .of_base = true},
               {ARTIFACT_CELL_MAP, READS_ALL},
               {ARTIFACT_CELL_MAP, READS_ALL, .of_base = true}},
    .outputs = {ARTIFACT_LEVEL},
};

START_TEST(a_stage_gets_the_top_levels_and_the_settings_of_the_base) {
    JobResults job = make_rebake();
    ck_assert(job_is_partial(&job));
    ck_assert_uint_eq(job_base_total(&job, FACT_TILES), BASE_TILES);
    StageDescription written = stage_describe(&STAGE, &job, 0), read;
    Buffer text = {0};
    stage_description_write(&written, &text);
    ck_assert(stage_description_read(buffer_bytes(&text), &read));
    for (uint32_t level = 0; level < LEVELS; level++) {
        Port port = base_port(port_at(ARTIFACT_LEVEL, level));
        ck_assert_uint_eq(job_results_port(&job, port)->count, BASE_TILES);
        ck_assert_int_eq(stage_description_input(&read, port) != NULL,
                         level >= LEVELS - ARTIFACTS[ARTIFACT_LEVEL].layers_read);
    }
    ck_assert_double_eq(json_number(read.settings, "samples", 0), 7);
    ck_assert_double_eq(json_number(read.base_settings, "samples", 0), 5);
    buffer_free(&text);
    stage_description_free(&read);
    stage_description_free(&written);
    job_results_free(&job);
}
END_TEST

static bool record(JobResults *job, const char *port) {
    char *text =
        alloc_printf("{\"outputs\": {\"a\": {\"port\": \"%s\", \"place\": 0, \"id\": \"%s\", \"size\": 1}},"
                     " \"emptied\": [{\"port\": \"level\", \"place\": 1}], \"summary\": {\"warnings\": []}}",
                     port, id_of(7).hex);
    cJSON *result = cJSON_Parse(text);
    bool is_taken = job_results_record(job, 0, STAGE.outputs, STAGE.facts, result);
    cJSON_Delete(result);
    free(text);
    return is_taken;
}

START_TEST(tasks_replace_and_empty_single_blobs_of_a_carried_port) {
    JobResults job = make_rebake();
    job_results_carry(&job, ARTIFACT_LEVEL);
    job_results_open_stage(&job, 1);
    ck_assert(!record(&job, "base.level"));
    ck_assert(record(&job, "level"));
    job_results_close_stage(&job);
    job_results_carry(&job, ARTIFACT_LEVEL); // as a later stage may
    const BlobList *own = job_results_port(&job, port_of(ARTIFACT_LEVEL));
    const BlobId expected[TILES] = {[0] = id_of(7), [2] = id_of(2)};
    ck_assert_uint_eq(own->count, TILES);
    for (size_t tile = 0; tile < TILES; tile++)
        ck_assert_str_eq(own->items[tile].id.hex, expected[tile].hex);
    BlobIdList kept = {0};
    job_state_list_blobs(&job, &kept);
    ck_assert_uint_eq(kept.count, LEVELS * BASE_TILES - 1);
    free(kept.items);
    job_results_free(&job);
}
END_TEST

START_TEST(a_resource_is_shared_with_the_base_only_where_all_its_inputs_are_equal) {
    static const ResourceKind KIND = {.inputs = {ARTIFACT_LEVEL}, .unlayered_input = ARTIFACT_CELL_MAP};
    JobResults job = make_rebake();
    const Port top = port_at(ARTIFACT_LEVEL, LEVELS - 1);
    BlobList copy = blob_list_copy(job_results_port(&job, base_port(top)));
    *job_results_add_port(&job, top) = copy;
    blob_list_add(job_results_add_port(&job, port_of(ARTIFACT_CELL_MAP)), id_of(_i ? 8 : 6).hex, 1, NULL);
    OpenStage stage = {.description = stage_describe(&STAGE, &job, 0)};
    BlobId own = open_stage_resource_key(&stage, &KIND, top.layer, false),
           base = open_stage_resource_key(&stage, &KIND, top.layer, true);
    ck_assert_int_eq(blob_id_equal(&own, &base), _i);
    stage_description_free(&stage.description);
    job_results_free(&job);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_state_with_a_port_twice_and_a_negative_count_is_read);
    tcase_add_test(tests, a_stage_gets_the_top_levels_and_the_settings_of_the_base);
    tcase_add_test(tests, tasks_replace_and_empty_single_blobs_of_a_carried_port);
    tcase_add_loop_test(tests, a_resource_is_shared_with_the_base_only_where_all_its_inputs_are_equal, 0, 2);
}
