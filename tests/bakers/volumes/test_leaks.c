#include "tests/bakers/volumes/volume_fixture.h"
#include "tests/support/mesa.h"
#include "tests/support/suite.h"

#include <stdio.h>
#include <stdlib.h>

enum { POSES = 4, POINTS = 20000 };

// The first has faces in the planes of the probes, the second is only shifted, and the third stands upright.
static Pose choose_pose(int number, uint32_t *state) {
    if (number == 0)
        return (Pose){UP, {WALL / 2, ROOM_HALF - 1, ROOM_HALF - 1}, 0};
    const Vec3 shift = random_offset(state), axis = random_direction(state);
    return (Pose){number == 2 ? UP : axis, shift, number == 1 ? 0 : 2 * PI_F * random_next(state)};
}

// In a cube of 1 each way. Half of each coordinate's values are at an end or close to it, so that faces,
// edges and corners are all tried.
static Vec3 choose_point(uint32_t *state) {
    float values[3];
    for (int axis = 0; axis < 3; axis++) {
        const float kind = random_next(state), value = 2 * random_next(state) - 1;
        values[axis] = kind < 0.5f ? value : copysignf(kind < 0.75f ? 1 : 1 - 0.1f * fabsf(value), value);
    }
    return vec3_load(values);
}

// Any that does not point into a face which the point lies on.
static Vec3 choose_normal(Vec3 point, uint32_t *state) {
    const Vec3 any = random_direction(state);
    float values[3];
    for (int axis = 0; axis < 3; axis++) {
        const float at = vec3_axis(point, axis), way = vec3_axis(any, axis);
        values[axis] = fabsf(at) > 0.99f ? copysignf(way, -at) : way;
    }
    return vec3_load(values);
}

static void check_room(const ProbeVolume *volume, const Pose *pose, int room, uint32_t *state) {
    for (int i = 0; i < POINTS; i++) {
        const Vec3 point = choose_point(state), normal = choose_normal(point, state);
        const Vec3 at = pose_point(pose, vec3_add_scaled(room_centre(room), point, ROOM_HALF - 0.0015f));
        const Vec3 light = light_at(volume, at, i % 2 ? pose_vector(pose, normal) : vec3_splat(0)).light;
        if (light.x != 0 || (room ? !(fabsf(light.y - 1) < 0.25f) : light.y != 0))
            ck_abort_msg("room %d has %g of the sky and %g of the glow at (%g, %g, %g) of it", room, light.x,
                         light.y, point.x, point.y, point.z);
    }
}

// On the roof of the bright room and under its floor, but for the corners that stick out of the grid.
static void check_outside(const ProbeVolume *volume, const Pose *pose, uint32_t *state) {
    for (int i = 0; i < POINTS; i++) {
        Vec3 point = vec3_scale(choose_point(state), ROOM_HALF + WALL);
        point.y = copysignf(ROOM_HALF + WALL, point.y);
        const Vec3 at = pose_point(pose, vec3_add(room_centre(1), point));
        const Vec3 light = light_at(volume, at, vec3_splat(0)).light;
        if (volume_holds(volume, (const double[]){at.x, at.y, at.z}) && (light.y != 0 || light.x < 0.4f))
            ck_abort_msg("there is %g of the sky and %g of the glow at (%g, %g, %g)", light.x, light.y, at.x,
                         at.y, at.z);
    }
}

START_TEST(no_light_and_no_darkness_pass_a_wall_of_a_fifth_of_the_spacing) {
    uint32_t state = hash_u32((uint32_t)_i);
    const Pose pose = choose_pose(_i / BUILD_COUNT, &state);
    Baked *baked = bake(two_rooms(_i % BUILD_COUNT, &pose), "{" TWO_ROOMS_SETTINGS ", 'axes': '%s'}",
                        _i % 2 ? "unity" : "gltf");
    const ProbeVolume volume = volume_of(baked, NULL);
    check_room(&volume, &pose, 0, &state);
    check_room(&volume, &pose, 1, &state);
    if (_i % BUILD_COUNT != BUILD_SHEETS)
        check_outside(&volume, &pose, &state);
    baked_free(baked);
}
END_TEST

// It glows green, and is so wide that no light comes round it. The odd ones are 3 cm thick, and the rest have
// no thickness.
START_TEST(a_thin_wall_holds_away_from_its_edges) {
    uint32_t state = hash_u32((uint32_t)_i + 1000);
    const Pose pose = choose_pose(1 + _i, &state);
    const float half = _i % 2 ? 0.015f : 0;
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(8, half), gltf_material(gltf, (GltfMaterial){.emission = {0, 1, 0}}),
                pose_node(&pose));
    gltf_object(gltf, gltf_flip(gltf_floor(8, -half)), gltf_material(gltf, (GltfMaterial){0}),
                pose_node(&pose));
    Baked *baked = bake(gltf, "{'samples': 1, 'bounces': 0, 'texels_per_unit': 1, 'probe_volume': "
                              "{'spacing': 1, 'bounds': [[-2, -2, -2], [2, 2, 2]]}}");
    const ProbeVolume volume = volume_of(baked, NULL);
    for (int i = 0; i < POINTS; i++) {
        const float side = i % 2 ? 1 : -1;
        Vec3 point = random_offset(&state);
        point.y = side * (half + 0.002f + 0.3f * fabsf(point.y));
        const float glow = light_at(&volume, pose_point(&pose, point), vec3_splat(0)).light.y;
        if (side > 0 ? glow < 0.35f : glow > 0.001f)
            ck_abort_msg("there is %g of the glow at a height of %g", glow, point.y);
    }
    baked_free(baked);
}
END_TEST

