#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define STITCHED "{'stitch': true, 'samples': 16, 'bounces': 0"
#define SKY ", 'environment': {'color': [0.3, 0.3, 0.3]}"

static const float HAIR = 2e-5f;

static int grey(GltfBuilder *gltf) {
    return gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
}

static GltfShape tile(float x, float z, float width, float depth) {
    return gltf_quad((Vec3){x, 0, z}, (Vec3){0, 0, depth}, (Vec3){width, 0, 0});
}

static void add_lamp(GltfBuilder *gltf, double x, double y, double z) {
    gltf_light(gltf, (GltfLight){.type = "point", .intensity = 20, .position = {x, y, z}});
}

static float relative_step(float a, float b) {
    return 2 * fabsf(a - b) / (a + b);
}

// Of the seam on the floor along x = 0, from z = 0 to 2.
static float largest_floor_step(const Baked *baked, float gap) {
    float largest = 0;
    for (int i = 0; i < 50; i++) {
        float z = 0.013f + 0.04f * (float)i;
        largest = max_f(largest, relative_step(baked_at(baked, (Vec3){-HAIR, 0, z}, UP).x,
                                               baked_at(baked, (Vec3){gap + HAIR, 0, z}, UP).x));
    }
    return largest;
}

static bool same_place(const Geometry *mesh, uint32_t a, uint32_t b) {
    return vec3_length(vec3_sub(mesh->positions[mesh->indices[a]], mesh->positions[mesh->indices[b]])) <
           1e-5f;
}

static uint32_t next_corner(uint32_t corner) {
    return corner - corner % 3 + (corner + 1) % 3;
}

// Of the scene's one mesh, between two corners of a triangle.
static float read_edge(const Baked *baked, uint32_t from, uint32_t to, float along) {
    const Geometry *mesh = &baked->scene->geometries[0];
    const cJSON *placement = gltf_find(baked->manifest, "surfaces/0/scale_offset");
    float map[4];
    for (int i = 0; i < 4; i++)
        map[i] = (float)cJSON_GetArrayItem(placement, i)->valuedouble;
    Vec2 uv = vec2_add(vec2_scale(mesh->lightmap_uvs[mesh->indices[from]], 1 - along),
                       vec2_scale(mesh->lightmap_uvs[mesh->indices[to]], along));
    return bilinear(&baked->pages[0], (Vec2){uv.x * map[0] + map[2], uv.y * map[1] + map[3]}).x;
}

static bool has_area(const Geometry *mesh, uint32_t a) {
    uint32_t b = next_corner(a), c = next_corner(b);
    return !same_place(mesh, a, b) && !same_place(mesh, b, c) && !same_place(mesh, c, a);
}

static float largest_edge_step(const Baked *baked) {
    const Geometry *mesh = &baked->scene->geometries[0];
    float largest = 0;
    for (uint32_t a = 0; a < 3 * mesh->triangle_count; a++)
        for (uint32_t b = 0; b < a; b++) {
            bool twins = same_place(mesh, a, next_corner(b)) && same_place(mesh, next_corner(a), b) &&
                         has_area(mesh, a) && has_area(mesh, b);
            for (int i = 1; i < 8 && twins; i++)
                largest = max_f(largest, relative_step(read_edge(baked, a, next_corner(a), (float)i / 8),
                                                       read_edge(baked, next_corner(b), b, (float)i / 8)));
        }
    return largest;
}

static GltfBuilder *lit_ball(int lamp) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_sphere(1, 10, 14), grey(gltf), (GltfNode){0});
    add_lamp(gltf, 1.3 * cos(lamp * 1.7), 2.1, 1.3 * sin(lamp * 1.7));
    return gltf;
}

static bool same_pages(const Baked *a, const Baked *b) {
    return memcmp(a->pages[0].pixels, b->pages[0].pixels,
                  sizeof(Vec3) * a->pages[0].width * a->pages[0].height) == 0;
}

