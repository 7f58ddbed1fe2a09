#include "bakers/core/octahedral.h"
#include "bakers/core/sampling.h"
#include "tests/support/suite.h"

START_TEST(sobol_fills_every_stratum_of_each_pair_of_dimensions) {
    int cells[3][8][8] = {{{0}}};
    for (uint32_t i = 0; i < 128; i++) {
        uint32_t point[3];
        sobol_point(i, point);
        for (int pair = 0; pair < 3; pair++)
            cells[pair][point[pair] >> 29][point[(pair + 1) % 3] >> 29]++;
    }
    for (int i = 0; i < 3 * 64; i++)
        ck_assert_int_eq(cells[i / 64][i / 8 % 8][i % 8], 2);
}
END_TEST

// The cell's copies tile the square, which is what makes a shift within it unbiased.
START_TEST(a_lattice_cell_has_the_area_of_one_point_and_is_compact) {
    Lattice lattice = lattice_create((uint32_t)_i);
    ck_assert_float_eq_tol(fabsf(vec2_cross(lattice.basis[0], lattice.basis[1])) * (float)_i, 1, 1e-4f);
    for (int i = 0; i < 2; i++) {
        Vec2 step = vec2_scale(lattice.basis[i], (float)_i);
        ck_assert_int_eq((lroundf(step.x) * (long)lattice.generator - lroundf(step.y)) % _i, 0);
        ck_assert_float_le(vec2_dot(lattice.basis[i], lattice.basis[i]) * (float)_i, 3.01f);
    }
}
END_TEST

// Points on a diagonal would be sqrt(2) / count apart.
START_TEST(a_lattice_spreads_its_points_over_the_square) {
    Lattice lattice = lattice_create((uint32_t)_i);
    ck_assert_float_ge(vec2_dot(lattice.basis[0], lattice.basis[0]) * (float)_i, 0.55f);
}
END_TEST

// Under the density cos / pi, cos^2 and the azimuth are uniform and independent.
START_TEST(cosine_directions_pass_a_chi_square_test) {
    enum { BINS = 8, DRAWS = 64000 };
    const Vec3 normals[] = {{0, 1, 0}, {0, 0, -1}, vec3_normalize((Vec3){0.4472f, 0.6145f, 0.6499f})};
    Vec3 normal = normals[_i], tangent, bitangent;
    vec3_frame(normal, &tangent, &bitangent);
    int counts[BINS][BINS] = {{0}};
    uint32_t random = 7;
    for (int i = 0; i < DRAWS; i++) {
        float x = random_next(&random);
        Vec3 direction = square_to_cosine((Vec2){x, random_next(&random)}, normal);
        float cosine = vec3_dot(direction, normal);
        float turn = atan2f(vec3_dot(direction, tangent), vec3_dot(direction, bitangent)) / (2 * PI_F) + 0.5f;
        if (cosine <= 0 || fabsf(vec3_length(direction) - 1) > 1e-3f)
            ck_abort_msg("draw %d is not a unit vector above the surface", i);
        counts[min_i((int)(cosine * cosine * BINS), BINS - 1)][min_i((int)(turn * BINS), BINS - 1)]++;
    }
    double expected = (double)DRAWS / (BINS * BINS), chi_square = 0;
    for (int i = 0; i < BINS * BINS; i++) {
        int count = counts[i / BINS][i % BINS];
        chi_square += (count - expected) * (count - expected) / expected;
    }
    ck_assert_double_lt(chi_square, 103.4); // 63 degrees of freedom, p = 0.001
}
END_TEST

START_TEST(packed_normals_come_back) {
    uint32_t random = 1;
    for (int i = 0; i < 1000; i++) {
        float x = random_next(&random) - 0.5f, y = random_next(&random) - 0.5f;
        Vec3 normal = vec3_normalize((Vec3){x, y, random_next(&random) - 0.5f});
        ck_assert_float_lt(vec3_length(vec3_sub(normal_unpack(normal_pack(normal)), normal)), 1e-4f);
    }
    ck_assert_float_eq(normal_unpack(normal_pack((Vec3){0, 0, -1})).z, -1);
}
END_TEST

START_TEST(a_lattice_spares_a_few_points_to_be_more_even) {
    ck_assert_uint_eq(lattice_create_up_to(16).count, 15);
    ck_assert_uint_eq(lattice_create_up_to(30).count, 29);
    for (uint32_t most = 1; most < 10; most++)
        ck_assert_uint_eq(lattice_create_up_to(most).count, most);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_lattice_spares_a_few_points_to_be_more_even);
    tcase_add_test(tests, sobol_fills_every_stratum_of_each_pair_of_dimensions);
    tcase_add_loop_test(tests, a_lattice_cell_has_the_area_of_one_point_and_is_compact, 1, 40);
    tcase_add_loop_test(tests, a_lattice_spreads_its_points_over_the_square, 1, 12);
    tcase_add_loop_test(tests, cosine_directions_pass_a_chi_square_test, 0, 3);
    tcase_add_test(tests, packed_normals_come_back);
}
