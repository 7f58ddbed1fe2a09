#include "protocol/environment.h"
#include "protocol/heap.h"
#include "tests/support/suite.h"

#include <stdlib.h>
#include <string.h>

static int count_starting_with(char **variables, const char *start) {
    int count = 0;
    for (; *variables; variables++)
        count += strncmp(*variables, start, strlen(start)) == 0;
    return count;
}

START_TEST(a_change_replaces_its_own_name_and_no_longer_one) {
    setenv("SHADE", "old", 1);
    setenv("SHADES", "kept", 1);
    char **variables = environment_with((char *[]){"SHADE=new", "TINT=added", NULL});
    ck_assert_int_eq(count_starting_with(variables, "SHADE="), 1);
    ck_assert_int_eq(count_starting_with(variables, "SHADE=new"), 1);
    ck_assert_int_eq(count_starting_with(variables, "SHADES=kept"), 1);
    ck_assert_int_eq(count_starting_with(variables, "TINT=added"), 1);
    free((void *)variables);
}
END_TEST

// glibc takes the last value of each.
START_TEST(the_users_own_tunables_come_last) {
    setenv("GLIBC_TUNABLES", "glibc.malloc.hugetlb=0", 1);
    char *variable = heap_variable(3);
    ck_assert_ptr_eq(strstr(variable, "GLIBC_TUNABLES=glibc.malloc.hugetlb=1:"), variable);
    ck_assert_ptr_nonnull(strstr(variable, ":glibc.malloc.arena_max=3:"));
    ck_assert_str_eq(strrchr(variable, ':'), ":glibc.malloc.hugetlb=0");
    free(variable);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_change_replaces_its_own_name_and_no_longer_one);
    tcase_add_test(tests, the_users_own_tunables_come_last);
}
