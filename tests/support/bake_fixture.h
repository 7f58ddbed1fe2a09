// Runs a whole bake in this process, stage by stage as the daemon does, and reads its result as a game would.
#ifndef KILN_TESTS_SUPPORT_BAKE_FIXTURE_H
#define KILN_TESTS_SUPPORT_BAKE_FIXTURE_H

#include "bakers/scene/scene.h"
#include "protocol/blob.h"
#include "tests/support/gltf_builder.h"

#include <check.h>

typedef struct BakeStore BakeStore;

typedef struct Baked {
    BakeStore *store;
    cJSON *outcome, *manifest; // both NULL where the bake failed
    Error error;
    Settings settings;
    Scene *scene; // scene.glb
    ColorImage *pages;
    uint32_t page_count;
    Buffer state; // for a rebake
} Baked;

// With either of the last two, the result is a progressive bake's first snapshot.
typedef enum FirstSnapshot { NOT_PROGRESSIVE, SNAPSHOT_SHOWN, SNAPSHOT_KEPT } FirstSnapshot;

typedef struct BakeOptions {
    const char *settings;  // JSON, with single quotes for double ones; laid over quick, unfiltered defaults
    unsigned threads;      // 0 for two
    const char *file_name; // a file that the settings name, or NULL
    Bytes file;
    const Limits *limits; // NULL for the defaults
    const char *damaged;  // a task's output whose first bytes are overwritten once it is stored, or NULL
    Bytes damage;
    bool is_transient;   // as a BlobHost's
    const Baked *base;   // makes it a rebake, which may outlive this
    bool base_is_folder; // the base gives its published files alone
    bool retrace;
    const char *only; // one glob, or NULL
    FirstSnapshot first_snapshot;
} BakeOptions;

Baked *bake_try(Bytes scene, BakeOptions options);
// These take the builder, and fail the test where the bake fails.
Baked *bake_with(GltfBuilder *gltf, BakeOptions options);
Baked *bake(GltfBuilder *gltf, const char *settings_format, ...) __attribute__((format(printf, 2, 3)));
void baked_free(Baked *baked);

// One of the bake's files; it must exist.
Bytes baked_file(const Baked *baked, const char *name);
// Of the last output, or the description of the last stage, that has this name; it must exist.
const char *baked_blob_id(const Baked *baked, const char *name);
// How many tasks were run in the last stage of this name.
uint32_t baked_task_count(const Baked *baked, const char *stage);
// How often a blob has been asked of the store.
size_t baked_fetch_count(const Baked *baked);
// Whether the store still has the last output of that name. A transient one drops those that are spent.
bool baked_holds_blob(const Baked *baked, const char *name);
bool baked_has_warning(const Baked *baked, const char *code);

// The page and coordinates of the lightmapped surface that holds the point and faces along the normal.
Vec2 baked_locate(const Baked *baked, const double point[3], Vec3 normal, uint32_t *page);
// A bilinear lookup there.
Vec3 baked_at(const Baked *baked, Vec3 point, Vec3 normal);
// The same in a light group's lightmap.
Vec3 baked_group_at(const Baked *baked, const char *group, Vec3 point, Vec3 normal);
Vec3 bilinear(const ColorImage *image, Vec2 uv);
float baked_brightest(const Baked *baked);

#define UP ((Vec3){0, 1, 0})

// Within `tolerance` of each channel's value, plus 0.001.
#define assert_color(got, want, tolerance) assert_color_at((got), (want), (tolerance), __LINE__)
void assert_color_at(Vec3 got, Vec3 want, float tolerance, int line);

// The cosine-weighted share of the hemisphere that a parallelogram above the horizon covers (Lambert).
float form_factor(Vec3 origin, Vec3 u, Vec3 v, Vec3 point, Vec3 normal);

#endif
