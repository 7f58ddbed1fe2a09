// Narrow charts share texels where they would read the same, and only there.
#include "bakers/remesh/clearance.h"
#include "protocol/alloc.h"
#include "tests/bakers/remesh/remeshed.h"

enum { ROWS = 12, SLATS = 4, SIDE = 96 }; // groups along each side; slats in a group; texels

typedef enum Variant { OPEN, WALLED, TILTED } Variant;

// Groups of slats 1 m long and 1 cm wide, 1 cm apart, over a ground whose texels are about 35 cm. Every other
// slat is wound from its other end.
static GltfShape slats(Variant variant) {
    GltfShape all = {0};
    for (int i = 0; i < ROWS * ROWS * SLATS; i++) {
        const int column = i / SLATS % ROWS, row = i / SLATS / ROWS;
        const Vec3 corner = {2.f * (float)column - 12, 0.5f,
                             2.f * (float)row - 12 + 0.02f * (float)(i % SLATS)};
        const Vec3 across = {0, variant == TILTED && i % SLATS >= 2 ? 0.01f : 0, 0.01f}, along = {1, 0, 0};
        const GltfShape slat = i % 2 ? gltf_quad(corner, across, along)
                                     : gltf_quad(vec3_add(corner, vec3_add(across, along)),
                                                 vec3_scale(across, -1), vec3_scale(along, -1));
        all = i ? gltf_merge(all, slat) : slat;
    }
    return all;
}

static SceneFixture *slatted_scene(Variant variant) {
    GltfBuilder *gltf = gltf_create();
    add(gltf, "Slats", slats(variant), paint(gltf, false));
    add(gltf, "Ground", gltf_quad((Vec3){-13, 0, -13}, (Vec3){0, 0, 26}, (Vec3){26, 0, 0}),
        paint(gltf, false));
    for (int i = 0; variant == WALLED && i < ROWS; i++)
        add(gltf, "Wall",
            gltf_quad((Vec3){-13, 0.4f, 2.f * (float)i - 11.965f}, (Vec3){26, 0, 0}, (Vec3){0, 0.4f, 0}),
            paint(gltf, false));
    SceneFixture *fixture = fixture_of(gltf);
    fixture->settings.atlas_size = SIDE;
    fixture->settings.padding = 2;
    return fixture;
}

// In texels: where the slat's end of least x lies.
static Vec2 start_of(const Scene *scene, const Atlas *atlas, size_t slat) {
    const Unwrap *unwrap = &atlas->unwraps[atlas->placements[0].unwrap];
    const Vec3 *positions = scene->geometries[unwrap->geometry].positions;
    uint32_t best = unwrap->indices[6 * slat];
    for (const uint32_t *vertex = unwrap->indices + 6 * slat; vertex < unwrap->indices + 6 * slat + 6;
         vertex++)
        if (positions[unwrap->source_vertices[*vertex]].x < positions[unwrap->source_vertices[best]].x)
            best = *vertex;
    return (Vec2){unwrap->uvs[best].x * (float)atlas->pages[0].width,
                  unwrap->uvs[best].y * (float)atlas->pages[0].height};
}

START_TEST(slats_share_texels_end_to_end_but_not_across_a_wall_or_a_bend) {
    SceneFixture *fixture = slatted_scene((Variant)_i);
    Clearance clearance = clearance_create(fixture->scene, NULL);
    Atlas *atlas = atlas_build(fixture->scene, &fixture->settings, &fixture->limits, &clearance, NULL,
                               fixture->warnings, &fixture->error);
    ck_assert_msg(atlas, "%s", fixture->error.message);
    ck_assert_uint_eq(atlas->page_count, 1);
    int sharing[SLATS - 1] = {0}; // groups in which that slat shares with the next
    for (size_t i = 0; i < (size_t)ROWS * ROWS * SLATS; i++) {
        if (i % SLATS == SLATS - 1)
            continue;
        const Vec2 step =
            vec2_sub(start_of(fixture->scene, atlas, i), start_of(fixture->scene, atlas, i + 1));
        sharing[i % SLATS] += vec2_dot(step, step) < 0.25f;
    }
    // A few groups lie on a line of the grid.
    ck_assert_int_gt(sharing[0], ROWS * ROWS * 3 / 4);
    ck_assert_int_gt(sharing[2], ROWS * ROWS * 3 / 4);
    ck_assert(_i == OPEN ? sharing[1] > ROWS * ROWS * 3 / 4 : sharing[1] == 0);
    atlas_free(atlas);
    clearance_free(&clearance);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, slats_share_texels_end_to_end_but_not_across_a_wall_or_a_bend, OPEN,
                        TILTED + 1);
}
