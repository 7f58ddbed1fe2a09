#include "bakers/probes/fill.h"
#include "bakers/probes/site.h"
#include "tests/support/suite.h"

static Vec3 random_direction(uint32_t *random) {
    float x = random_next(random);
    return square_to_sphere((Vec2){x, random_next(random)});
}

// The least irradiance of any colour about any normal, over that colour's mean.
static float darkest(const Harmonics *sh) {
    enum { NORMALS = 5000 };
    float least = INFINITY;
    for (uint32_t i = 0; i < NORMALS; i++) {
        Vec3 shade = harmonics_shade(sh, square_to_sphere(even_point(i, NORMALS, 0)));
        for (int color = 0; color < 3; color++)
            least = min_f(least, vec3_axis(shade, color) / (0.2820948f * vec3_axis(sh->terms[0], color)));
    }
    return least;
}

START_TEST(a_sun_shades_as_the_published_polynomial) {
    Harmonics sh = {0};
    Vec3 sun = vec3_normalize((Vec3){1, 2, -3});
    harmonics_add_light(&sh, sun, vec3_splat(PI_F));
    ck_assert_float_eq_tol(harmonics_shade(&sh, sun).x, 17 / 16.f, 1e-5f);
    ck_assert_float_eq_tol(harmonics_shade(&sh, vec3_scale(sun, -1)).x, 1 / 16.f, 1e-5f);
}
END_TEST

START_TEST(deringing_removes_negative_light_and_no_more) {
    uint32_t random = 5, changed = 0;
    for (int trial = 0; trial < 100; trial++) {
        Harmonics plain = {0};
        for (int light = 0; light <= trial % 3; light++)
            harmonics_add_light(&plain, random_direction(&random), vec3_abs(random_direction(&random)));
        Harmonics smooth = plain;
        harmonics_dering(&smooth);
        ck_assert_float_eq(smooth.terms[0].y, plain.terms[0].y);
        ck_assert_float_ge(darkest(&smooth), 0);
        if (darkest(&plain) > 0.01f)
            ck_assert_float_eq(smooth.terms[4].x, plain.terms[4].x);
        if (darkest(&plain) < 0) {
            ck_assert_float_lt(darkest(&smooth), 0.01f);
            changed++;
        }
    }
    ck_assert(changed > 30 && changed < 100);
}
END_TEST

// Light that is linear in space comes back exactly from the six neighbours on a grid.
START_TEST(buried_probes_take_the_mean_of_their_nearest_valid_neighbours) {
    enum { SIDE = 9, COUNT = SIDE * SIDE * SIDE };
    static ProbePosition positions[COUNT];
    static Probe probes[COUNT];
    for (int i = 0; i < COUNT; i++) {
        int x = i % SIDE, y = i / SIDE % SIDE, z = i / (SIDE * SIDE);
        positions[i] = (ProbePosition){{x, y, z}};
        probes[i] = (Probe){0};
        if (!(x % 2 && y % 2 && z % 2))
            probes[i] = (Probe){{{vec3_splat((float)i)}}, {0, (float)x / SIDE}, 1};
    }
    probes_fill_buried(NULL, positions, probes, COUNT);
    for (int i = 0; i < COUNT; i++) {
        ck_assert_float_eq_tol(probes[i].sh.terms[0].z, (float)i, 1e-3f);
        ck_assert_float_eq_tol(probes[i].occlusion[1], (float)(i % SIDE) / SIDE, 1e-5f);
    }
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_sun_shades_as_the_published_polynomial);
    tcase_add_test(tests, deringing_removes_negative_light_and_no_more);
    tcase_add_test(tests, buried_probes_take_the_mean_of_their_nearest_valid_neighbours);
}
