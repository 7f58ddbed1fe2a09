// What every Check program provides to the shared main().
#ifndef KILN_TESTS_SUPPORT_SUITE_H
#define KILN_TESTS_SUPPORT_SUITE_H

#include <check.h>

// Defined once in each test_*.c: adds that file's tests.
void add_tests(TCase *tests);

#endif
