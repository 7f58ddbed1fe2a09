#include "bakers/core/sampling.h"
#include "bakers/filter/box_tree.h"
#include "tests/support/suite.h"

enum { MOST_BOXES = 3000 };

static bool count_visit(void *visits, uint32_t number) {
    ((int *)visits)[number]++;
    return true;
}

static bool stop_at_once(void *visits, uint32_t number) {
    (void)number;
    ++*(int *)visits;
    return false;
}

// A tenth are long, and a tenth are copies of the first.
static Bounds make_box(uint32_t number) {
    uint32_t random = number % 10 == 5 ? 0 : hash_u32(number) * (number > 0);
    const float x = random_next(&random), y = random_next(&random), z = random_next(&random);
    const Vec3 low = {20 * x, 20 * y, 20 * z};
    return (Bounds){low, vec3_add(low, (Vec3){number % 10 == 3 ? 15 : 1, 1, 0.5f})};
}

START_TEST(a_search_visits_each_box_that_overlaps_once_and_no_other) {
    const uint32_t count = (const uint32_t[]){0, 1, 16, 17, MOST_BOXES}[_i];
    static NumberedBox boxes[MOST_BOXES];
    for (uint32_t i = 0; i < count; i++)
        boxes[i] = (NumberedBox){make_box(i), i};
    BoxTree *tree = box_tree_create(boxes, count, NULL);
    int wrong = 0;
    for (uint32_t asked = 0; asked < 200; asked++) {
        const Bounds box = make_box(asked);
        int visits[MOST_BOXES] = {0};
        ck_assert(box_tree_search(tree, &box, count_visit, visits));
        for (uint32_t i = 0; i < count; i++)
            wrong += visits[i] != bounds_overlap(box, make_box(i));
    }
    ck_assert_int_eq(wrong, 0);
    const Bounds first = make_box(0);
    int visits = 0;
    ck_assert_int_eq(box_tree_search(tree, &first, stop_at_once, &visits), count == 0);
    ck_assert_int_eq(visits, count > 0);
    box_tree_free(tree);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_search_visits_each_box_that_overlaps_once_and_no_other, 0, 5);
}
