// Scheduling and the child process. Loop tests run on a durable store (0) and a scratch one (1).
#include "tests/server/service_rig.h"
#include "tests/support/suite.h"
#include "tests/support/temp_folder.h"

#include <string.h>
#include <sys/resource.h>

#define SMALL "'settings': {'tasks': 3}"
#define STUCK "'settings': {'tasks': 4, 'fault': 'wait', 'at': 1}"

static double stat_of(const cJSON *job, const char *key) {
    return json_number(json_get(job, "stats"), key, -1);
}

static const cJSON *expect_failure(Rig *rig, const char *members, const char *code) {
    const cJSON *job = rig_await_end(rig, rig_submit(rig, members));
    ck_assert_member(job, "state", "failed");
    ck_assert_member(json_get(job, "error"), "code", code);
    rig_expect_done(rig, rig_submit(rig, SMALL), 3, 1);
    return json_get(job, "error");
}

START_TEST(a_job_runs_its_stages_and_reports_them) {
    Rig *rig = rig_create(_i);
    rig->scene = json_string(rig_upload(rig, 2500000), "id", NULL);
    const cJSON *job = rig_expect_done(rig, rig_submit(rig, "'settings': {'tasks': 20, 'bytes': 9}"), 20, 9);
    ck_assert_double_eq(json_number(job, "progress", 0), 1);
    ck_assert_double_eq(stat_of(job, "texels"), 7);
    ck_assert_double_eq(stat_of(job, "tasks_baked"), 21);
    ck_assert_double_gt(stat_of(job, "peak_memory_bytes"), 2500000);
    ck_assert_int_eq(cJSON_GetArraySize(json_get(json_get(job, "stats"), "seconds_by_stage")), 2);
    rig_expect_done(rig, rig_submit(rig, "'settings': {'tasks': 2, 'bytes': 0}"), 2, 0);
    rig_free(rig);
}
END_TEST

START_TEST(a_task_error_fails_its_job_alone) {
    Rig *rig = rig_create(_i);
    ck_assert_member(expect_failure(rig, "'settings': {'tasks': 9, 'fault': 'refuse'}", "bad_scene"), "field",
                     "nodes[3]");
    rig_free(rig);
}
END_TEST

START_TEST(a_crash_is_tried_again_and_a_lasting_one_fails_the_job) {
    Rig *rig = rig_create(_i);
    rig_expect_done(rig, rig_submit(rig, "'settings': {'tasks': 9, 'fault': 'die_once', 'at': 5}"), 9, 1);
    const cJSON *error =
        expect_failure(rig, "'settings': {'tasks': 9, 'fault': 'die', 'at': 5}", "worker_crashed");
    ck_assert_ptr_nonnull(strstr(json_string(error, "message", ""), "3 times"));
    rig_free(rig);
}
END_TEST

START_TEST(a_hang_counts_as_a_crash) {
    Rig *rig = rig_create(_i);
    rig->options.lease_seconds = 0.2;
    rig_restart(rig);
    rig->scene = json_string(rig_upload(rig, 100), "id", NULL); // a scratch store has lost it
    rig_expect_done(rig, rig_submit(rig, "'settings': {'tasks': 9, 'fault': 'hang_once', 'at': 5}"), 9, 1);
    const cJSON *error = expect_failure(rig, "'settings': {'tasks': 1, 'fault': 'hang'}", "worker_crashed");
    ck_assert_ptr_nonnull(
        strstr(json_string(error, "message", ""), "hung: it did no work for 0.2 s, 3 times"));
    rig_free(rig);
}
END_TEST

START_TEST(a_job_over_its_memory_limit_is_told_which_limit) {
    Rig *rig = rig_create(false);
    rig->options.limits.job_memory_bytes = 128 << 20;
    rig_restart(rig);
    ck_assert_member(expect_failure(rig, "'settings': {'tasks': 1, 'fault': 'hoard'}", "out_of_memory"),
                     "field", "limits.job_memory_bytes");
    rig_free(rig);
}
END_TEST

START_TEST(a_cancel_ends_a_task_that_never_would) {
    Rig *rig = rig_create(_i);
    const char *id = rig_submit(rig, STUCK);
    ck_assert_member(rig_await_progress(rig, id, 0.6), "stage", "fill");
    ck_assert_member(rig_call(rig, service_job_cancel, id), "state", "cancelled");
    ck_assert_member(rig_call(rig, service_job_cancel, id), "state", "cancelled");
    rig_expect_done(rig, rig_submit(rig, SMALL), 3, 1);
    rig_free(rig);
}
END_TEST