START_TEST(a_ball_has_no_seams) {
    static const int DENSITIES[] = {6, 9, 16};
    Baked *plain = bake(lit_ball(_i), "{'samples': 16, 'texels_per_unit': %d" SKY "}", DENSITIES[_i]);
    Baked *stitched = bake(lit_ball(_i), STITCHED SKY ", 'texels_per_unit': %d}", DENSITIES[_i]);
    ck_assert_float_gt(largest_edge_step(plain), 0.05f);
    ck_assert_float_lt(largest_edge_step(stitched), 0.02f);
    baked_free(plain);
    baked_free(stitched);
}
END_TEST

START_TEST(threads_do_not_matter) {
    Baked *one = bake_with(lit_ball(0), (BakeOptions){.settings = STITCHED SKY "}", .threads = 1});
    Baked *four = bake_with(lit_ball(0), (BakeOptions){.settings = STITCHED SKY "}", .threads = 4});
    ck_assert(same_pages(one, four));
    baked_free(one);
    baked_free(four);
}
END_TEST

START_TEST(rounding_does_not_grow) {
    Baked *results[2];
    for (int i = 0; i < 2; i++)
        results[i] = bake(
            lit_ball(_i),
            STITCHED
            ", 'environment': {'color': [0.05, 0.05, 0.05]}, 'texels_per_unit': 16, 'exposure': 1.0000%d}",
            i);
    Baked *one = results[0], *other = results[1];
    for (size_t i = 0; i < (size_t)one->pages[0].width * one->pages[0].height; i++)
        ck_assert_float_eq_tol(other->pages[0].pixels[i].x, one->pages[0].pixels[i].x,
                               0.02f * one->pages[0].pixels[i].x + 1e-4f);
    baked_free(one);
    baked_free(other);
}
END_TEST

typedef enum Kit { T_JUNCTIONS, GAP, MIRRORED_INSTANCE, TWO_DENSITIES, TWO_PAGES, KIT_COUNT } Kit;

// Pieces of floor on both sides of x = 0. A post can cast a shadow across the seam, at a slant.
static Baked *bake_kit(Kit kit, bool stitch, float gap, bool post) {
    GltfBuilder *gltf = gltf_create();
    int material = grey(gltf), left = gltf_mesh(gltf, tile(-2, -0.3f, 2, 2.4f), material);
    gltf_node(gltf, left, (GltfNode){.name = "Left"});
    if (kit == MIRRORED_INSTANCE) {
        gltf_node(gltf, left, (GltfNode){.translation = {0, 0, 0.17}, .scale = {-1, 1, 1}});
    } else {
        gltf_object(gltf, tile(gap, -0.45f, 2, 1.2f), material, (GltfNode){0});
        gltf_object(gltf, tile(gap, 0.75f, 2, 1.6f), material, (GltfNode){0});
    }
    if (post)
        gltf_object(gltf, gltf_box((Vec3){-0.8f, 0.3f, 0.5f}, (Vec3){-0.6f, 1, 0.7f}), material,
                    (GltfNode){0});
    add_lamp(gltf, post ? -1.5 : -0.5, post ? 1.5 : 0.7, 0.2);
    const char *more = kit == TWO_DENSITIES ? ", 'objects': {'Left': {'scale': 2.7}}"
                       : kit == TWO_PAGES   ? ", 'atlas_size': 24"
                                            : "";
    return bake(gltf, "{'stitch': %s, 'samples': 16, 'bounces': 0" SKY "%s}", stitch ? "true" : "false",
                more);
}

START_TEST(kits_have_no_seams) {
    float gap = _i == GAP ? 0.002f : 0;
    Baked *plain = bake_kit(_i, false, gap, false), *stitched = bake_kit(_i, true, gap, false);
    ck_assert_int_eq(stitched->page_count > 1, _i == TWO_PAGES);
    ck_assert_float_gt(largest_floor_step(plain, gap), 0.05f);
    ck_assert_float_lt(largest_floor_step(stitched, gap), 0.015f);
    baked_free(plain);
    baked_free(stitched);
}
END_TEST

