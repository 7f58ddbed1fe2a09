// A task's key must change with all that it may read, and with nothing else.
#include "bakers/pipeline/job_kinds.h"
#include "bakers/rays/ray_tracer_id.h"
#include "tests/support/suite.h"

#include <string.h>

enum { TILES = 4 };

static void list_next_tile(const JobResults *job, Port port, uint32_t task, NumberList *indices) {
    (void)job, (void)port;
    LIST_PUSH(*indices, task + 1);
}

static void give_seed(const JobResults *job, uint32_t round, void *parameters) {
    *(uint32_t *)parameters = job->settings.seed + round;
}

static const StageDefinition STAGE = {
    .name = "test",
    .task_count = one_a_tile,
    .settings = layout_settings,
    .parameters = give_seed,
    .parameters_size = sizeof(uint32_t),
    .inputs = {{ARTIFACT_LAYOUT, READS_ALL},
               {ARTIFACT_SOURCE_FILES, READS_SOME},
               {ARTIFACT_PLANE, READS_OWN, 1},
               {ARTIFACT_LEVEL, READS_LISTED, EVERY_LAYER, list_next_tile}},
};

static const Port PORTS[] = {{ARTIFACT_LAYOUT, .layer = 0}, {ARTIFACT_SOURCE_FILES, .layer = 0},
                             {ARTIFACT_PLANE, .layer = 0},  {ARTIFACT_PLANE, .layer = 1},
                             {ARTIFACT_LEVEL, .layer = 2},  {ARTIFACT_DRAFT, .layer = 0}};

// Every port has a blob for each tile. That of tile 2 in `changed` is another.
static StageDescription describe(const char *settings, Port changed) {
    JobResults job = job_results_create(NULL);
    cJSON *json = cJSON_Parse(settings);
    ck_assert(settings_parse(json, &job.settings, &(Error){0}));
    cJSON_Delete(json);
    NumberList tiles = {0};
    LIST_PUSH(tiles, TILES);
    LIST_PUSH(job.facts[FACT_TILES], tiles);
    for (size_t i = 0; i < COUNT_OF(PORTS); i++)
        for (int tile = 0; tile < TILES; tile++) {
            uint8_t content[] = {(uint8_t)i, (uint8_t)tile, tile == 2 && port_equal(PORTS[i], changed)};
            blob_list_add(job_results_add_port(&job, PORTS[i]), blob_id_of((Bytes){content, 3}).hex, 3, NULL);
        }
    StageDescription stage = stage_describe(&STAGE, &job, 0);
    job_results_free(&job);
    return stage;
}

// A bit for each task whose key is not that of the plain stage. Frees the description.
static unsigned changed_tasks(StageDescription stage) {
    StageDescription plain = describe("{}", port_of(NO_ARTIFACT));
    BlobId *before = stage_description_keys(&plain), *after = stage_description_keys(&stage);
    unsigned changed = 0;
    for (int task = 0; task < TILES; task++) {
        changed |= (unsigned)!blob_id_equal(&before[task], &after[task]) << task;
        ck_assert(!blob_id_equal(&after[task], &after[(task + 1) % TILES]));
    }
    free(before);
    free(after);
    stage_description_free(&plain);
    stage_description_free(&stage);
    return changed;
}

START_TEST(a_blob_is_in_the_keys_of_the_tasks_that_may_read_it) {
    static const unsigned READERS[COUNT_OF(PORTS)] = {0xF, 0xF, 0, 1 << 2, 1 << 1, 0};
    ck_assert_uint_eq(changed_tasks(describe("{}", PORTS[_i])), READERS[_i]);
}
END_TEST

START_TEST(only_the_stages_own_settings_and_parameters_count) {
    ck_assert_uint_eq(changed_tasks(describe("{\"samples\": 3}", port_of(NO_ARTIFACT))), 0);
    ck_assert_uint_eq(changed_tasks(describe("{\"padding\": 3}", port_of(NO_ARTIFACT))), 0xF);
    ck_assert_uint_eq(changed_tasks(describe("{\"seed\": 3}", port_of(NO_ARTIFACT))), 0xF);
}
END_TEST

START_TEST(another_ray_tracer_shares_no_task) {
    StageDescription stage = describe("{}", port_of(NO_ARTIFACT));
    char *tracer = strstr(stage.build, ray_tracer_id());
    ck_assert_ptr_nonnull(tracer);
    tracer[strlen("embree-")]++;
    ck_assert_uint_eq(changed_tasks(stage), 0xF);
}
END_TEST

START_TEST(a_worker_reads_the_description_that_was_written) {
    StageDescription written = describe("{}", port_of(NO_ARTIFACT)), read;
    Buffer text = {0};
    stage_description_write(&written, &text);
    ck_assert(stage_description_read(buffer_bytes(&text), &read));
    const StageInput *levels = stage_description_input(&read, port_at(ARTIFACT_LEVEL, 2));
    ck_assert_uint_eq(stage_input_read(levels, 2, 0), 3);
    ck_assert_uint_eq(stage_input_read_count(levels, 3), 0);
    ck_assert_uint_eq(levels->blobs.items[3].size, 3);
    ck_assert_uint_eq(changed_tasks(read), 0);
    stage_description_free(&written);
    buffer_free(&text);
}
END_TEST

static bool is_given(const JobKind *kind, const StageDefinition *const *reader, Artifact artifact) {
    for (const StageDefinition *const *stage = kind->stages; stage < reader; stage++)
        for (const Artifact *output = (*stage)->outputs; *output; output++)
            if (*output == artifact)
                return true;
    return artifact == ARTIFACT_SOURCE || artifact == ARTIFACT_SOURCE_FILES ||
           artifact == ARTIFACT_BASE_FILES || (artifact == ARTIFACT_BAKE_FILES && (*reader)->reads_job_files);
}

START_TEST(every_input_comes_from_an_earlier_stage) {
    const JobKind *kind = job_kind_named(_i ? "plan" : "bake");
    for (const StageDefinition *const *stage = kind->stages; *stage; stage++) {
        ck_assert_ptr_eq(stage_named((*stage)->name), *stage);
        for (const InputDefinition *input = (*stage)->inputs; input->artifact; input++)
            ck_assert_msg(input->of_base || is_given(kind, stage, input->artifact), "%s reads %s",
                          (*stage)->name, ARTIFACTS[input->artifact].name);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_blob_is_in_the_keys_of_the_tasks_that_may_read_it, 0, COUNT_OF(PORTS));
    tcase_add_test(tests, only_the_stages_own_settings_and_parameters_count);
    tcase_add_test(tests, another_ray_tracer_shares_no_task);
    tcase_add_test(tests, a_worker_reads_the_description_that_was_written);
    tcase_add_loop_test(tests, every_input_comes_from_an_earlier_stage, 0, 2);
}
