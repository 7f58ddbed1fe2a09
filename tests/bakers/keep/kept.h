// What the tests of a layout with a base share.
#ifndef KILN_TESTS_BAKERS_KEEP_KEPT_H
#define KILN_TESTS_BAKERS_KEEP_KEPT_H

#include "bakers/core/keys.h"
#include "bakers/keep/base_layout.h"
#include "tests/support/gltf_builder.h"
#include "tests/support/layout_fixture.h"
#include "tests/support/suite.h"

static inline LaidOut try_to_lay_out(GltfBuilder *gltf, const char *settings, const LaidOut *base) {
    Buffer file = gltf_finish(gltf);
    const LaidOut laid = laid_out_create((LayoutTrial){buffer_bytes(&file), settings, base, true});
    buffer_free(&file);
    return laid;
}

// Fails the test unless the atlas keeps every promise, such as that no two charts overlap.
static inline LaidOut lay_out(GltfBuilder *gltf, const char *settings, const LaidOut *base) {
    const LaidOut laid = try_to_lay_out(gltf, settings, base);
    ck_assert_msg(laid.manifest, "%s", laid.error.message);
    ck_assert_msg(!laid.fault, "%s", laid.fault);
    return laid;
}

static inline uint64_t key_with_floats(uint64_t key, const void *values, size_t count) {
    for (size_t i = 0; values && i < count; i++)
        key = key_with(key, ((const float *)values)[i]);
    return key;
}

// For each node, a digest of its pages, places, vertices and triangles.
static inline void digest_nodes(const LaidOut *laid, uint64_t *digests, size_t node_count) {
    const Limits limits = limits_default();
    Buffer text = {0};
    Error error;
    json_print(laid->manifest, false, &text);
    BaseLayout *read =
        base_layout_read(buffer_bytes(&text), buffer_bytes(&laid->file), NULL, &limits, &error);
    ck_assert_msg(read, "%s", error.message);
    memset(digests, 0, node_count * sizeof *digests);
    for (uint32_t i = 0; i < read->atlas.placement_count; i++) {
        const Placement *placement = &read->atlas.placements[i];
        const Surface *surface = base_layout_surface(read, i);
        const Geometry *geometry = &read->scene->geometries[surface->geometry];
        const AtlasPage page = read->atlas.pages[placement->page];
        if (surface->node >= node_count)
            continue;
        uint64_t key =
            key_with(key_with(key_with(digests[surface->node], placement->page), page.width), page.height);
        key = key_with_floats(key, placement->scale_offset, 4);
        key = key_with_floats(key, geometry->positions, 3 * (size_t)geometry->vertex_count);
        key = key_with_floats(key, geometry->normals, 3 * (size_t)geometry->vertex_count);
        key = key_with_floats(key, geometry->lightmap_uvs, 2 * (size_t)geometry->vertex_count);
        for (size_t k = 0; k < 3 * (size_t)geometry->triangle_count; k++)
            key = key_with(key, geometry->indices[k]);
        digests[surface->node] = key_with(key, geometry->material->double_sided);
    }
    base_layout_free(read);
    buffer_free(&text);
}

// The first with that code, or NULL.
static inline const char *warning_of(const LaidOut *laid, const char *code) {
    const cJSON *warning;
    cJSON_ArrayForEach (warning, json_get(laid->manifest, "warnings"))
        if (strcmp(json_string(warning, "code", ""), code) == 0)
            return json_string(warning, "message", "");
    return NULL;
}

static inline int count_pages(const LaidOut *laid) {
    return cJSON_GetArraySize(json_get(laid->manifest, "lightmaps"));
}

static inline GltfShape box_of_side(float side) {
    return gltf_box((Vec3){0, 0, 0}, vec3_splat(side));
}

// A closed room with thin walls, which cuts the ground that it stands on.
static inline GltfShape hut(void) {
    return gltf_merge(gltf_flip(gltf_box((Vec3){-1, -0.1f, -1}, (Vec3){1, 2, 1})),
                      gltf_box((Vec3){-1.03f, -0.2f, -1.03f}, (Vec3){1.03f, 2.1f, 1.03f}));
}

#endif
