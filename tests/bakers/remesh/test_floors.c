// A floor that runs under a thin wall is parted there.
#include "tests/bakers/remesh/remeshed.h"

#define DAYLIGHT                                                                                            \
    "{'environment': {'color': [1, 1, 1]}, 'bounces': 0, 'texels_per_unit': 8, 'denoise': true, 'stitch': " \
    "true, 'samples': 64}"

static Vec3 turned(Vec3 point, float angle) {
    return (Vec3){point.x * cosf(angle) + point.z * sinf(angle), point.y,
                  point.z * cosf(angle) - point.x * sinf(angle)};
}

static GltfNode turned_node(float angle) {
    return (GltfNode){.rotation = {0, sinf(angle / 2), 0, cosf(angle / 2)}};
}

static GltfShape hut(float thickness) {
    const float outer = 1 + thickness;
    GltfShape inside = gltf_flip(gltf_box((Vec3){-1, -0.1f, -1}, (Vec3){1, 2, 1}));
    return thickness > 0
               ? gltf_merge(inside, gltf_box((Vec3){-outer, -0.2f, -outer}, (Vec3){outer, 2.1f, outer}))
               : inside;
}

static GltfShape wall(float thickness, float start, float end, float height) {
    return gltf_box((Vec3){0.03f, 0, start}, (Vec3){0.03f + thickness, height, end});
}

static SceneFixture *remesh_at_density(GltfBuilder *gltf) {
    SceneFixture *fixture = fixture_of(gltf);
    fixture->settings.texels_per_unit = 8;
    return remesh_fixture(fixture);
}

static uint32_t part_at(const SceneFixture *fixture, float x, float z) {
    FoundFace face = find_face(fixture->scene, (Vec3){x, 0, z}, UP);
    ck_assert_ptr_nonnull(face.geometry);
    return face.geometry->parts ? face.geometry->parts[face.triangle] : 0;
}

// Under the noon sun the ground reads 1 right up to the hut, and 0 inside it.
START_TEST(no_rim_surrounds_a_sealed_hut) {
    const float thickness = (const float[]){0, 0.03f, 0.15f}[_i % 3], angle = _i / 3 % 2 ? 0.5f : 0;
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", gltf_floor(3, 0), paint(gltf, _i / 6));
    gltf_object(gltf, hut(thickness), paint(gltf, _i / 6), turned_node(angle));
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .color = {1, 1, 1}});
    Baked *baked = bake(gltf, "{'bounces': 0, 'texels_per_unit': 8, 'denoise': true, 'stitch': true}");
    for (int side = 0; side < 4; side++)
        for (int step = -9; step <= 9; step++) {
            const float turn = angle + (float)side * PI_F / 2, along = 0.11f * (float)step;
            assert_color(baked_at(baked, turned((Vec3){1.005f + thickness, 0, along}, turn), UP),
                         vec3_splat(1), 0.05f);
            assert_color(baked_at(baked, turned((Vec3){0.995f, 0, along}, turn), UP), vec3_splat(0), 0);
        }
    baked_free(baked);
}
END_TEST

START_TEST(the_ground_round_a_hut_stays_one_part) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(3, 0), GLTF_NONE, (GltfNode){.scale = {_i ? -2 : 1, 1, 1}});
    gltf_object(gltf, hut(0.05f), GLTF_NONE, turned_node(0.3f));
    SceneFixture *fixture = remesh_at_density(gltf);
    ck_assert_uint_ne(part_at(fixture, 0.1f, 0.2f), 0);
    for (int i = 0; i < 16; i++) {
        const Vec3 outside = turned((Vec3){2, 0, 0}, 0.4f * (float)i);
        ck_assert_uint_eq(part_at(fixture, outside.x, outside.z), 0);
        ck_assert_uint_eq(part_at(fixture, outside.x * 0.45f, outside.z * 0.45f),
                          part_at(fixture, 0.1f, 0.2f));
    }
    fixture_free(fixture);
}
END_TEST

// Of squares 0.5 m wide.
static GltfShape fine_floor(void) {
    GltfShape floor = {0};
    for (int row = 0; row < 40; row++) {
        GltfShape strip = {0};
        for (int column = 0; column < 40; column++) {
            GltfShape square = gltf_quad((Vec3){(float)column / 2 - 10, 0, (float)row / 2 - 10},
                                         (Vec3){0, 0, 0.5f}, (Vec3){0.5f, 0, 0});
            strip = column ? gltf_merge(strip, square) : square;
        }
        floor = row ? gltf_merge(floor, strip) : strip;
    }
    return floor;
}

START_TEST(cuts_stay_near_their_walls_on_a_fine_floor) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Ground", fine_floor(), GLTF_NONE);
    gltf_object(gltf, gltf_flip(gltf_box((Vec3){-4, -1, -4}, vec3_splat(4))), GLTF_NONE,
                turned_node(_i ? 0.3f : 0));
    SceneFixture *fixture = remesh_at_density(gltf);
    for (int i = 0; i < 16; i++) {
        const Vec3 way = turned(turned((Vec3){1, 0, 0.2f * (float)(i % 4)}, PI_F / 2 * floorf((float)i / 4)),
                                _i ? 0.3f : 0);
        ck_assert_uint_eq(part_at(fixture, 4.05f * way.x, 4.05f * way.z), 0);
        ck_assert_uint_eq(part_at(fixture, 3.95f * way.x, 3.95f * way.z), part_at(fixture, 0.1f, 0.2f));
    }
    ck_assert_uint_ne(part_at(fixture, 0.1f, 0.2f), 0);
    // Walls that stand on its edges need no new triangle.
    ck_assert_uint_le(fixture->scene->geometries[0].triangle_count - 3200, _i ? 700 : 0);
    fixture_free(fixture);
}
END_TEST