// Two grids of texels that are out of step cannot draw a sharp edge quite alike.
START_TEST(a_shadow_crosses_a_seam) {
    Baked *plain = bake_kit(_i, false, 0, true), *stitched = bake_kit(_i, true, 0, true);
    ck_assert_float_lt(largest_floor_step(stitched, 0), largest_floor_step(plain, 0) / 4);
    // No halo: nothing changes two texels away, and nothing gets much darker than the sky makes it.
    for (int i = 0; i < 20; i++) {
        Vec3 away = {-0.25f, 0, 0.1f * (float)i}, on = {-HAIR, 0, away.z};
        if (fabsf(away.z - 0.75f) > 0.2f)
            assert_color(baked_at(stitched, away, UP), baked_at(plain, away, UP), 0);
        ck_assert_float_gt(baked_at(stitched, on, UP).x, 0.2f);
    }
    baked_free(plain);
    baked_free(stitched);
}
END_TEST

START_TEST(pieces_that_do_not_meet_are_left_alone) {
    Baked *plain = bake_kit(GAP, false, 0.04f, true), *stitched = bake_kit(GAP, true, 0.04f, true);
    for (int i = 0; i < 20; i++) {
        Vec3 point = {-HAIR, 0, 0.1f * (float)i};
        assert_color(baked_at(stitched, point, UP), baked_at(plain, point, UP), 0);
    }
    baked_free(plain);
    baked_free(stitched);
}
END_TEST

START_TEST(hard_edges_are_left_alone) {
    Baked *results[2];
    for (int stitch = 0; stitch < 2; stitch++) {
        GltfBuilder *gltf = gltf_create();
        gltf_object(gltf, tile(-2, 0, 2, 2), grey(gltf), (GltfNode){0});
        gltf_object(gltf, gltf_quad((Vec3){0, 0, 0}, (Vec3){0, 0, 2}, (Vec3){2, -0.3f, 0}), grey(gltf),
                    (GltfNode){0});
        add_lamp(gltf, -1.5, 1, 0.2);
        results[stitch] = bake(gltf, "{'stitch': %s, 'samples': 16}", stitch ? "true" : "false");
    }
    ck_assert(same_pages(results[0], results[1]));
    baked_free(results[0]);
    baked_free(results[1]);
}
END_TEST

// Its folds are 40 cm apart, lean, and grow deeper towards the hem.
static Vec3 drape_point(Vec2 uv, float depth) {
    float phase = 8 * PI_F * uv.x + 0.8f * sinf(7 * uv.x + 3 * uv.y), hem = 1 - uv.y;
    return (Vec3){1.6f * uv.x * (0.8f + 0.2f * hem * hem), 2 * uv.y,
                  depth * (0.4f + 0.7f * hem) * sinf(phase)};
}

static float largest_drape_step(float depth, bool stitch) {
    GltfShape drape = gltf_sphere(1, 12, 48); // for its grid
    for (uint32_t i = 0; i < drape.vertex_count; i++) {
        Vec2 uv = drape.uvs[i];
        Vec3 here = drape.positions[i] = drape_point(uv, depth);
        drape.normals[i] =
            vec3_normalize(vec3_cross(vec3_sub(drape_point((Vec2){uv.x + 1e-3f, uv.y}, depth), here),
                                      vec3_sub(drape_point((Vec2){uv.x, uv.y + 1e-3f}, depth), here)));
    }
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, drape, grey(gltf), (GltfNode){0});
    add_lamp(gltf, -0.5, 2.5, 3);
    Baked *baked =
        bake(gltf, "{'stitch': %s, 'bounces': 0, 'texels_per_unit': 16" SKY "}", stitch ? "true" : "false");
    float largest = largest_edge_step(baked);
    baked_free(baked);
    return largest;
}

START_TEST(a_draped_curtain_has_no_seams) {
    float depth = _i ? 0.13f : 0.07f;
    ck_assert_float_gt(largest_drape_step(depth, false), 0.2f);
    ck_assert_float_lt(largest_drape_step(depth, true), 0.05f);
}
END_TEST

