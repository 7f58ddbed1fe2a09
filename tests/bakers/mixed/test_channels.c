#include "bakers/mixed/channels.h"
#include "bakers/mixed/ranking.h"
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "tests/support/light_layouts.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <string.h>

// Checks that overlapping lights differ and that none fell back beside a free channel. Returns how many fell.
static uint32_t assign(Light *lights, uint32_t count) {
    cJSON *warnings = cJSON_CreateArray();
    channels_assign(lights, count, MIXED_SHADOWMASK, warnings);
    Ranking ranking = ranking_create(lights, count);
    uint32_t fallen = 0;
    for (uint32_t i = 0; i < count; i++) {
        unsigned taken = 0;
        for (uint32_t j = 0; j < count; j++)
            if (j != i && ranking.lights[j]->channel != NO_CHANNEL &&
                volumes_overlap(&ranking.volumes[i], &ranking.volumes[j]))
                taken |= 1u << ranking.lights[j]->channel;
        const Light *light = ranking.lights[i];
        fallen += light->channel == NO_CHANNEL;
        ck_assert(light->channel == NO_CHANNEL
                      ? taken == 15 && light->baked_as == LIGHT_BAKED
                      : light->channel < CHANNEL_COUNT && !(taken >> light->channel & 1) &&
                            light->baked_as == LIGHT_MIXED);
    }
    ck_assert_int_eq(cJSON_GetArraySize(warnings), fallen > 0);
    cJSON_Delete(warnings);
    ranking_free(&ranking);
    return fallen;
}

enum { FEW = 13 };

// Sets of lights are bits, the most important highest.
static bool can_serve(const unsigned neighbours[FEW], unsigned lights, unsigned holders[CHANNEL_COUNT]) {
    if (!lights)
        return true;
    int light = __builtin_ctz(lights);
    bool served = false;
    for (int channel = 0; channel < CHANNEL_COUNT && !served && (!channel || holders[channel - 1]); channel++)
        if (!(holders[channel] & neighbours[light])) {
            holders[channel] ^= 1u << light;
            served = can_serve(neighbours, lights & (lights - 1), holders);
            holders[channel] ^= 1u << light;
        }
    return served;
}

static unsigned least_loss(const Ranking *ranking) {
    unsigned neighbours[FEW] = {0}, holders[CHANNEL_COUNT] = {0}, all = (1u << FEW) - 1;
    for (int a = 0; a < FEW; a++)
        for (int b = 0; b < FEW; b++)
            neighbours[FEW - 1 - a] |= (unsigned)volumes_overlap(&ranking->volumes[a], &ranking->volumes[b])
                                       << (FEW - 1 - b);
    unsigned suns = 0;
    for (int rank = 0; rank < FEW; rank++)
        suns = suns << 1 | (ranking->lights[rank]->type == LIGHT_DIRECTIONAL);
    for (int size = 0;; size++)
        for (unsigned loss = 0; loss <= all; loss++)
            if (__builtin_popcount(loss) == size && !(loss & suns) &&
                can_serve(neighbours, all & ~loss, holders))
                return loss;
}

START_TEST(the_fewest_and_least_important_fall_as_by_brute_force) {
    uint64_t seed = (uint64_t)_i;
    uint32_t spared = 0;
    for (int round = 0; round < 150; round++) {
        Light lights[FEW];
        for (int i = 0; i < FEW; i++) {
            LightType type = i < _i ? LIGHT_DIRECTIONAL : i % 4 ? LIGHT_POINT : LIGHT_SPOT;
            lights[i] = layout_random_light(&seed, type, 5 + round % 25, (float)layout_uniform(&seed, 1, 4));
        }
        spared += !assign(lights, FEW);
        Ranking ranking = ranking_create(lights, FEW);
        unsigned loss = 0;
        for (int rank = 0; rank < FEW; rank++)
            loss = loss << 1 | (ranking.lights[rank]->channel == NO_CHANNEL);
        ck_assert_uint_eq(loss, least_loss(&ranking));
        ranking_free(&ranking);
    }
    ck_assert(spared > 0 && spared < 150);
}
END_TEST

