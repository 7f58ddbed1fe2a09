#include "server/service/progress.h"
#include "tests/support/suite.h"

START_TEST(the_eta_follows_the_pace_and_ignores_time_without_workers) {
    Progress progress = {0};
    progress_begin_stage(&progress, 0, 0.5, 10, 0);
    progress_set_running(&progress, true, 100);
    ck_assert_double_lt(progress_eta(&progress, 100), 0);
    progress_finish_task(&progress, false, 102);
    ck_assert_double_eq_tol(progress.fraction, 0.05, 1e-9);
    ck_assert_double_eq_tol(progress_eta(&progress, 103), 37, 1e-9);
    progress_set_running(&progress, false, 103);
    progress_set_running(&progress, true, 500);
    progress_finish_task(&progress, false, 501);
    ck_assert_double_eq_tol(progress_eta(&progress, 501), 36, 1e-9);
}
END_TEST

START_TEST(reused_tasks_count_as_progress_but_not_as_pace) {
    Progress progress = {0};
    progress_begin_stage(&progress, 0, 1, 10, 0);
    progress_set_running(&progress, true, 0);
    for (int i = 0; i < 5; i++)
        progress_finish_task(&progress, true, 0);
    progress_finish_task(&progress, false, 3);
    ck_assert_double_eq_tol(progress.fraction, 0.6, 1e-9);
    ck_assert_double_eq_tol(progress_eta(&progress, 3), 12, 1e-9);
}
END_TEST

START_TEST(a_slow_stage_is_timed_by_its_own_tasks) {
    Progress progress = {0};
    progress_set_running(&progress, true, 0);
    progress_begin_stage(&progress, 0, 0.5, 1, 0);
    progress_finish_task(&progress, false, 1);
    progress_begin_stage(&progress, 0.5, 1, 10, 1);
    progress_finish_task(&progress, false, 11);
    ck_assert_double_eq_tol(progress_eta(&progress, 11), 90, 1e-9);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, the_eta_follows_the_pace_and_ignores_time_without_workers);
    tcase_add_test(tests, reused_tasks_count_as_progress_but_not_as_pace);
    tcase_add_test(tests, a_slow_stage_is_timed_by_its_own_tasks);
}