START_TEST(a_restart_redoes_only_unfinished_tasks_and_a_repeat_none) {
    Rig *rig = rig_create(false);
    const char *id = rig_submit(rig, STUCK);
    rig_await_progress(rig, id, 0.6);
    rig_restart(rig);
    rig_raise_flag(rig);
    const cJSON *job = rig_expect_done(rig, id, 4, 1);
    ck_assert_double_eq(stat_of(job, "tasks_reused"), 3);
    ck_assert_double_eq(stat_of(job, "tasks_baked"), 2);

    rig->options.threads = 0;
    rig_restart(rig);
    ck_assert(cJSON_Compare(rig_call(rig, service_job_get, id), job, true));
    const char *repeat = rig_submit(rig, STUCK);
    ck_assert_double_eq(stat_of(rig_expect_done(rig, repeat, 4, 1), "tasks_baked"), 0);
    rig_call(rig, service_job_delete, id);
    rig_expect_done(rig, repeat, 4, 1);
    rig_free(rig);
}
END_TEST

// Five jobs in all, so that the lowest lose their frozen children.
START_TEST(higher_priorities_interrupt_and_lower_ones_wait) {
    Rig *rig = rig_create(_i);
    const char *stuck[4];
    for (int i = 0; i < 4; i++) {
        char *members =
            alloc_printf("'settings': {'tasks': 4, 'fault': 'wait', 'bytes': %d}, 'priority': %d", i + 1, i);
        stuck[i] = rig_submit(rig, members);
        rig_await_progress(rig, stuck[i], 0.6);
        free(members);
    }
    const char *lowly = rig_submit(rig, "'settings': {'tasks': 2}, 'priority': -1");
    rig_expect_done(rig, rig_submit(rig, SMALL ", 'priority': 9"), 3, 1);
    ck_assert_member(rig_call(rig, service_job_get, lowly), "state", "queued");
    rig_raise_flag(rig);
    for (size_t i = 0; i < 4; i++)
        rig_expect_done(rig, stuck[i], 4, i + 1);
    rig_expect_done(rig, lowly, 2, 1);
    rig_free(rig);
}
END_TEST

START_TEST(a_small_job_passes_a_long_one_of_its_priority) {
    Rig *rig = rig_create(false);
    const char *long_job = rig_submit(rig, STUCK);
    rig_expect_done(rig, rig_submit(rig, SMALL), 3, 1);
    ck_assert_member(rig_call(rig, service_job_get, long_job), "state", "running");
    rig_free(rig);
}
END_TEST

START_TEST(a_full_disk_fails_the_job_and_the_next_one_runs) {
    Rig *rig = rig_create(_i);
    signal(SIGXFSZ, SIG_IGN);
    struct rlimit limit;
    getrlimit(RLIMIT_FSIZE, &limit);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){3 << 20, limit.rlim_max});
    const char *id = rig_submit(rig, "'settings': {'tasks': 4, 'bytes': 4000000}");
    ck_assert_member(json_get(rig_await_end(rig, id), "error"), "code", "disk_full");
    setrlimit(RLIMIT_FSIZE, &limit);
    ck_assert(cJSON_IsTrue(json_get(rig_call(rig, service_job_delete, id), "deleted")));
    rig_expect_done(rig, rig_submit(rig, SMALL), 3, 1);
    rig_free(rig);
}
END_TEST

START_TEST(deleting_a_job_gives_its_space_back) {
    Rig *rig = rig_create(false);
    const char *id = rig_submit(rig, "'settings': {'tasks': 4, 'bytes': 2500000}");
    rig_expect_done(rig, id, 4, 2500000);
    ck_assert_int_gt(temp_file_size(rig->folder, "kiln.db") + temp_file_size(rig->folder, "kiln.db-wal"),
                     20000000);
    rig_call(rig, service_job_delete, id);
    ck_assert_int_lt(temp_file_size(rig->folder, "kiln.db") + temp_file_size(rig->folder, "kiln.db-wal"),
                     1000000);
    ck_assert_member(json_get(rig_call(rig, service_job_get, id), "refused"), "code", "not_found");
    rig_free(rig);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_job_runs_its_stages_and_reports_them, 0, 2);
    tcase_add_loop_test(tests, a_task_error_fails_its_job_alone, 0, 2);
    tcase_add_loop_test(tests, a_crash_is_tried_again_and_a_lasting_one_fails_the_job, 0, 2);
    tcase_add_loop_test(tests, a_hang_counts_as_a_crash, 0, 2);
    tcase_add_test(tests, a_job_over_its_memory_limit_is_told_which_limit);
    tcase_add_loop_test(tests, a_cancel_ends_a_task_that_never_would, 0, 2);
    tcase_add_test(tests, a_restart_redoes_only_unfinished_tasks_and_a_repeat_none);
    tcase_add_loop_test(tests, higher_priorities_interrupt_and_lower_ones_wait, 0, 2);
    tcase_add_test(tests, a_small_job_passes_a_long_one_of_its_priority);
    tcase_add_loop_test(tests, a_full_disk_fails_the_job_and_the_next_one_runs, 0, 2);
    tcase_add_test(tests, deleting_a_job_gives_its_space_back);
}