// Four layers of lamps, each packed as tightly as chance allows without an overlap of its own.
static uint32_t plant_layers(Light *lights, double side, uint64_t *seed) {
    uint32_t count = 0;
    for (int layer = 0; layer < CHANNEL_COUNT; layer++)
        for (uint32_t first = count, tries = 0; tries < side * side; tries++) {
            Light light = layout_random_light(seed, LIGHT_POINT, side, 1);
            light.position[1] = 0;
            uint32_t i = first;
            while (i < count && hypot(lights[i].position[0] - light.position[0],
                                      lights[i].position[2] - light.position[2]) > 2)
                i++;
            if (i == count)
                lights[count++] = light;
        }
    return count;
}

START_TEST(none_falls_where_four_channels_serve) {
    uint64_t seed = (uint64_t)_i;
    uint32_t side = 8 + 2 * (uint32_t)_i;
    Light *lights = NEW_ARRAY(Light, 4 * (size_t)side * side);
    for (int round = 0; round < 5; round++)
        ck_assert_uint_eq(assign(lights, plant_layers(lights, side, &seed)), 0);
    free(lights);
}
END_TEST

START_TEST(a_grid_that_needs_all_four_is_served) {
    enum { SIDE = 50, COUNT = SIDE * SIDE };
    uint64_t seed = 1;
    uint32_t count = 0;
    Light *lights = NEW_ARRAY(Light, COUNT);
    for (int row = 0; row < SIDE; row++)
        for (int column = 0; column < SIDE; column++) {
            Light *light = &lights[count];
            *light = layout_light(LIGHT_POINT, column, 0, row, 0.9f);
            light->intensity = (float)layout_uniform(&seed, 1, 2);
            count += layout_uniform(&seed, 0, 1) >= 0.04 * _i; // some are missing
        }
    ck_assert_uint_eq(assign(lights, count), 0);
    free(lights);
}
END_TEST

// A small group, one past the exact search, and a dense one. All their lamps are equally bright.
START_TEST(order_names_and_distant_lights_change_nothing) {
    enum { MOST = 600, DISTANT = 50 };
    const uint32_t count = (uint32_t[]){20, 150, MOST}[_i];
    uint64_t seed = 7;
    Light *lights = NEW_ARRAY(Light, MOST), *changed = NEW_ARRAY(Light, MOST + DISTANT);
    for (uint32_t i = 0; i < count; i++) {
        lights[i] = layout_random_light(&seed, LIGHT_POINT, 12, _i == 1 ? 2 : 4);
        lights[i].intensity = 1;
        changed[DISTANT + i * 7 % count] = lights[i];
        changed[DISTANT + i * 7 % count].name = i % 2 ? "node 1" : "node 2";
    }
    for (uint32_t i = 0; i < DISTANT; i++) {
        changed[i] = layout_random_light(&seed, LIGHT_POINT, 12, 3);
        changed[i].position[2] -= 100;
    }
    ck_assert_uint_gt(assign(lights, count), 0);
    assign(changed, count + DISTANT);
    for (uint32_t i = 0; i < count; i++)
        ck_assert_int_eq(changed[DISTANT + i * 7 % count].channel, lights[i].channel);
    free(lights);
    free(changed);
}
END_TEST

START_TEST(power_and_reach_decide_who_falls) {
    Light lights[5];
    for (int i = 0; i < 5; i++)
        lights[i] = layout_light(i ? LIGHT_POINT : LIGHT_DIRECTIONAL, 0.1 * i, 0, 0, 8);
    lights[0].intensity = 0.01f;
    lights[2].intensity = _i == 0 ? 0.5f : 1;
    lights[2].range = _i == 1 ? 4 : 8;
    lights[2].type = _i == 2 ? LIGHT_SPOT : LIGHT_POINT;
    ck_assert_uint_eq(assign(lights, 5), 1);
    ck_assert_int_eq(lights[2].channel, NO_CHANNEL);
}
END_TEST

