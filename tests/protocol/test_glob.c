#include "protocol/glob.h"
#include "tests/support/suite.h"

#include <fnmatch.h>
#include <stdlib.h>

enum { PATTERNS = 300, NAMES = 300, LONGEST = 7 };

START_TEST(wildcards_take_whole_characters) {
    ck_assert(glob_matches("T?r", "Tür") && !glob_matches("T??r", "Tür"));
    ck_assert(glob_matches("[ä-ü]*", "öl") && !glob_matches("[!ä-ü]*", "öl"));
    ck_assert(glob_matches("a[*]", "a*") && !glob_matches("a[*]", "ab"));
    ck_assert(glob_matches("a[b\\", "a[b\\") && !glob_has_wildcards("a[b\\"));
    ck_assert_uint_eq(glob_literal_count("Tür*[0-9]?x"), 4);
}
END_TEST

static void fill(char *text, const char *const *parts, int part_count, unsigned *seed) {
    for (int left = rand_r(seed) % LONGEST; left > 0; left--)
        for (const char *part = parts[rand_r(seed) % part_count]; *part;)
            *text++ = *part++;
    *text = '\0';
}

static void count_match(void *counts, size_t pattern) {
    ((int *)counts)[pattern]++;
}

START_TEST(a_set_finds_what_fnmatch_finds) {
    static const char *const PARTS[] = {"a", "b", "c", "*", "*", "?", "[a-b]", "[!a]", "[]c]"};
    char texts[PATTERNS][LONGEST * 5], name[LONGEST];
    const char *patterns[PATTERNS];
    unsigned seed = 1;
    for (int i = 0; i < PATTERNS; i++) {
        fill(texts[i], PARTS, 9, &seed);
        patterns[i] = texts[i];
    }
    GlobSet *set = glob_set_create(patterns, PATTERNS);
    for (int n = 0; n < NAMES; n++) {
        int counts[PATTERNS] = {0};
        fill(name, PARTS, 3, &seed);
        glob_set_match(set, name, count_match, counts);
        for (int i = 0; i < PATTERNS; i++)
            if (counts[i] != (fnmatch(patterns[i], name, 0) == 0))
                ck_abort_msg("\"%s\" matched \"%s\" %d times", patterns[i], name, counts[i]);
    }
    glob_set_free(set);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, wildcards_take_whole_characters);
    tcase_add_test(tests, a_set_finds_what_fnmatch_finds);
}