START_TEST(a_doorway_shows_no_seam) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Floor", gltf_floor(3, 0), GLTF_NONE);
    add(gltf, "Wall", gltf_merge(wall(0.05f, -3, -0.5f, 2), wall(0.05f, 0.5f, 3, 2)), GLTF_NONE);
    Baked *baked = bake(gltf, DAYLIGHT);
    uint32_t page;
    const Vec2 before = baked_locate(baked, (double[]){0.03, 0, 0}, UP, &page),
               behind = baked_locate(baked, (double[]){0.08, 0, 0}, UP, &page);
    ck_assert_float_gt(fabsf(before.x - behind.x) + fabsf(before.y - behind.y),
                       2.f / (float)baked->pages[page].width);
    for (int step = -3; step <= 3; step++)
        assert_color(baked_at(baked, (Vec3){0.05f, 0, 0.1f * (float)step}, UP),
                     baked_at(baked, (Vec3){0.06f, 0, 0.1f * (float)step}, UP), 0.01f);
    baked_free(baked);
}
END_TEST

// The floor ends a texel behind the wall, or a carpet covers it there.
START_TEST(what_lies_behind_a_wall_need_not_be_much) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Floor", gltf_quad((Vec3){-3, 0, 3}, (Vec3){_i ? 6 : 3.2f, 0, 0}, (Vec3){0, 0, -6}), GLTF_NONE);
    add(gltf, "Wall", wall(0.05f, -3, 3, 2), GLTF_NONE);
    if (_i)
        add(gltf, "Carpet", gltf_quad((Vec3){0.08f, 0.001f, 3}, (Vec3){2, 0, 0}, (Vec3){0, 0, -6}),
            GLTF_NONE);
    SceneFixture *fixture = remesh_at_density(gltf);
    ck_assert_uint_ne(part_at(fixture, -0.1f, 0.3f), part_at(fixture, 0.15f, 0.3f));
    fixture_free(fixture);
}
END_TEST

// A thick wall, a short one, a low one, and one at the floor's edge.
START_TEST(other_things_cut_nothing) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Floor", gltf_floor(3, 0), GLTF_NONE);
    gltf_object(gltf, wall(_i == 0 ? 0.4f : 0.05f, 0, _i == 1 ? 0.5f : 2, _i == 2 ? 0.15f : 2), GLTF_NONE,
                (GltfNode){.translation = {_i == 3 ? 2.93 : 0}});
    SceneFixture *fixture = remesh_at_density(gltf);
    ck_assert_uint_eq(count_triangles(fixture->scene), 2 + 12);
    fixture_free(fixture);
}
END_TEST

static int count_edges(const Scene *scene, Vec3 from, Vec3 to) {
    int count = 0;
    for (uint32_t i = 0; i < 2; i++) {
        const Geometry *geometry = &scene->geometries[scene->surfaces[i].geometry];
        for (uint32_t corner = 0; corner < 3 * geometry->triangle_count; corner++) {
            const uint32_t next = corner - corner % 3 + (corner + 1) % 3;
            count += vec3_length(vec3_sub(geometry->positions[geometry->indices[corner]], from)) == 0 &&
                     vec3_length(vec3_sub(geometry->positions[geometry->indices[next]], to)) == 0;
        }
    }
    return count;
}

// The slab's top is one primitive, and the rest of it another.
START_TEST(a_cut_solid_stays_watertight) {
    GltfBuilder *gltf = gltf_create();
    GltfShape halves[2];
    for (int top = 0; top < 2; top++) {
        GltfShape *half = &halves[top];
        *half = gltf_box((Vec3){-3, -0.5f, -3}, (Vec3){3, 0, 3});
        uint32_t kept = 0;
        for (uint32_t i = 0; i < 36; i++)
            if ((half->normals[half->indices[i]].y > 0) == top)
                half->indices[kept++] = half->indices[i];
        half->triangle_count = kept / 3;
    }
    int mesh = gltf_mesh(gltf, halves[0], GLTF_NONE);
    gltf_add_primitive(gltf, mesh, halves[1], GLTF_NONE);
    gltf_node(gltf, mesh, (GltfNode){0});
    gltf_object(gltf, hut(0.02f), GLTF_NONE, turned_node(0.4f));
    Baked *baked = bake(gltf, "{'texels_per_unit': 8, 'samples': 1}");
    for (uint32_t i = 0; i < 2; i++) {
        const Geometry *geometry = &baked->scene->geometries[baked->scene->surfaces[i].geometry];
        ck_assert_uint_gt(geometry->triangle_count, 10);
        for (uint32_t corner = 0; corner < 3 * geometry->triangle_count; corner++) {
            const uint32_t next = corner - corner % 3 + (corner + 1) % 3;
            ck_assert_int_eq(count_edges(baked->scene, geometry->positions[geometry->indices[next]],
                                         geometry->positions[geometry->indices[corner]]),
                             1);
        }
    }
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, no_rim_surrounds_a_sealed_hut, 0, 12);
    tcase_add_loop_test(tests, the_ground_round_a_hut_stays_one_part, 0, 2);
    tcase_add_loop_test(tests, cuts_stay_near_their_walls_on_a_fine_floor, 0, 2);
    tcase_add_test(tests, a_doorway_shows_no_seam);
    tcase_add_loop_test(tests, what_lies_behind_a_wall_need_not_be_much, 0, 2);
    tcase_add_loop_test(tests, other_things_cut_nothing, 0, 4);
    tcase_add_test(tests, a_cut_solid_stays_watertight);
}