// Two rooms have four lamps each, so giving up the sun would spare two lamps.
START_TEST(a_sun_keeps_its_channel) {
    Light lights[9] = {layout_light(LIGHT_DIRECTIONAL, 0, 0, 0, INFINITY)};
    for (int i = 1; i < 9; i++)
        lights[i] = layout_light(LIGHT_POINT, 0.1 * i, 0, 100 * (i % 2), 8);
    ck_assert_uint_eq(assign(lights, 9), 2);
    ck_assert_int_eq(lights[0].channel, 0);
}
END_TEST

START_TEST(lights_that_ask_for_no_channel_never_fall_back) {
    Light lights[6];
    for (int i = 0; i < 6; i++) {
        lights[i] = layout_light(LIGHT_POINT, i, 0, 0, INFINITY);
        lights[i].unmasked = i != 3;
    }
    cJSON *warnings = cJSON_CreateArray();
    channels_assign(lights, 6, MIXED_SHADOWMASK, warnings);
    for (int i = 0; i < 6; i++)
        ck_assert(lights[i].baked_as == LIGHT_MIXED && lights[i].channel == (i == 3 ? 0 : NO_CHANNEL));
    cJSON_Delete(warnings);
}
END_TEST

START_TEST(only_mixed_lights_with_shadows_take_channels) {
    Light lights[8];
    for (int i = 0; i < 8; i++)
        lights[i] = layout_light(LIGHT_POINT, i, 0, 0, INFINITY);
    lights[0].mode = LIGHT_BAKED;
    lights[1].mode = LIGHT_REALTIME;
    lights[2].shadows = false;
    cJSON *warnings = cJSON_CreateArray();
    channels_assign(lights, 8, (MixedMode)_i, warnings);
    bool masked = _i != MIXED_BAKED_INDIRECT;
    for (int i = 0; i < 8; i++) {
        ck_assert((lights[i].channel != NO_CHANNEL) == (masked && i > 3));
        ck_assert(lights[i].baked_as == (masked && i == 3 ? LIGHT_BAKED : lights[i].mode));
    }
    ck_assert_int_eq(cJSON_GetArraySize(warnings), masked);
    cJSON_Delete(warnings);
}
END_TEST

START_TEST(the_warning_names_lights_rivals_and_the_mend_within_bounds) {
    uint32_t count = _i ? 3000 : 5;
    Light *lights = NEW_ARRAY(Light, count);
    char(*names)[200] = alloc_zeroed(count, sizeof *names);
    for (uint32_t i = 0; i < count; i++) {
        lights[i] = layout_light(LIGHT_POINT, -1.0 * i, 0, 0, INFINITY);
        snprintf(names[i], sizeof names[i], "L%u%*s", i, i > 4 ? 150 : 0, "");
        lights[i].name = names[i];
    }
    cJSON *warnings = cJSON_CreateArray();
    channels_assign(lights, count, MIXED_SHADOWMASK, warnings);
    ck_assert_str_eq(json_string(warnings->child, "code", ""), "shadowmask_overflow");
    const char *message = json_string(warnings->child, "message", "");
    ck_assert(strstr(message, "\"L4\" overlaps \"L0\", \"L1\", \"L2\", \"L3\"."));
    ck_assert(strstr(message, "no `range` overlaps everything"));
    ck_assert(strstr(message, _i ? "and 2896 more" : "1 mixed light is"));
    ck_assert_uint_lt(strlen(message), 10000);
    cJSON_Delete(warnings);
    free(names);
    free(lights);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, the_fewest_and_least_important_fall_as_by_brute_force, 0, 3);
    tcase_add_loop_test(tests, none_falls_where_four_channels_serve, 0, 8);
    tcase_add_loop_test(tests, a_grid_that_needs_all_four_is_served, 0, 3);
    tcase_add_loop_test(tests, order_names_and_distant_lights_change_nothing, 0, 3);
    tcase_add_loop_test(tests, power_and_reach_decide_who_falls, 0, 3);
    tcase_add_test(tests, a_sun_keeps_its_channel);
    tcase_add_test(tests, lights_that_ask_for_no_channel_never_fall_back);
    tcase_add_loop_test(tests, only_mixed_lights_with_shadows_take_channels, 0, MIXED_SUBTRACTIVE + 1);
    tcase_add_loop_test(tests, the_warning_names_lights_rivals_and_the_mend_within_bounds, 0, 2);
}
