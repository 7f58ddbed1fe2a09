#include "bakers/core/sampling.h"
#include "bakers/lights/light_tree.h"
#include "tests/support/suite.h"

static Vec3 random_direction(uint32_t *random) {
    const float x = random_next(random);
    return square_to_sphere((Vec2){x, random_next(random)});
}

static LightTree tree_of_patches(uint32_t count, uint32_t *random) {
    LightBounds patches[300];
    for (uint32_t i = 0; i < count; i++) {
        const Vec3 low = random_direction(random), axis = random_direction(random);
        patches[i] = (LightBounds){.low = low,
                                   .high = vec3_add(low, vec3_splat(0.1f)),
                                   .axis = axis,
                                   .flat = true,
                                   .power = 0.1f + random_next(random),
                                   .range = INFINITY};
    }
    return light_tree_build(patches, count);
}

START_TEST(sixteen_picks_are_those_made_one_by_one) {
    static const uint32_t COUNTS[] = {1, 2, 300};
    uint32_t random = 1, found = 0;
    LightTree tree = tree_of_patches(COUNTS[_i], &random);
    for (int round = 0; round < 50; round++) {
        LightPicks asked = {0};
        for (int lane = 0; lane < LANES - 1; lane++) {
            lanes_set(&asked.position, lane, vec3_scale(random_direction(&random), 0.2f * (float)lane));
            lanes_set(&asked.normal, lane, random_direction(&random));
            asked.node[lane] = (uint32_t)lane % tree.node_count;
            asked.choice[lane] = random_next(&random);
            asked.probability[lane] = 1;
        }
        LightPicks picks = asked;
        light_tree_pick_flat(&tree, &picks);
        ck_assert_float_eq(picks.probability[LANES - 1], 0);
        for (int lane = 0; lane < LANES - 1; lane++) {
            uint32_t item;
            float probability;
            const bool is_found =
                light_tree_pick(&tree, asked.node[lane], lanes_get(&asked.position, lane),
                                lanes_get(&asked.normal, lane), asked.choice[lane], &item, &probability);
            ck_assert_float_eq(picks.probability[lane], is_found ? probability : 0);
            ck_assert(!is_found || tree.nodes[picks.node[lane]].item == item);
            found += is_found;
        }
    }
    ck_assert_uint_gt(found, 100);
    light_tree_free(&tree);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, sixteen_picks_are_those_made_one_by_one, 0, 3);
}
