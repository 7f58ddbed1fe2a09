// Verdicts are found without light, stored, and applied with it.
#include "bakers/trace/enclosure.h"
#include "bakers/trace/tile_passes.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

typedef struct Rig {
    Baked *baked;
    Tracer *lit, unlit;
    Tile *tile;
    Enclosure enclosure;
    uint64_t ray_count;
} Rig;

static Rig rig_of(Baked *baked) {
    Rig rig = {.baked = baked};
    cJSON *layout = cJSON_Duplicate(rig.baked->manifest, true), *warnings = cJSON_CreateArray();
    cJSON_AddItemToObject(layout, "pages", cJSON_DetachItemFromObject(layout, "lightmaps"));
    rig.lit = tracer_create(
        &(TracerInputs){.settings = &rig.baked->settings, .scene = rig.baked->scene, .layout = layout},
        warnings, &rig.baked->error);
    ck_assert_ptr_nonnull(rig.lit);
    cJSON_Delete(warnings);
    cJSON_Delete(layout);
    rig.unlit = tracer_without_lights(rig.lit->own, &rig.baked->settings);
    rig.tile = tile_rasterise(rig.lit->tiling, rig.lit->world, 0, rig.baked->settings.seed, NULL);
    rig.enclosure = enclosure_find(rig.tile, &rig.unlit, false, &rig.ray_count);
    return rig;
}

// Two crates are sunk in a floor, and there is a lamp in the one at -x.
static Rig rig_create(void) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    for (int side = -1; side <= 1; side += 2)
        gltf_object(gltf, gltf_box((Vec3){-0.43f, -0.1f, -0.43f}, (Vec3){0.43f, 1, 0.43f}), GLTF_NONE,
                    (GltfNode){.name = "Crate", .translation = {side, 0, 0}});
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 1, .position = {-1, 0.5, 0}});
    return rig_of(bake(gltf, "{'samples': 2, 'bounces': 1, 'texels_per_unit': 8,"
                             " 'objects': {'Crate': {'scale': 0}}}"));
}

static void rig_free(Rig *rig) {
    enclosure_free(&rig->enclosure);
    tile_free(rig->tile);
    tracer_free(rig->lit);
    baked_free(rig->baked);
}

static int hidden_on_side(const Rig *rig, double side) {
    int count = 0;
    for (const Texel *texel = rig->tile->texels; texel < rig->tile->texels + rig->tile->inner_count; texel++)
        count += texel->flags & TEXEL_HIDDEN &&
                 (tile_position(rig->tile, texel->lead).x + rig->lit->world->origin[0]) * side > 0;
    return count;
}

// A crate covers at least 5 x 5 texels whole.
START_TEST(light_clears_the_verdicts_that_it_reaches_and_no_others) {
    Rig rig = rig_create();
    enclosure_apply(&rig.enclosure, rig.tile, &rig.unlit, &rig.ray_count);
    int in_the_dark_crate = hidden_on_side(&rig, 1);
    ck_assert_int_ge(in_the_dark_crate, 25);
    ck_assert_int_ge(hidden_on_side(&rig, -1), 25);
    enclosure_apply(&rig.enclosure, rig.tile, rig.lit, &rig.ray_count);
    ck_assert_int_eq(hidden_on_side(&rig, 1), in_the_dark_crate);
    ck_assert_int_eq(hidden_on_side(&rig, -1), 0);
    rig_free(&rig);
}
END_TEST

// Each crate stands on at most four squares of texels.
START_TEST(the_points_in_a_crate_share_a_few_verdicts_and_none_with_the_floor_outside) {
    Rig rig = rig_create();
    const Enclosure *enclosure = &rig.enclosure;
    ck_assert_uint_le(enclosure->zone_count, 1 + 2 * 4);
    for (uint32_t i = 0; i < enclosure->sides.count; i++) {
        const Side side = enclosure->sides.items[i];
        const Vec3 at = tile_position(
            rig.tile, tile_point(rig.tile, &rig.tile->texels[side.texel], first_bit(side.points)));
        const double *origin = rig.lit->world->origin;
        const bool is_inside = fabs(fabs(at.x + origin[0]) - 1) < 0.43 && fabs(at.z + origin[2]) < 0.43;
        ck_assert_int_eq(enclosure->surroundings[enclosure->numbers[enclosure->texel_count + i]].space,
                         is_inside ? SPACE_SOLID : SPACE_OPEN);
    }
    rig_free(&rig);
}
END_TEST

