#include "protocol/spelling.h"
#include "tests/support/suite.h"

#include <string.h>

START_TEST(distance_counts_single_edits) {
    ck_assert_uint_eq(spelling_distance("kitten", "sitting"), 3);
    ck_assert_uint_eq(spelling_distance("", "sun"), 3);
    ck_assert_uint_eq(spelling_distance("sun", ""), 3);
    ck_assert_uint_eq(spelling_distance("Sun", "sUN"), 0);
    ck_assert_uint_eq(spelling_distance("smaples", "samples"), 1);
}
END_TEST

START_TEST(distance_looks_at_the_start_of_a_long_word) {
    char word[1000] = {0};
    memset(word, 'a', sizeof word - 1);
    ck_assert_uint_eq(spelling_distance(word, "b"), 64);
}
END_TEST

static Spelling choose(const char *typed) {
    Spelling spelling = spelling_start(typed);
    ck_assert(!spelling_is_close(&spelling));
    spelling_consider(&spelling, "uvs");
    spelling_consider(&spelling, "environment");
    spelling_consider(&spelling, "seed");
    return spelling;
}

START_TEST(slips_and_abbreviations_are_close_and_strangers_are_not) {
    Spelling slip = choose("sede"), abbreviation = choose("env"), stranger = choose("quality");
    ck_assert_str_eq(slip.nearest, "seed");
    ck_assert(spelling_is_close(&slip));
    ck_assert_str_eq(abbreviation.nearest, "environment");
    ck_assert(spelling_is_close(&abbreviation));
    ck_assert(!spelling_is_close(&stranger));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, distance_counts_single_edits);
    tcase_add_test(tests, distance_looks_at_the_start_of_a_long_word);
    tcase_add_test(tests, slips_and_abbreviations_are_close_and_strangers_are_not);
}
