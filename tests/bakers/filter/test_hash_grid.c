#include "bakers/core/sampling.h"
#include "bakers/filter/hash_grid.h"
#include "tests/support/suite.h"

enum { POINT_COUNT = 3000 };

// From a dense cloud, with dozens to a cell, to pairs that are far apart.
START_TEST(a_search_finds_other_charts_like_points_within_reach_and_no_others) {
    const float reach = 0.5f, length = (const float[]){6, 400, 40000}[_i];
    uint32_t random = 3;
    GridPoints list = {0};
    for (uint32_t i = 0; i < POINT_COUNT; i++) {
        float x = (random_next(&random) - 0.5f) * length, y = random_next(&random) * 4;
        Vec3 position = {x, y, random_next(&random) * 24 / length};
        if (i % 2)
            position = vec3_add(list.items[i - 1].position, (Vec3){0.4f, 0, 0.1f});
        LIST_PUSH(list, (GridPoint){position, reach, {0, i % 5 ? 1 : -1, 0}, i % 3, i});
    }
    HashGrid grid = hash_grid_create(&list, 1, NULL);
    int wrong = 0;
    for (const GridPoint *point = list.items; point < list.items + POINT_COUNT; point++) {
        const GridPoint *found[MOST_POINTS_FOUND];
        bool is_found[POINT_COUNT] = {0};
        for (int i = hash_grid_search(&grid, point, 0.5f, found); i-- > 0;)
            is_found[found[i]->texel] = true;
        for (int i = 0; i < POINT_COUNT; i++) {
            Vec3 step = vec3_sub(list.items[i].position, point->position);
            wrong +=
                is_found[i] != (vec3_dot(step, step) < reach * reach && list.items[i].chart != point->chart &&
                                list.items[i].normal.y == point->normal.y);
        }
    }
    ck_assert_int_eq(wrong, 0);
    hash_grid_free(&grid);
    free(list.items);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_search_finds_other_charts_like_points_within_reach_and_no_others, 0, 3);
}
