#include "bakers/core/half.h"
#include "tests/support/suite.h"

#include <math.h>

enum { INFINITE_HALF = 0x7C00, SIGN = 0x8000 };

START_TEST(every_finite_half_has_its_defined_value_and_comes_back) {
    int wrong = 0;
    for (int half = 0; half < INFINITE_HALF; half++) {
        int exponent = half >> 10, fraction = half & 1023;
        float value = exponent ? ldexpf(1024 + fraction, exponent - 25) : ldexpf(fraction, -24);
        wrong += half_to_float(half) != value || half_to_float(half | SIGN) != -value;
        wrong += half_from_float(value) != half || half_from_float(-value) != (half | SIGN);
    }
    ck_assert_int_eq(wrong, 0);
}
END_TEST

START_TEST(floats_round_to_the_nearest_half_and_ties_to_even) {
    int wrong = 0;
    for (int half = 0; half < INFINITE_HALF; half++) {
        float next = half + 1 == INFINITE_HALF ? 65536 : half_to_float(half + 1);
        float middle = (half_to_float(half) + next) / 2;
        wrong += half_from_float(nextafterf(middle, 0)) != half;
        wrong += half_from_float(middle) != half + (half & 1);
        wrong += half_from_float(nextafterf(middle, INFINITY)) != half + 1;
    }
    ck_assert_int_eq(wrong, 0);
}
END_TEST

START_TEST(infinities_and_nan_keep_their_kind) {
    ck_assert_uint_eq(half_from_float(1e30f), INFINITE_HALF);
    ck_assert_uint_eq(half_from_float(-INFINITY), INFINITE_HALF | SIGN);
    ck_assert_uint_eq(half_from_float(1e-40f), 0);
    ck_assert(half_to_float(INFINITE_HALF) == INFINITY);
    ck_assert(isnan(half_to_float(half_from_float(NAN))));
    ck_assert(isnan(half_to_float(half_from_float(float_from_bits(0xFFFFFFFF)))));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, every_finite_half_has_its_defined_value_and_comes_back);
    tcase_add_test(tests, floats_round_to_the_nearest_half_and_ties_to_even);
    tcase_add_test(tests, infinities_and_nan_keep_their_kind);
}
