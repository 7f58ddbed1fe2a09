#include "tests/support/atlas_stage.h"

#include "protocol/alloc.h"

#include <check.h>
#include <string.h>

AtlasStage *atlas_stage_create(float texels_per_unit) {
    AtlasStage *stage = NEW(AtlasStage);
    stage->settings = (Settings){.texels_per_unit = texels_per_unit, .atlas_size = 256, .padding = 2};
    stage->limits = limits_default();
    return stage;
}

void atlas_stage_free(AtlasStage *stage) {
    for (uint32_t i = 0; i < stage->scene.geometry_count; i++) {
        Geometry *geometry = &stage->scene.geometries[i];
        free(geometry->indices);
        free(geometry->positions);
        free(geometry->normals);
        free(geometry->lightmap_uvs);
        free(geometry->seen);
        free(geometry->density_shares);
        free(geometry->parts);
    }
    free(stage->scene.geometries);
    free(stage->scene.surfaces);
    cJSON_Delete(stage->warnings);
    atlas_free(stage->atlas);
    free(stage);
}

Geometry *atlas_stage_mesh(AtlasStage *stage) {
    Scene *scene = &stage->scene;
    scene->geometries = alloc_resize(scene->geometries, ++scene->geometry_count, sizeof(Geometry));
    static const Material plain = {.name = ""};
    scene->geometries[scene->geometry_count - 1] = (Geometry){.material = &plain};
    return &scene->geometries[scene->geometry_count - 1];
}

static void add_vertex(AtlasStage *stage, Vec3 position, Vec3 normal) {
    Geometry *mesh = &stage->scene.geometries[stage->scene.geometry_count - 1];
    uint32_t vertex = mesh->vertex_count++;
    if ((vertex & (vertex + 1)) == 0) {
        size_t room = 2 * (size_t)mesh->vertex_count;
        mesh->positions = alloc_resize(mesh->positions, room, sizeof(Vec3));
        mesh->normals = alloc_resize(mesh->normals, room, sizeof(Vec3));
        mesh->indices = alloc_resize(mesh->indices, room, sizeof(uint32_t));
    }
    mesh->positions[vertex] = position;
    mesh->normals[vertex] = normal;
    mesh->indices[vertex] = vertex;
    mesh->triangle_count = mesh->vertex_count / 3;
}

void atlas_stage_triangle(AtlasStage *stage, Vec3 a, Vec3 b, Vec3 c) {
    add_vertex(stage, a, vec3_splat(0));
    add_vertex(stage, b, vec3_splat(0));
    add_vertex(stage, c, vec3_splat(0));
}

void atlas_stage_box(AtlasStage *stage, Vec3 low, Vec3 size) {
    static const int sides[6][4] = {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4},
                                    {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}};
    Vec3 corners[8];
    for (int i = 0; i < 8; i++)
        corners[i] = vec3_add(low, (Vec3){i & 1 ? size.x : 0, i & 2 ? size.y : 0, i & 4 ? size.z : 0});
    for (int i = 0; i < 6; i++)
        for (int k = 1; k < 3; k++)
            atlas_stage_triangle(stage, corners[sides[i][0]], corners[sides[i][k]], corners[sides[i][k + 1]]);
}

void atlas_stage_sheet(AtlasStage *stage, Vec3 (*point)(double u, double v), int columns, int rows) {
    static const int steps[6][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};
    for (int cell = 0; cell < columns * rows; cell++)
        for (int i = 0; i < 6; i++) {
            int column = cell % columns + steps[i][0], row = cell / columns + steps[i][1];
            // Equal normals make every edge smooth; the layout reads nothing else from them.
            add_vertex(stage, point((double)column / columns, (double)row / rows), (Vec3){0, 1, 0});
        }
}