// A box with no bottom stands on a floor, and a fifth of its lid is a hole. Above that is the sky, or else a
// lit ceiling.
static Rig rig_with_hole(bool has_ceiling) {
    const float half = 0.43f, height = 0.5f, rim = 0.23f;
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(2, 0), GLTF_NONE, (GltfNode){0});
    Vec3 corner = {-half, 0, -half}, along = {0, 0, 1}, inward = {1, 0, 0};
    for (int side = 0; side < 4; side++) {
        const GltfShape wall = gltf_quad(vec3_add_scaled(corner, UP, -0.1f), vec3_scale(along, 2 * half),
                                         vec3_scale(UP, height + 0.1f)),
                        lid = gltf_quad(vec3_add_scaled(corner, UP, height),
                                        vec3_scale(along, 2 * half - rim), vec3_scale(inward, rim));
        gltf_object(gltf, gltf_merge(wall, lid), GLTF_NONE, (GltfNode){.name = "Box"});
        corner = vec3_add_scaled(corner, along, 2 * half);
        const Vec3 back = vec3_scale(along, -1);
        along = inward;
        inward = back;
    }
    if (has_ceiling) {
        gltf_object(gltf, gltf_flip(gltf_floor(20, 2)), GLTF_NONE, (GltfNode){.name = "Box"});
        gltf_light(gltf, (GltfLight){.type = "point", .intensity = 1, .position = {1.5, 0.2, 0}});
    }
    return rig_of(
        bake(gltf, "{'samples': 2, 'bounces': 1, 'texels_per_unit': 8, 'objects': {'Box': {'scale': 0}}}"));
}

// The hole takes a sixth of the view from the middle of the box, so four rays would miss it half of the time.
START_TEST(a_floor_that_is_lit_through_a_hole_is_seldom_hidden) {
    Rig rig = rig_with_hole(_i);
    const double *origin = rig.lit->world->origin;
    int under_the_hole = 0, hidden = 0;
    for (uint32_t seed = 0; seed < 64; seed++) {
        Tile *tile = tile_rasterise(rig.lit->tiling, rig.lit->world, 0, seed, NULL);
        enclosure_find_and_apply(tile, rig.lit, &rig.ray_count);
        for (const Texel *texel = tile->texels; texel < tile->texels + tile->inner_count; texel++) {
            const Vec3 at = tile_position(tile, texel->lead);
            const bool is_under = fabs(at.x + origin[0]) < 0.2 && fabs(at.z + origin[2]) < 0.2;
            under_the_hole += is_under;
            hidden += is_under && texel->flags & TEXEL_HIDDEN;
        }
        tile_free(tile);
    }
    ck_assert_int_gt(under_the_hole, 64 * 8);
    ck_assert_int_lt(hidden, under_the_hole / 10);
    rig_free(&rig);
}
END_TEST

// One chart runs over the edge of a table, which lies at a different place in its texels each time.
START_TEST(a_ridge_in_a_chart_is_no_wall) {
    const Vec3 along = {0, 0, 1};
    GltfShape shape = gltf_merge(gltf_quad((Vec3){-1, 0, 0}, along, (Vec3){1, 0, 0}),
                                 gltf_quad((Vec3){0, 0, 0}, along, (Vec3){0, -1, 0}));
    shape.lightmap_uvs = NEW_ARRAY(Vec2, shape.vertex_count);
    for (uint32_t i = 0; i < shape.vertex_count; i++) {
        const Vec3 at = shape.positions[i];
        shape.lightmap_uvs[i] = (Vec2){0.5f + (float)_i / 256 + 0.4f * (at.x - at.y), 0.1f + 0.4f * at.z};
    }
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, shape, GLTF_NONE, (GltfNode){0});
    Rig rig = rig_of(bake(gltf, "{'samples': 1, 'uvs': 'atlas', 'atlas_size': 64}"));
    ck_assert_uint_eq(rig.lit->tiling->chart_count, 1);
    ck_assert_uint_eq(rig.enclosure.sides.count, 0);
    for (uint32_t i = 0; i < rig.enclosure.texel_count; i++)
        ck_assert_int_eq(rig.enclosure.texels[i].cut_links, 0);
    rig_free(&rig);
}
END_TEST

