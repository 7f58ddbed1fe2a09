#include "tests/support/scene_fixture.h"

#include "protocol/alloc.h"

#include <check.h>
#include <string.h>

SceneFixture *fixture_create(Buffer file) {
    SceneFixture *fixture = NEW(SceneFixture);
    *fixture = (SceneFixture){.limits = limits_default(),
                              .settings = {.light_scale = 1},
                              .decode_images = true,
                              .file = file,
                              .warnings = cJSON_CreateArray()};
    // With no room to spare, a sanitizer sees any read past the end.
    fixture->file.data = alloc_resize(file.data, file.size, 1);
    return fixture;
}

static bool find_upload(void *context, const char *uri, Bytes *file, Error *error) {
    const SceneFixture *fixture = context;
    if (!fixture->upload_uri || strcmp(uri, fixture->upload_uri) != 0)
        return error_set(error, ERROR_NOT_FOUND, "no such file");
    *file = fixture->upload;
    return true;
}

bool fixture_load(SceneFixture *fixture) {
    const SceneSource source = {"test.glb", buffer_bytes(&fixture->file), find_upload, fixture};
    const SceneOptions options = {.settings = &fixture->settings,
                                  .limits = &fixture->limits,
                                  .decode_images = fixture->decode_images,
                                  .pool = fixture->pool,
                                  .warnings = fixture->warnings,
                                  .for_drawing = fixture->for_drawing,
                                  .first_release = fixture->first_release};
    scene_free(fixture->scene);
    fixture->scene = scene_load(&source, &options, &fixture->error);
    return fixture->scene != NULL;
}

SceneFixture *fixture_of(GltfBuilder *gltf) {
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    ck_assert_msg(fixture_load(fixture), "%s", fixture->error.message);
    return fixture;
}

SceneFixture *fixture_with(GltfBuilder *gltf, const char *settings) {
    SceneFixture *fixture = fixture_create(gltf_finish(gltf));
    char *text = alloc_string(settings);
    for (char *at = text; (at = strchr(at, '\''));)
        *at = '"';
    cJSON *json = cJSON_Parse(text);
    ck_assert_msg(json, "%s is not JSON", text);
    if (settings_parse(json, &fixture->settings, &fixture->error))
        fixture_load(fixture);
    cJSON_Delete(json);
    free(text);
    return fixture;
}

void fixture_free(SceneFixture *fixture) {
    scene_free(fixture->scene);
    settings_free(&fixture->settings);
    buffer_free(&fixture->file);
    cJSON_Delete(fixture->warnings);
    free(fixture);
}

static Unwrap cut_piece(const Scene *scene, uint32_t geometry, uint32_t piece, uint32_t pieces) {
    const Geometry *source = &scene->geometries[geometry];
    uint32_t first = source->triangle_count * piece / pieces;
    uint32_t triangles = source->triangle_count * (piece + 1) / pieces - first, count = 3 * triangles;
    Unwrap unwrap = {.geometry = geometry,
                     .vertex_count = count,
                     .triangle_count = triangles,
                     .source_vertices = NEW_ARRAY(uint32_t, count),
                     .uvs = NEW_ARRAY(Vec2, count),
                     .indices = NEW_ARRAY(uint32_t, count)};
    for (uint32_t corner = 0; corner < count; corner++) {
        uint32_t vertex = unwrap.indices[corner] = count - 1 - corner;
        unwrap.source_vertices[vertex] = source->indices[3 * first + corner];
        unwrap.uvs[vertex] = (Vec2){(float)corner / (float)count, (float)(corner % 3) / 3};
    }
    return unwrap;
}

Atlas fixture_atlas(const Scene *scene, uint32_t pieces, bool shared) {
    Atlas atlas = {.unwrap_count = pieces * (shared ? scene->geometry_count : scene->surface_count),
                   .placement_count = pieces * scene->surface_count};
    atlas.unwraps = NEW_ARRAY(Unwrap, atlas.unwrap_count);
    atlas.placements = NEW_ARRAY(Placement, atlas.placement_count);
    for (uint32_t i = 0; i < atlas.unwrap_count; i++) {
        uint32_t geometry = shared ? i / pieces : scene->surfaces[i / pieces].geometry;
        atlas.unwraps[i] = cut_piece(scene, geometry, i % pieces, pieces);
    }
    for (uint32_t i = 0; i < atlas.placement_count; i++) {
        uint32_t surface = i / pieces;
        uint32_t unwrap = shared ? scene->surfaces[surface].geometry * pieces + i % pieces : i;
        atlas.placements[i] = (Placement){.surface = surface, .unwrap = unwrap, .scale_offset = {1, 1, 0, 0}};
    }
    return atlas;
}

void fixture_atlas_free(Atlas *atlas) {
    for (uint32_t i = 0; i < atlas->unwrap_count; i++) {
        free(atlas->unwraps[i].source_vertices);
        free(atlas->unwraps[i].uvs);
        free(atlas->unwraps[i].indices);
    }
    free(atlas->unwraps);
    free(atlas->placements);
}
