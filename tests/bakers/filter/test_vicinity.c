#include "bakers/core/sampling.h"
#include "bakers/filter/vicinity.h"
#include "tests/support/suite.h"

enum { SPOT_COUNT = 3000 };

// From a crowd, with dozens to a cell, to pairs that are far apart.
START_TEST(a_search_finds_other_charts_spots_within_reach_and_no_others) {
    const float reach = 0.5f, length = (const float[]){6, 400, 40000}[_i];
    uint32_t random = 3;
    SpotList list = {0};
    for (uint32_t i = 0; i < SPOT_COUNT; i++) {
        float x = (random_next(&random) - 0.5f) * length, y = random_next(&random) * 4;
        Vec3 position = {x, y, random_next(&random) * 24 / length};
        if (i % 2)
            position = vec3_add(list.items[i - 1].position, (Vec3){0.4f, 0, 0.1f});
        LIST_PUSH(list, (Spot){.position = position, .reach = reach, .chart = i % 3, .texel = i});
    }
    Vicinity vicinity = vicinity_create(&list, 1, NULL);
    int wrong = 0;
    for (const Spot *spot = list.items; spot < list.items + SPOT_COUNT; spot++) {
        const Spot *found[MOST_SPOTS_FOUND];
        bool is_found[SPOT_COUNT] = {0};
        for (int i = vicinity_search(&vicinity, spot->position, reach, spot->chart, found); i-- > 0;)
            is_found[found[i]->texel] = true;
        for (int i = 0; i < SPOT_COUNT; i++) {
            Vec3 step = vec3_sub(list.items[i].position, spot->position);
            wrong +=
                is_found[i] != (vec3_dot(step, step) < reach * reach && list.items[i].chart != spot->chart);
        }
    }
    ck_assert_int_eq(wrong, 0);
    vicinity_free(&vicinity);
    free(list.items);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_search_finds_other_charts_spots_within_reach_and_no_others, 0, 3);
}