// The sun is overhead, so the top of the step has a light of 1, and its side has none.
START_TEST(a_narrow_bevel_leaves_its_faces_their_light) {
    const float bevel = 0.004f;
    const Vec3 along = {0, 0, 1}, outward = {1, 0, 0};
    GltfShape strip = gltf_quad((Vec3){0, 0, 0}, along, (Vec3){bevel, -bevel, 0});
    for (uint32_t i = 0; i < strip.vertex_count; i++)
        strip.normals[i] = strip.uvs[i].y > 0 ? outward : UP;
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, tile(-1, 0, 1, 1), grey(gltf), (GltfNode){0});
    gltf_object(gltf, strip, grey(gltf), (GltfNode){0});
    gltf_object(gltf, gltf_quad((Vec3){bevel, -bevel, 0}, along, (Vec3){0, -1, 0}), grey(gltf),
                (GltfNode){0});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = PI_F, .direction = {0, -1, 0}});
    Baked *baked = bake(gltf, STITCHED ", 'texels_per_unit': %d}", 8 + 3 * _i);
    ck_assert_float_gt(baked_at(baked, (Vec3){-0.02f, 0, 0.5f}, UP).x, 0.99f);
    ck_assert_float_lt(baked_at(baked, (Vec3){bevel, -0.02f, 0.5f}, outward).x, 0.01f);
    baked_free(baked);
}
END_TEST

// Under a yellow and a cyan sun, green is the sum of red and blue, and neither of those passes 1.
START_TEST(thin_rods_keep_to_the_colours_of_their_lights) {
    GltfBuilder *gltf = gltf_create();
    for (int i = 1; i <= 4; i++)
        gltf_object(gltf, gltf_sphere(1, 8, 12), grey(gltf),
                    (GltfNode){.translation = {i, 0, 0}, .scale = {0.02 * i, 0.7, 0.02 * i}});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = PI_F,
                                 .color = {1, 1, 0},
                                 .direction = {0.6f, -0.2f, 1}});
    gltf_light(gltf, (GltfLight){.type = "directional",
                                 .intensity = PI_F,
                                 .color = {0, 1, 1},
                                 .direction = {-1, -0.1f, 0.7f}});
    Baked *baked = bake(gltf, STITCHED ", 'texels_per_unit': 10}");
    const ColorImage *page = baked->pages;
    float brightest = 0;
    for (const Vec3 *texel = page->pixels; texel < page->pixels + (size_t)page->width * page->height;
         texel++) {
        ck_assert_float_eq_tol(texel->y, texel->x + texel->z, 0.003f);
        ck_assert_float_ge(min_f(texel->x, texel->z), 0);
        brightest = max_f(brightest, max_f(texel->x, texel->z));
    }
    ck_assert_float_eq_tol(brightest, 0.9f, 0.101f);
    baked_free(baked);
}
END_TEST

// Normals that are bent upwards agree across the rim of a card, but its sides are not one surface.
START_TEST(a_face_is_not_stitched_to_its_twin) {
    Baked *results[2];
    for (int stitch = 0; stitch < 2; stitch++) {
        GltfBuilder *gltf = gltf_create();
        for (int side = -1; side <= 1; side += 2) {
            GltfShape card = gltf_quad((Vec3){-0.5f * (float)side, 0, 0}, (Vec3){(float)side, 0, 0}, UP);
            for (uint32_t i = 0; i < card.vertex_count; i++)
                card.normals[i] = vec3_normalize((Vec3){0, 1, 0.03f * (float)side});
            gltf_object(gltf, card, grey(gltf), (GltfNode){0});
        }
        add_lamp(gltf, 0, 2, 2);
        results[stitch] = bake(gltf, "{'stitch': %s, 'samples': 16}", stitch ? "true" : "false");
    }
    ck_assert(same_pages(results[0], results[1]));
    baked_free(results[0]);
    baked_free(results[1]);
}
END_TEST

typedef struct Wall {
    float at, slant, thickness; // its dark face is at x = at + slant * z
} Wall;

