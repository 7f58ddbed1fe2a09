// What the tests of remeshing share.
#ifndef KILN_TESTS_BAKERS_REMESH_REMESHED_H
#define KILN_TESTS_BAKERS_REMESH_REMESHED_H

#include "bakers/rays/world.h"
#include "bakers/remesh/remesh.h"
#include "tests/support/bake_fixture.h"
#include "tests/support/scene_fixture.h"
#include "tests/support/suite.h"

#define DOWN ((Vec3){0, -1, 0})
#define EAST ((Vec3){1, 0, 0})
#define WEST ((Vec3){-1, 0, 0})
#define NO_FACE (-1.f)

static inline int paint(GltfBuilder *gltf, bool double_sided) {
    return gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}, .double_sided = double_sided});
}

static inline void add(GltfBuilder *gltf, const char *name, GltfShape shape, int material) {
    gltf_object(gltf, shape, material, (GltfNode){.name = name});
}

static inline SceneFixture *remesh_fixture(SceneFixture *fixture) {
    ck_assert(remesh(fixture->scene, &fixture->settings, fixture->pool, fixture->warnings, &fixture->error));
    return fixture;
}

static inline SceneFixture *remeshed(GltfBuilder *gltf) {
    return remesh_fixture(fixture_of(gltf));
}

static inline uint32_t count_triangles(const Scene *scene) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        count += scene->geometries[scene->surfaces[i].geometry].triangle_count;
    return count;
}

typedef struct FoundFace {
    const Geometry *geometry; // NULL where there is none
    uint32_t triangle;
} FoundFace;

// The first triangle that holds the point and faces along the normal.
static inline FoundFace find_face(const Scene *scene, Vec3 point, Vec3 normal) {
    for (const Surface *surface = scene->surfaces; surface < scene->surfaces + scene->surface_count;
         surface++) {
        const WorldSurface placed = {.geometry = &scene->geometries[surface->geometry],
                                     .to_world = surface->to_world};
        for (uint32_t triangle = 0; triangle < placed.geometry->triangle_count; triangle++) {
            Vec3 corners[3];
            world_corners(&placed, triangle, corners);
            Vec3 across = vec3_normalize(
                vec3_cross(vec3_sub(corners[1], corners[0]), vec3_sub(corners[2], corners[0])));
            bool holds = vec3_dot(across, normal) * (surface->mirrored ? -1.f : 1.f) > 0.9f &&
                         fabsf(vec3_dot(across, vec3_sub(point, corners[0]))) < 1e-4f;
            for (int i = 0; i < 3; i++)
                holds &= vec3_dot(across, vec3_cross(vec3_sub(corners[(i + 1) % 3], corners[i]),
                                                     vec3_sub(point, corners[i]))) >= 0;
            if (holds)
                return (FoundFace){placed.geometry, triangle};
        }
    }
    return (FoundFace){0};
}

// Geometry.seen there, or NO_FACE.
static inline float seen_at(const SceneFixture *fixture, Vec3 point, Vec3 normal) {
    FoundFace face = find_face(fixture->scene, point, normal);
    return face.geometry ? face.geometry->seen[face.triangle] : NO_FACE;
}

#endif
