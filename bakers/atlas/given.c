#include "bakers/atlas/given.h"

#include "bakers/scene/warning_place.h"
#include "protocol/alloc.h"

#include <string.h>

#define EDGE_ROUNDING 1e-5f // that exporters leave at the edges of the page

static bool check_surface(const Surface *surface, const Geometry *geometry, Error *error) {
    if (!geometry->lightmap_uvs)
        return error_set_field(error, ERROR_BAD_SCENE, "uvs",
                               "node \"%s\" has no TEXCOORD_1, which `uvs: atlas` needs; export its lightmap "
                               "coordinates as the second UV set, or use `uvs: auto`",
                               surface->name);
    for (size_t i = 0; i < 3 * (size_t)geometry->triangle_count; i++) {
        Vec2 uv = geometry->lightmap_uvs[geometry->indices[i]];
        if (min_f(uv.x, uv.y) < -EDGE_ROUNDING || max_f(uv.x, uv.y) > 1 + EDGE_ROUNDING)
            return error_set_field(
                error, ERROR_BAD_SCENE, "uvs",
                "node \"%s\" has the TEXCOORD_1 (%g, %g), outside the page; `uvs: atlas` needs "
                "coordinates from 0 to 1, and `uvs: auto` lays them out again",
                surface->name, uv.x, uv.y);
    }
    return true;
}

static void *copy_array(const void *items, size_t count, size_t size) {
    void *copy = alloc_resize(NULL, count, size);
    return count ? memcpy(copy, items, count * size) : copy;
}

Unwrap given_unwrap(const Scene *scene, uint32_t index) {
    const Geometry *geometry = &scene->geometries[index];
    Unwrap unwrap = {index,
                     geometry->vertex_count,
                     geometry->triangle_count,
                     NEW_ARRAY(uint32_t, geometry->vertex_count),
                     copy_array(geometry->lightmap_uvs, geometry->vertex_count, sizeof(Vec2)),
                     copy_array(geometry->indices, geometry->triangle_count, 3 * sizeof(uint32_t))};
    for (uint32_t i = 0; i < unwrap.vertex_count; i++)
        unwrap.source_vertices[i] = i;
    return unwrap;
}

// Both doubled.
typedef struct Areas {
    double world, page;
} Areas;

static void add_areas(Areas *areas, const Surface *surface, const Geometry *geometry) {
    for (size_t i = 0; i < geometry->triangle_count; i++) {
        const uint32_t *corners = geometry->indices + 3 * i;
        Vec3 edges[2];
        Vec2 uv_edges[2];
        for (int k = 0; k < 2; k++) {
            edges[k] = transform_vector(&surface->to_world, vec3_sub(geometry->positions[corners[k + 1]],
                                                                     geometry->positions[corners[0]]));
            uv_edges[k] =
                vec2_sub(geometry->lightmap_uvs[corners[k + 1]], geometry->lightmap_uvs[corners[0]]);
        }
        areas->world += vec3_length(vec3_cross(edges[0], edges[1]));
        areas->page += fabsf(vec2_cross(uv_edges[0], uv_edges[1]));
    }
}

static bool add_surfaces(Atlas *atlas, const Scene *scene, uint32_t *unwraps, cJSON *warnings, Error *error) {
    Areas areas = {0};
    bool warned = false;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        const Geometry *geometry = &scene->geometries[surface->geometry];
        if (!surface->lightmapped)
            continue;
        if (!unwraps[surface->geometry]) {
            if (!check_surface(surface, geometry, error))
                return false;
            atlas->unwraps[atlas->unwrap_count++] = given_unwrap(scene, surface->geometry);
            unwraps[surface->geometry] = atlas->unwrap_count;
            add_areas(&areas, surface, geometry);
        } else if (!warned) {
            warning_add(
                warnings, "uv_overlap",
                "node \"%s\" shares its mesh with another node, so with `uvs: atlas` both lie on the same "
                "texels; give each a mesh of its own, or use `uvs: auto`",
                surface->name);
            warning_place_surface(warnings, scene, surface);
            warned = true;
        }
        atlas->placements[atlas->placement_count++] =
            (Placement){i, unwraps[surface->geometry] - 1, 0, {1, 1, 0, 0}};
    }
    double density = atlas->pages[0].width * sqrt(areas.page / areas.world);
    atlas->texels_per_unit = density > 0 && isfinite(density) ? (float)density : 1;
    return true;
}

Atlas *atlas_from_given_uvs(const Scene *scene, uint32_t side, cJSON *warnings, Error *error) {
    Atlas *atlas = NEW(Atlas);
    *atlas = (Atlas){.pages = NEW(AtlasPage),
                     .unwraps = NEW_ARRAY(Unwrap, scene->geometry_count),
                     .placements = NEW_ARRAY(Placement, scene->surface_count),
                     .page_count = 1};
    atlas->pages[0] = (AtlasPage){side, side};
    uint32_t *unwraps = NEW_ARRAY(uint32_t, scene->geometry_count); // each geometry's, plus one
    bool added = add_surfaces(atlas, scene, unwraps, warnings, error);
    free(unwraps);
    if (added)
        return atlas;
    atlas_free(atlas);
    return NULL;
}
