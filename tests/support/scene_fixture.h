// Loads scenes for tests, and lays them out in the simplest way, with no real atlas.
#ifndef KILN_TESTS_SUPPORT_SCENE_FIXTURE_H
#define KILN_TESTS_SUPPORT_SCENE_FIXTURE_H

#include "bakers/atlas/atlas.h"
#include "tests/support/gltf_builder.h"

// Change the first group of fields between fixture_create() and fixture_load().
typedef struct SceneFixture {
    Limits limits;
    Settings settings;
    Pool *pool;
    bool decode_images, for_drawing, first_release;
    const char *upload_uri; // the job's one other file, or NULL
    Bytes upload;

    Buffer file;
    Scene *scene; // NULL where the load failed
    Error error;
    cJSON *warnings;
} SceneFixture;

// Takes the file, which messages call "test.glb".
SceneFixture *fixture_create(Buffer file);
bool fixture_load(SceneFixture *fixture);
// Finishes the builder and loads its scene with settings, in which single quotes stand for double ones.
// `scene` is NULL where either is refused.
SceneFixture *fixture_with(GltfBuilder *gltf, const char *settings);
// Finishes the builder and loads its scene. The test fails where that does.
SceneFixture *fixture_of(GltfBuilder *gltf);
void fixture_free(SceneFixture *fixture);

// Cuts each geometry into `pieces` runs of triangles, each an unwrap with three vertices a triangle, in
// reverse order. With `shared` false, every surface has unwraps of its own.
Atlas fixture_atlas(const Scene *scene, uint32_t pieces, bool shared);
void fixture_atlas_free(Atlas *atlas);

#endif
