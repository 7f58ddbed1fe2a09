#include "bakers/mixed/volume.h"
#include "tests/support/light_layouts.h"
#include "tests/support/suite.h"

#include <string.h>

static bool overlap(Light a, Light b) {
    Volume first = volume_of_light(&a), second = volume_of_light(&b);
    bool answer = volumes_overlap(&first, &second);
    ck_assert(answer == volumes_overlap(&second, &first));
    return answer;
}

static Light facing_up(Light light) {
    light.direction.y = 1;
    return light;
}

// How far a point is inside a light's volume, in metres; negative outside. Concave, so it has one summit.
static double depth(const Light *light, const double point[3]) {
    double along = 0, squared = 0;
    for (int axis = 0; axis < 3; axis++) {
        double offset = point[axis] - light->position[axis];
        along += offset * vec3_axis(light->direction, axis);
        squared += offset * offset;
    }
    double to_range = light->range - sqrt(squared), across = sqrt(fmax(squared - along * along, 0));
    if (light->type == LIGHT_POINT)
        return to_range;
    double angle = light->outer_cone;
    return fmin(to_range, light->type == LIGHT_SPOT ? along * sin(angle) - across * cos(angle) : along);
}

// Samples about the deepest point yet, at scales from millimetres to kilometres.
static bool sampling_finds_overlap(const Light *a, const Light *b, int samples, uint64_t *seed) {
    double best[3], point[3], deepest = -INFINITY;
    memcpy(best, a->position, sizeof best);
    for (int i = 0; i < samples && deepest < 1e-5; i++) {
        double reach = exp(layout_uniform(seed, -8, 7));
        for (int axis = 0; axis < 3; axis++)
            point[axis] = best[axis] + layout_uniform(seed, -reach, reach);
        double shared = fmin(depth(a, point), depth(b, point));
        if (shared > deepest) {
            deepest = shared;
            memcpy(best, point, sizeof best);
        }
    }
    return deepest >= 1e-5;
}

static Light any_light(uint64_t *seed, LightType type, bool endless) {
    Light light = layout_random_light(seed, type, 4, endless ? INFINITY : (float)layout_uniform(seed, 1, 5));
    light.position[0] += 20000;
    return light;
}

START_TEST(overlap_agrees_with_sampling) {
    static const LightType TYPES[] = {LIGHT_SPOT, LIGHT_POINT, LIGHT_SPOT, LIGHT_RECTANGLE, LIGHT_SPOT};
    uint64_t seed = (uint64_t)_i;
    int overlapping = 0;
    for (size_t i = 0; i < 500; i++) {
        Light a = any_light(&seed, TYPES[i % 5], _i > 0), b = any_light(&seed, TYPES[i / 5 % 5], _i > 1);
        bool claimed = overlap(a, b);
        overlapping += claimed;
        ck_assert_msg(claimed == sampling_finds_overlap(&a, &b, claimed ? 5000000 : 4000, &seed),
                      "pair %zu: %d", i, claimed);
    }
    ck_assert(overlapping > 50 && overlapping < 450);
}
END_TEST

START_TEST(touching_is_not_overlapping) {
    double x = _i ? 20000 : 0;
    for (int closer = 0; closer < 2; closer++) {
        double step = closer * 1e-4;
        ck_assert(overlap(layout_light(LIGHT_POINT, x, 0, 0, 0.1f),
                          layout_light(LIGHT_POINT, x + 0.2 - step, 0, 0, 0.1f)) == closer);
        Light spot = layout_light(LIGHT_SPOT, x, 0, 0, 2),
              panel = layout_light(LIGHT_DISC, x, 0, 0, INFINITY);
        ck_assert(overlap(spot, layout_light(LIGHT_SPOT, x + sqrt(8) - step, 0, 0, 2)) == closer);
        ck_assert(overlap(spot, facing_up(layout_light(LIGHT_SPOT, x, step - 4, 0, 2))) == closer);
        ck_assert(overlap(spot, facing_up(layout_light(LIGHT_SPOT, x, -step, 0, 2))) == closer);
        ck_assert(overlap(spot, layout_light(LIGHT_POINT, x, 1 - step, 0, 1)) == closer);
        ck_assert(overlap(panel, facing_up(layout_light(LIGHT_RECTANGLE, x + 1, -step, 0, INFINITY))) ==
                  closer);
        ck_assert(overlap(panel, facing_up(layout_light(LIGHT_RECTANGLE, x + 1, -step, 0, 3))) == closer);
        ck_assert(overlap(panel, layout_light(LIGHT_SPOT, x + 5, 2 - step, 0, 2)) == closer);
    }
}
END_TEST

START_TEST(endless_lights_meet_however_far_apart) {
    Light spot = layout_light(LIGHT_SPOT, 0, 0, 0, INFINITY),
          other = layout_light(LIGHT_SPOT, 20000, 0, 0, INFINITY);
    spot.outer_cone = other.outer_cone = 0.001f;
    ck_assert(overlap(spot, other));
    ck_assert(!overlap(spot, facing_up(other)));
    ck_assert(overlap(spot, layout_light(LIGHT_DIRECTIONAL, 0, 9, 0, INFINITY)));
    ck_assert(overlap(spot, layout_light(LIGHT_POINT, 0, 9, 0, INFINITY)));
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, overlap_agrees_with_sampling, 0, 3);
    tcase_add_loop_test(tests, touching_is_not_overlapping, 0, 2);
    tcase_add_test(tests, endless_lights_meet_however_far_apart);
}