void atlas_stage_double(AtlasStage *stage) {
    Geometry *mesh = &stage->scene.geometries[stage->scene.geometry_count - 1];
    uint32_t count = mesh->vertex_count;
    if (mesh->lightmap_uvs)
        mesh->lightmap_uvs = alloc_resize(mesh->lightmap_uvs, 2 * (size_t)count, sizeof(Vec2));
    for (uint32_t i = 0; i < count; i++) {
        uint32_t source = i - i % 3 + 2 - i % 3;
        add_vertex(stage, mesh->positions[source], vec3_scale(mesh->normals[source], -1));
        if (mesh->lightmap_uvs)
            mesh->lightmap_uvs[count + i] = mesh->lightmap_uvs[source];
    }
}

Surface *atlas_stage_place(AtlasStage *stage, Vec3 scale) {
    Scene *scene = &stage->scene;
    scene->surfaces = alloc_resize(scene->surfaces, scene->surface_count + 1, sizeof(Surface));
    Surface *surface = &scene->surfaces[scene->surface_count];
    *surface = (Surface){.node = scene->surface_count++,
                         .geometry = scene->geometry_count - 1,
                         .name = "Thing",
                         .to_world = {{{scale.x, 0, 0, 20000}, {0, scale.y, 0, 0}, {0, 0, scale.z, 0}}},
                         .lightmapped = true,
                         .density_scale = 1};
    return surface;
}

bool atlas_stage_build(AtlasStage *stage, Pool *pool) {
    atlas_free(stage->atlas);
    cJSON_Delete(stage->warnings);
    stage->warnings = cJSON_CreateArray();
    stage->atlas = atlas_build(&stage->scene, &stage->settings, &stage->limits, NULL, pool, stage->warnings,
                               &stage->error);
    return stage->atlas != NULL;
}

AtlasSurvey atlas_stage_survey(AtlasStage *stage) {
    ck_assert_msg(atlas_stage_build(stage, NULL), "%s", stage->error.message);
    AtlasSurvey survey = atlas_survey(&stage->scene, &stage->settings, stage->atlas);
    ck_assert_msg(!survey.fault, "%s", survey.fault);
    return survey;
}

double atlas_stage_density(const AtlasStage *stage, uint32_t surface, uint32_t triangle) {
    const Placement *placement = &stage->atlas->placements[surface];
    ck_assert_uint_eq(placement->surface, surface);
    const Unwrap *unwrap = &stage->atlas->unwraps[placement->unwrap];
    Vec3 at[3];
    Vec2 uv[3];
    for (size_t i = 0; i < 3; i++) {
        uint32_t vertex = unwrap->indices[3 * (size_t)triangle + i];
        uv[i] = unwrap->uvs[vertex];
        at[i] = transform_vector(
            &stage->scene.surfaces[surface].to_world,
            stage->scene.geometries[unwrap->geometry].positions[unwrap->source_vertices[vertex]]);
    }
    AtlasPage page = stage->atlas->pages[placement->page];
    double texels = (double)page.width * page.height * placement->scale_offset[0] *
                    placement->scale_offset[1] *
                    fabsf(vec2_cross(vec2_sub(uv[1], uv[0]), vec2_sub(uv[2], uv[0])));
    return sqrt(texels / vec3_length(vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0]))));
}

bool atlas_stage_warned(const AtlasStage *stage, const char *code) {
    const cJSON *warning = stage->warnings->child;
    return warning && !warning->next &&
           strcmp(cJSON_GetObjectItem(warning, "code")->valuestring, code) == 0 &&
           strstr(cJSON_GetObjectItem(warning, "message")->valuestring, "\"Thing\"");
}

Vec3 atlas_stage_floor(double u, double v) {
    return (Vec3){(float)(2 * u), 0, (float)-v};
}

Vec3 atlas_stage_sphere(double u, double v) {
    double ring = sin(M_PI * v);
    return (Vec3){(float)(ring * cos(2 * M_PI * u)), (float)cos(M_PI * v), (float)(ring * sin(2 * M_PI * u))};
}