START_TEST(a_double_sided_room_hardly_leaks_along_its_edges) {
    uint32_t state = hash_u32((uint32_t)_i + 2000);
    const Pose pose = choose_pose(1 + _i, &state);
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, room_faces(0, 0), gltf_material(gltf, (GltfMaterial){.double_sided = true}),
                pose_node(&pose));
    Baked *baked = bake(gltf, "{" TWO_ROOMS_SETTINGS ", 'materials': {'*': {'sides': 'both'}}}");
    const ProbeVolume volume = volume_of(baked, NULL);
    int leaks = 0;
    for (int i = 0; i < POINTS; i++) {
        const Vec3 point = vec3_add_scaled(room_centre(0), choose_point(&state), ROOM_HALF - 0.005f);
        leaks += light_at(&volume, pose_point(&pose, point), vec3_splat(0)).light.x > 0.01f;
    }
    ck_assert_int_lt(leaks, POINTS / 100); // half of them lie near an edge
    baked_free(baked);
}
END_TEST

static char *shader_of_the_manual(void) {
    static char page[1 << 15];
    FILE *file = fopen("docs/volumes.md", "r");
    ck_assert_ptr_nonnull(file);
    page[fread(page, 1, sizeof page - 1, file)] = '\0';
    fclose(file);
    const char *start = strstr(page, "```glsl");
    ck_assert_ptr_nonnull(start);
    start += strlen("```glsl");
    return alloc_printf("#version 300 es\nprecision highp float;%.*s"
                        "uniform highp sampler3D asked; out vec4 color;"
                        "void main() { ivec2 at = ivec2(gl_FragCoord.xy); vec4 mask;"
                        "vec3 light = volumeLight(texelFetch(asked, ivec3(at.x, 0, 0), 0).xyz,"
                        "                         texelFetch(asked, ivec3(at.x, 1, 0), 0).xyz, mask);"
                        "color = at.y == 0 ? vec4(light, 0) : mask; }",
                        (int)(strstr(start, "```") - start), start);
}

enum { ASKED = 2048 };

// Each has a row of positions or light, and then one of normals or occlusion.
static void run_shader(const ProbeVolume *volume, float asked[2][ASKED][4], float found[2][ASKED][4]) {
    MesaSampler samplers[VOLUME_FILES + 2] = {[VOLUME_FILES] = {"asked", {ASKED, 2, 1}, 4, 4, asked}};
    for (int i = 0; i < VOLUME_FILES; i++) {
        const Texture *texture = &volume->textures[i];
        samplers[i] = (MesaSampler){VOLUME_FILE_KINDS[i].key,
                                    {(int)texture->width, (int)texture->height, (int)texture->depth},
                                    i == VOLUME_BRICKS ? 2 : 4,
                                    i < VOLUME_COLORS ? 2 : 1,
                                    texture->levels[0].data};
    }
    const double *origin = volume->grid.origin;
    const MesaUniform uniforms[] = {{"origin", 3, {(float)origin[0], (float)origin[1], (float)origin[2]}},
                                    {"spacing", 1, {(float)volume->grid.spacing}},
                                    {0}};
    char *source = shader_of_the_manual();
    mesa_run_shader(source, samplers, uniforms, ASKED, 2, found[0][0]);
    free(source);
}

START_TEST(the_shader_of_the_manual_gives_what_the_lookup_does) {
    uint32_t state = 5;
    const Pose pose = choose_pose(POSES, &state);
    GltfBuilder *gltf = two_rooms(BUILD_SHELL, &pose);
    gltf_light(gltf, (GltfLight){.type = "directional", .intensity = 1});
    Baked *baked = bake(gltf, "{" TWO_ROOMS_SETTINGS ", 'light_mode': 'mixed'}");
    const ProbeVolume volume = volume_of(baked, NULL);
    static float asked[2][ASKED][4], found[2][ASKED][4];
    for (int i = 0; i < ASKED; i++) {
        const Vec3 point = choose_point(&state), normal = random_direction(&state);
        const Vec3 at = i % 2 ? vec3_scale(random_offset(&state), 7)
                              : pose_point(&pose, vec3_add_scaled(room_centre(1), point, ROOM_HALF));
        memcpy(asked[0][i], &at, sizeof at);
        memcpy(asked[1][i], &normal, sizeof normal);
    }
    run_shader(&volume, asked, found);
    for (int i = 0; i < ASKED; i++) {
        const VolumeLight want = light_at(&volume, vec3_load(asked[0][i]), vec3_load(asked[1][i]));
        assert_color(vec3_load(found[0][i]), vec3_max(want.light, vec3_splat(0)), 0.01f);
        assert_color(vec3_load(found[1][i]), vec3_load(want.occlusion), 0.01f);
    }
    baked_free(baked);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, no_light_and_no_darkness_pass_a_wall_of_a_fifth_of_the_spacing, 0,
                        POSES * BUILD_COUNT);
    tcase_add_loop_test(tests, a_thin_wall_holds_away_from_its_edges, 0, POSES);
    tcase_add_loop_test(tests, a_double_sided_room_hardly_leaks_along_its_edges, 0, 3);
    tcase_add_test(tests, the_shader_of_the_manual_gives_what_the_lookup_does);
}
