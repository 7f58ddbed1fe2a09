// Assertions that the scene tests share.
#ifndef KILN_TESTS_BAKERS_SCENE_CHECKS_H
#define KILN_TESTS_BAKERS_SCENE_CHECKS_H

#include "protocol/alloc.h"
#include "tests/support/scene_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

#define ASSERT_VEC3(actual, ...)                                                                            \
    do {                                                                                                    \
        Vec3 got_ = (actual), wanted_ = (Vec3){__VA_ARGS__};                                                \
        ck_assert_msg(vec3_length(vec3_sub(got_, wanted_)) < 1e-5f, "%s is (%g, %g, %g), not (%g, %g, %g)", \
                      #actual, got_.x, got_.y, got_.z, wanted_.x, wanted_.y, wanted_.z);                    \
    } while (0)

#define ASSERT_CONTAINS(text, part) ck_assert_msg(strstr(text, part), "\"%s\" lacks \"%s\"", text, part)

static inline const char *first_warning(const SceneFixture *fixture, const char *key) {
    return json_string(fixture->warnings->child, key, "");
}

// One quad at the node "Floor". Accessors and views 0 to 3 are its positions, normals, UVs and indices.
static inline GltfBuilder *floor_scene(GltfMaterial material) {
    GltfBuilder *gltf = gltf_create();
    gltf_object(gltf, gltf_floor(1, 0), 0, (GltfNode){.name = "Floor"});
    gltf_material(gltf, material);
    return gltf;
}

#endif
