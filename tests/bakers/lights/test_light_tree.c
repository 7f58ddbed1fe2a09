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

// Marks those below a node that face a point from above its horizon, and returns their number.
// NOLINTNEXTLINE(misc-no-recursion)
static uint32_t mark_seen(const LightTree *tree, uint32_t index, Vec3 point, Vec3 normal, bool *below,
                          bool *seen) {
    const LightNode *node = &tree->nodes[index];
    if (node->children)
        return mark_seen(tree, node->children, point, normal, below, seen) +
               mark_seen(tree, node->children + 1, point, normal, below, seen);
    const Vec3 offset = vec3_sub(node->centre, point);
    below[node->item] = true;
    seen[node->item] = vec3_dot(offset, normal) > 0.1f && vec3_dot(offset, node->bounds.axis) < -0.1f;
    return seen[node->item];
}

START_TEST(lights_below_any_node_are_picked_as_often_as_is_said) {
    enum { COUNT = 300, PICKS = 100000 };
    uint32_t random = 2;
    LightTree tree = tree_of_patches(COUNT, &random);
    const uint32_t node = (uint32_t)(_i * _i);
    const Vec3 point = vec3_scale(random_direction(&random), 0.5f), normal = random_direction(&random);
    bool below[COUNT] = {0}, seen[COUNT] = {0};
    float said[COUNT] = {0}, counts[COUNT] = {0};
    ck_assert(mark_seen(&tree, node, point, normal, below, seen) > 0 || node > 0);
    for (int i = 0; i < PICKS; i++) {
        uint32_t item;
        float probability;
        if (light_tree_pick(&tree, node, point, normal, ((float)i + 0.5f) / PICKS, &item, &probability)) {
            counts[item]++;
            said[item] = probability;
        }
    }
    for (int item = 0; item < COUNT; item++) {
        ck_assert_float_eq_tol(counts[item], said[item] * PICKS, 1.5f);
        ck_assert(counts[item] > 0 ? below[item] : !seen[item]);
    }
    light_tree_free(&tree);
}
END_TEST

START_TEST(sixteen_point_lamps_are_picked_by_their_very_light) {
    uint32_t random = 3;
    LightBounds lamps[LANES];
    const Vec3 point = {0.1f, -0.3f, 0.2f}, up = {0, 1, 0};
    float lights[LANES], total = 0;
    for (int i = 0; i < LANES; i++) {
        const Vec3 place = random_direction(&random), offset = vec3_sub(place, point);
        lamps[i] = (LightBounds){place, place, up, PI_F, .power = (float)(i + 1), .range = INFINITY};
        lights[i] = lamps[i].power * max_f(offset.y, 0) / powf(vec3_length(offset), 3);
        total += lights[i];
    }
    LightTree tree = light_tree_build(lamps, LANES);
    for (int i = 0; i < 100; i++) {
        uint32_t item;
        float probability;
        ck_assert(light_tree_pick(&tree, 0, point, up, (float)i / 100, &item, &probability));
        ck_assert_float_eq_tol(probability, lights[item] / total, 1e-5f);
    }
    light_tree_free(&tree);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, lights_below_any_node_are_picked_as_often_as_is_said, 0, 16);
    tcase_add_test(tests, sixteen_point_lamps_are_picked_by_their_very_light);
    tcase_add_loop_test(tests, sixteen_picks_are_those_made_one_by_one, 0, 3);
}
