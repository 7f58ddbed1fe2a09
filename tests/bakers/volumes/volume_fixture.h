// Bakes a probe volume and reads it; and two sealed rooms to try it on.
#ifndef KILN_TESTS_BAKERS_VOLUMES_VOLUME_FIXTURE_H
#define KILN_TESTS_BAKERS_VOLUMES_VOLUME_FIXTURE_H

#include "bakers/core/sampling.h"
#include "bakers/volumes/lookup.h"
#include "protocol/alloc.h"
#include "tests/support/bake_fixture.h"

static inline bool find_baked_file(void *context, const char *name, Bytes *file, Error *error) {
    (void)error;
    *file = baked_file(context, name);
    return true;
}

// `group` is NULL for the sum. It borrows the bake's files.
static inline ProbeVolume volume_of(Baked *baked, const char *group) {
    const cJSON *entry = json_get(baked->manifest, "probe_volume");
    ProbeVolume volume;
    Error error;
    ck_assert_msg(volume_read(entry, group ? json_get(json_get(entry, "groups"), group) : entry,
                              baked->settings.axes, find_baked_file, baked, &volume, &error),
                  "%s", error.message);
    return volume;
}

static inline VolumeLight light_at(const ProbeVolume *volume, Vec3 point, Vec3 normal) {
    return volume_light_at(volume, (const double[]){point.x, point.y, point.z}, normal);
}

static inline Vec3 random_direction(uint32_t *state) {
    const float height = random_next(state);
    return square_to_sphere((Vec2){height, random_next(state)});
}

// Within half of 1 each way.
static inline Vec3 random_offset(uint32_t *state) {
    float values[3];
    for (int i = 0; i < 3; i++)
        values[i] = random_next(state) - 0.5f;
    return vec3_load(values);
}

typedef struct Pose {
    Vec3 axis, shift;
    float angle;
} Pose;

static inline Vec3 pose_vector(const Pose *pose, Vec3 vector) {
    const Vec3 along = vec3_scale(pose->axis, vec3_dot(pose->axis, vector));
    return vec3_add_scaled(vec3_add_scaled(along, vec3_sub(vector, along), cosf(pose->angle)),
                           vec3_cross(pose->axis, vector), sinf(pose->angle));
}

static inline Vec3 pose_point(const Pose *pose, Vec3 point) {
    return vec3_add(pose_vector(pose, point), pose->shift);
}

static inline GltfNode pose_node(const Pose *pose) {
    const Vec3 turn = vec3_scale(pose->axis, sinf(pose->angle / 2));
    return (GltfNode){.translation = {pose->shift.x, pose->shift.y, pose->shift.z},
                      .rotation = {turn.x, turn.y, turn.z, cosf(pose->angle / 2)}};
}

// How the walls are modelled: as one closed mesh, as boxes that overlap, or as the rooms' inner faces alone.
typedef enum Build { BUILD_SHELL, BUILD_SLABS, BUILD_SHEETS, BUILD_COUNT } Build;

static const float WALL = 0.2f, ROOM_HALF = 1.1f; // metres

// Room 0 is dark, and room 1 lies beyond a wall along +X.
static inline Vec3 room_centre(int room) {
    return (Vec3){(room ? 1 : -1) * (ROOM_HALF + WALL / 2), 0, 0};
}

static inline GltfShape room_faces(int room, float inset) {
    const Vec3 half = vec3_splat(ROOM_HALF - inset);
    return gltf_flip(gltf_box(vec3_sub(room_centre(room), half), vec3_add(room_centre(room), half)));
}

static inline GltfShape slabs(Vec3 low, Vec3 high) {
    GltfShape shape = gltf_box((Vec3){-WALL / 2, low.y, low.z}, (Vec3){WALL / 2, high.y, high.z});
    for (int axis = 0; axis < 3; axis++) {
        const Vec3 along = {axis == 0, axis == 1, axis == 2};
        const Vec3 across = vec3_mul(along, vec3_sub(vec3_sub(high, low), vec3_splat(WALL)));
        shape = gltf_merge(shape, gltf_box(low, vec3_sub(high, across)));
        shape = gltf_merge(shape, gltf_box(vec3_add(low, across), high));
    }
    return shape;
}

// All is black, but that room 1 is lined with faces that glow green.
static inline GltfBuilder *two_rooms(Build build, const Pose *pose) {
    GltfBuilder *gltf = gltf_create();
    const Vec3 high = vec3_add(room_centre(1), vec3_splat(ROOM_HALF + WALL)), low = vec3_scale(high, -1);
    GltfShape walls = build == BUILD_SLABS   ? slabs(low, high)
                      : build == BUILD_SHELL ? gltf_merge(gltf_box(low, high), room_faces(0, 0))
                                             : room_faces(0, 0);
    gltf_object(gltf, walls, gltf_material(gltf, (GltfMaterial){0}), pose_node(pose));
    gltf_object(gltf, room_faces(1, build == BUILD_SLABS ? 0.001f : 0),
                gltf_material(gltf, (GltfMaterial){.emission = {0, 1, 0}}), pose_node(pose));
    return gltf;
}

// The sky is red.
#define TWO_ROOMS_SETTINGS                                                                    \
    "'samples': 1, 'bounces': 0, 'texels_per_unit': 1, 'environment': {'color': [1, 0, 0]}, " \
    "'probe_volume': {'spacing': 1, 'bounds': [[-3, -3, -3], [3, 3, 3]]}"

#endif