static const Wall WALLS[] = {{0, 0, 0},          {0.005f, 0, 0.01f}, {0.004f, 0, 0},    {-0.004f, 0, 0},
                             {-0.05f, 0, 0.01f}, {-0.09f, 0, 0.02f}, {0.05f, 0, 0.01f}, {0.1f, 0, 0.2f},
                             {-0.2f, 0.2f, 0},   {-1, 1, 0.05f},     {-3, 3, 0.16f},    {-0.4f, 0.4f, 0.3f}};

// Two tiles meet along x = 0. The sun shines on the one side of a wall; a lid keeps the other side dark.
static Baked *bake_wall(Wall wall, bool stitch) {
    GltfBuilder *gltf = gltf_create();
    int material = grey(gltf);
    gltf_object(gltf, tile(-1, 0, 1, 2), material, (GltfNode){0});
    gltf_object(gltf, tile(0, -0.07f, 1, 2.1f), material, (GltfNode){0});
    Vec3 foot = {wall.at - wall.slant, -0.1f, -1}, along = {4 * wall.slant, 0, 4}, up = {0, 0.6f, 0};
    Vec3 outer_foot = vec3_sub(foot, (Vec3){wall.thickness, 0, 0});
    const Vec3 depth = {9, 0, 0};
    GltfShape hut =
        gltf_merge(gltf_quad(outer_foot, along, up), gltf_quad(vec3_add(outer_foot, up), along, depth));
    // Its ends are closed, or a lucky ray from inside would find the sky.
    hut = gltf_merge(hut, gltf_quad(outer_foot, up, depth));
    hut = gltf_merge(hut, gltf_quad(vec3_add(outer_foot, along), depth, up));
    if (wall.thickness > 0)
        hut = gltf_merge(hut, gltf_quad(foot, up, along));
    gltf_object(gltf, hut, material, (GltfNode){.name = "Hut"});
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 30, .direction = {0.3f, -1, 0}});
    return bake(gltf, "{'stitch': %s, 'samples': 4, 'bounces': 0, 'objects': {'Hut': {'scale': 0.1}}}",
                stitch ? "true" : "false");
}

START_TEST(nothing_leaks_past_a_wall) {
    Wall wall = WALLS[_i];
    Baked *plain = bake_wall(wall, false), *stitched = bake_wall(wall, true);
    for (int row = 0; row < 64; row++)
        for (int column = -8; column < 8; column++) {
            Vec3 point = {0.03f * (float)column + HAIR, 0, 0.01f + 0.031f * (float)row};
            float inside = point.x - wall.at - wall.slant * point.z;
            float change = baked_at(stitched, point, UP).x - baked_at(plain, point, UP).x;
            if (inside > 0 || inside < -wall.thickness)
                ck_assert_msg(inside > 0 ? change < 1e-3f : change > -0.1f, "%g from %g at (%g, %g)", change,
                              baked_at(plain, point, UP).x, point.x, point.z);
        }
    baked_free(plain);
    baked_free(stitched);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, a_ball_has_no_seams, 0, 3);
    tcase_add_test(tests, threads_do_not_matter);
    tcase_add_loop_test(tests, rounding_does_not_grow, 0, 4);
    tcase_add_loop_test(tests, kits_have_no_seams, 0, KIT_COUNT);
    tcase_add_loop_test(tests, a_shadow_crosses_a_seam, MIRRORED_INSTANCE, TWO_PAGES);
    tcase_add_test(tests, pieces_that_do_not_meet_are_left_alone);
    tcase_add_test(tests, hard_edges_are_left_alone);
    tcase_add_loop_test(tests, a_draped_curtain_has_no_seams, 0, 2);
    tcase_add_loop_test(tests, a_narrow_bevel_leaves_its_faces_their_light, 0, 3);
    tcase_add_test(tests, thin_rods_keep_to_the_colours_of_their_lights);
    tcase_add_test(tests, a_face_is_not_stitched_to_its_twin);
    tcase_add_loop_test(tests, nothing_leaks_past_a_wall, 0, COUNT_OF(WALLS));
}
