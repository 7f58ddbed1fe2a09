#include "bakers/pipeline/bake_size.h"

#include "protocol/alloc.h"
#include "protocol/json.h"

#include <string.h>

static double uv_area(const Unwrap *unwrap) {
    double twice = 0;
    for (size_t i = 0; i < 3 * (size_t)unwrap->triangle_count; i += 3) {
        Vec2 a = unwrap->uvs[unwrap->indices[i]], b = unwrap->uvs[unwrap->indices[i + 1]],
             c = unwrap->uvs[unwrap->indices[i + 2]];
        twice += fabs((double)(b.x - a.x) * (c.y - a.y) - (double)(b.y - a.y) * (c.x - a.x));
    }
    return twice / 2;
}

double *bake_size_by_surface(const Scene *scene, const Atlas *atlas) {
    double *areas = NEW_ARRAY(double, atlas->unwrap_count), *texels = NEW_ARRAY(double, scene->surface_count);
    for (uint32_t i = 0; i < atlas->unwrap_count; i++)
        areas[i] = uv_area(&atlas->unwraps[i]);
    for (uint32_t i = 0; i < atlas->placement_count; i++) {
        const Placement *placement = &atlas->placements[i];
        const AtlasPage *page = &atlas->pages[placement->page];
        texels[placement->surface] += fabs(areas[placement->unwrap] * placement->scale_offset[0] *
                                           placement->scale_offset[1] * page->width * page->height);
    }
    free(areas);
    return texels;
}

// About: by the commas in the first chunk of a GLB that we wrote.
static double count_json_values(Bytes glb) {
    enum { LENGTH_OFFSET = 12, TEXT_OFFSET = 20 };
    uint32_t length, commas = 0;
    memcpy(&length, glb.data + LENGTH_OFFSET, sizeof length);
    for (size_t i = TEXT_OFFSET; i < TEXT_OFFSET + (size_t)length; i++)
        commas += glb.data[i] == ',';
    return commas;
}

BakeSize bake_size_measure(const Scene *scene, const Atlas *atlas, Bytes exported) {
    BakeSize size = {.file_bytes = (double)exported.size,
                     .json_values = count_json_values(exported),
                     .surfaces = scene->surface_count,
                     .lights = scene->light_count};
    double *texels = bake_size_by_surface(scene, atlas);
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        size.triangles += scene->geometries[scene->surfaces[i].geometry].triangle_count;
        size.covered_texels += texels[i];
    }
    free(texels);
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        size.mesh_triangles += scene->geometries[i].triangle_count;
    for (uint32_t i = 0; i < atlas->page_count; i++) {
        double page = (double)atlas->pages[i].width * atlas->pages[i].height;
        size.page_texels += page;
        size.largest_page = fmax(size.largest_page, page);
    }
    return size;
}

#define WRITE_MEMBER(name) cJSON_AddNumberToObject(json, #name, size->name);
cJSON *bake_size_to_json(const BakeSize *size) {
    cJSON *json = cJSON_CreateObject();
    BAKE_SIZE_TABLE(WRITE_MEMBER)
    return json;
}

#define READ_MEMBER(name) .name = json_number(json, #name, 0),
BakeSize bake_size_from_json(const cJSON *json) {
    return (BakeSize){BAKE_SIZE_TABLE(READ_MEMBER)};
}