static bool is_accepted(const Rig *rig) {
    Buffer stored = {0};
    TileResult result;
    enclosure_write(&rig->enclosure, &stored);
    bool accepted = tile_light_directly(rig->lit, 0, buffer_bytes(&stored), &result);
    const TexelRecord *records = (const TexelRecord *)result.planes[PLANE_TEXELS].data;
    for (uint32_t i = 0; accepted && i < rig->tile->inner_count; i++)
        ck_assert(records[i].valid && !(records[i].valid & ~rig->tile->texels[i].covered));
    tile_result_free(&result);
    buffer_free(&stored);
    return accepted;
}

START_TEST(whatever_was_stored_each_texel_keeps_points_on_its_surface) {
    Rig rig = rig_create();
    for (uint32_t i = 0; i < rig.enclosure.texel_count; i++) {
        const uint32_t noise = hash_u32(i);
        rig.enclosure.texels[i] =
            (TexelVerdict){(uint16_t)noise, (uint8_t)(noise >> 16), (uint8_t)(noise >> 24)};
    }
    for (uint32_t i = 0; i < rig.enclosure.sides.count; i++)
        rig.enclosure.sides.items[i] = (Side){(uint16_t)(i / TEXEL_POINTS), (uint16_t)hash_u32(~i)};
    for (uint32_t i = 0; i < rig.enclosure.texel_count + rig.enclosure.sides.count; i++)
        rig.enclosure.numbers[i] = hash_combine(i, 1) % rig.enclosure.zone_count;
    for (uint32_t i = 0; i < rig.enclosure.zone_count; i++) {
        const uint32_t noise = hash_combine(i, 2);
        rig.enclosure.surroundings[i] =
            (Surroundings){(uint16_t)noise, (noise >> 16) % 4, (noise >> 24) % 2, noise >> 25};
    }
    ck_assert(is_accepted(&rig));
    rig_free(&rig);
}
END_TEST

START_TEST(sides_that_no_texel_can_have_are_refused) {
    Rig rig = rig_create();
    ck_assert_uint_gt(rig.enclosure.sides.count, TEXEL_POINTS);
    rig.enclosure.sides.items[rig.enclosure.sides.count - 1].texel = (uint16_t)rig.tile->texel_count;
    ck_assert(!is_accepted(&rig));
    for (uint32_t i = 0; i < rig.enclosure.sides.count; i++)
        rig.enclosure.sides.items[i].texel = 0;
    ck_assert(!is_accepted(&rig));
    rig_free(&rig);
}
END_TEST

START_TEST(a_zone_that_was_not_stored_is_refused) {
    Rig rig = rig_create();
    rig.enclosure.numbers[0] = rig.enclosure.zone_count;
    ck_assert(!is_accepted(&rig));
    rig_free(&rig);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, light_clears_the_verdicts_that_it_reaches_and_no_others);
    tcase_add_test(tests, the_points_in_a_crate_share_a_few_verdicts_and_none_with_the_floor_outside);
    tcase_add_loop_test(tests, a_floor_that_is_lit_through_a_hole_is_seldom_hidden, 0, 2);
    tcase_add_loop_test(tests, a_ridge_in_a_chart_is_no_wall, 0, 4);
    tcase_add_test(tests, whatever_was_stored_each_texel_keeps_points_on_its_surface);
    tcase_add_test(tests, sides_that_no_texel_can_have_are_refused);
    tcase_add_test(tests, a_zone_that_was_not_stored_is_refused);
}
