#include "clients/cli/console.h"
#include "tests/support/suite.h"

#include <stdlib.h>

static const char *const ESCAPES[][2] = {
    {"caf\xC3\xA9 \xE7\x81\xAF \xF0\x9F\x92\xA1", "caf\xC3\xA9 \xE7\x81\xAF \xF0\x9F\x92\xA1"},
    {"a\033[2J\r\n\x7F", "a\\x1b[2J\\x0d\\x0a\\x7f"},
    {"\xC2\x9B", "\\u009b"},
    {"\x9B", "\\x9b"},
    {"\xC0\x9B", "\\xc0\\x9b"},
    {"\xED\xA0\x80", "\\xed\\xa0\\x80"},
    {"\xF8\x90\x80\x80", "\\xf8\\x90\\x80\\x80"},
    {"cut \xE7\x81", "cut \\xe7\\x81"},
};

START_TEST(only_printable_characters_reach_the_terminal) {
    char *escaped = console_escape(ESCAPES[_i][0]);
    ck_assert_str_eq(escaped, ESCAPES[_i][1]);
    free(escaped);
}
END_TEST

static void assert_figure(Figure figure, const char *expected) {
    ck_assert_str_eq(figure.text, expected);
}

START_TEST(figures_round_into_the_next_unit) {
    assert_figure(console_duration(0.314), "0.31 s");
    assert_figure(console_duration(9.96), "10 s");
    assert_figure(console_duration(59.7), "1 min 00 s");
    assert_figure(console_duration(7800), "2 h 10 min");
    assert_figure(console_bytes(999), "999 B");
    assert_figure(console_bytes(999999), "1.0 MB");
    assert_figure(console_count(1.25e9 + 1), "1.3 billion");
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, only_printable_characters_reach_the_terminal, 0,
                        sizeof ESCAPES / sizeof *ESCAPES);
    tcase_add_test(tests, figures_round_into_the_next_unit);
}
