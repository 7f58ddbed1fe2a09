#include "bakers/core/sampling.h"
#include "bakers/rebake/boxes.h"
#include "tests/support/suite.h"

static Vec3 random_point(uint32_t *random, float size) {
    const float x = random_next(random), y = random_next(random);
    return vec3_scale((Vec3){x, y, random_next(random)}, size);
}

START_TEST(a_ray_to_any_box_meets_the_boxes_however_they_were_merged) {
    enum { COUNT = 100 };
    uint32_t random = (uint32_t)_i;
    Boxes boxes = {0};
    Vec3 centres[COUNT];
    for (int i = 0; i < COUNT; i++) {
        centres[i] = random_point(&random, 100);
        boxes_add(&boxes, bounds_grow((Bounds){centres[i], centres[i]}, 0.5f));
        ck_assert_int_le(boxes.count, MOST_BOXES);
    }
    for (int i = 0; i < COUNT; i++) {
        const Vec3 origin = random_point(&random, 300);
        ck_assert(boxes_meet_ray(&boxes, origin, vec3_sub(centres[i], origin), 1, 0));
        ck_assert(boxes_meet_box(&boxes, (Bounds){centres[i], centres[i]}));
    }
}
END_TEST

START_TEST(a_ray_misses_what_is_beside_it_behind_it_or_beyond_its_end) {
    Boxes boxes = {0};
    boxes_add(&boxes, (Bounds){{2, -1, -1}, {3, 1, 1}});
    const Vec3 along = {1, 0, 0};
    ck_assert(boxes_meet_ray(&boxes, (Vec3){0, 0, 0}, along, 2.1f, 0));
    ck_assert(!boxes_meet_ray(&boxes, (Vec3){0, 0, 0}, along, 1.9f, 0));
    ck_assert(!boxes_meet_ray(&boxes, (Vec3){4, 0, 0}, along, 9, 0));
    ck_assert(!boxes_meet_ray(&boxes, (Vec3){0, 1.2f, 0}, along, 9, 0));
    ck_assert(boxes_meet_ray(&boxes, (Vec3){0, 1.2f, 0}, along, 9, 0.3f));
}
END_TEST

static Vec3 point_in(Bounds bounds, uint32_t *random) {
    return vec3_add(bounds.low, vec3_mul(bounds_size(bounds), random_point(random, 1)));
}

static Bounds random_box(uint32_t *random) {
    const Vec3 low = random_point(random, 10);
    return (Bounds){low, vec3_add(low, random_point(random, 2))};
}

START_TEST(a_shaft_meets_the_boxes_wherever_one_of_its_lines_does) {
    uint32_t random = 1, met = 0;
    for (int i = 0; i < 500; i++) {
        Boxes boxes = {0};
        boxes_add(&boxes, random_box(&random));
        const Bounds from = random_box(&random), to = random_box(&random);
        bool meets = false;
        for (int line = 0; line < 50; line++) {
            const Vec3 origin = point_in(from, &random);
            meets |= boxes_meet_ray(&boxes, origin, vec3_sub(point_in(to, &random), origin), 1, 0.2f);
        }
        ck_assert(!meets || boxes_meet_shaft(&boxes, from, to, 0.2f));
        met += meets;
    }
    ck_assert_uint_gt(met, 20);
}
END_TEST

START_TEST(a_shaft_misses_what_is_below_it_or_beyond_its_end) {
    Boxes boxes = {0};
    boxes_add(&boxes, (Bounds){{4, 0, -1}, {5, 1, 1}});
    const Bounds floor = {{0, 0, 0}, {0, 0, 0}};
    ck_assert(boxes_meet_shaft(&boxes, floor, (Bounds){{1, 2, -9}, {8.1f, 2, 9}}, 0));
    ck_assert(!boxes_meet_shaft(&boxes, floor, (Bounds){{1, 2, -9}, {7.9f, 2, 9}}, 0));
    ck_assert(!boxes_meet_shaft(&boxes, floor, (Bounds){{1, 0, -9}, {3.9f, 2, 9}}, 0));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_shaft_meets_the_boxes_wherever_one_of_its_lines_does);
    tcase_add_test(tests, a_shaft_misses_what_is_below_it_or_beyond_its_end);
    tcase_add_loop_test(tests, a_ray_to_any_box_meets_the_boxes_however_they_were_merged, 0, 4);
    tcase_add_test(tests, a_ray_misses_what_is_beside_it_behind_it_or_beyond_its_end);
}
