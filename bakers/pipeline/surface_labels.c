#include "bakers/pipeline/surface_labels.h"

#include "bakers/scene/material_settings.h"
#include "protocol/json.h"

#include <stdio.h>
#include <stdlib.h>

// Texels a metre, from the placement's areas on its page and in the world.
static double measure_density(const Scene *scene, const Atlas *atlas, const Placement *placement) {
    const Unwrap *unwrap = &atlas->unwraps[placement->unwrap];
    const Transform *to_world = &scene->surfaces[placement->surface].to_world;
    const Vec3 *positions = scene->geometries[unwrap->geometry].positions;
    double uv_area = 0, world_area = 0;
    for (size_t i = 0; i < unwrap->triangle_count; i++) {
        const uint32_t *corners = &unwrap->indices[3 * i];
        Vec3 edges[2];
        Vec2 uv_edges[2];
        for (int k = 0; k < 2; k++) {
            edges[k] = transform_vector(to_world, vec3_sub(positions[unwrap->source_vertices[corners[k + 1]]],
                                                           positions[unwrap->source_vertices[corners[0]]]));
            uv_edges[k] = vec2_sub(unwrap->uvs[corners[k + 1]], unwrap->uvs[corners[0]]);
        }
        world_area += vec3_length(vec3_cross(edges[0], edges[1]));
        uv_area += fabsf(vec2_cross(uv_edges[0], uv_edges[1]));
    }
    const AtlasPage page = atlas->pages[placement->page];
    const double texels =
        uv_area * placement->scale_offset[0] * placement->scale_offset[1] * page.width * page.height;
    return world_area > 0 ? sqrt(fabs(texels) / world_area) : 0;
}

// So few that moving an object seldom changes them.
static double three_digits(double value) {
    char text[32];
    snprintf(text, sizeof text, "%.3g", value);
    return strtod(text, NULL);
}

void surface_labels_add(cJSON *layout, const Scene *scene, const Atlas *atlas) {
    const Placement *placement = atlas->placements;
    cJSON *entry;
    cJSON_ArrayForEach (entry, json_get(layout, "surfaces")) {
        const Surface *surface = &scene->surfaces[placement->surface];
        char *material = scene_material_name(scene, scene->geometries[surface->geometry].material->index);
        cJSON_AddStringToObject(entry, "name", surface->name);
        cJSON_AddStringToObject(entry, "material", material);
        cJSON_AddNumberToObject(entry, "texels_per_unit",
                                three_digits(measure_density(scene, atlas, placement++)));
        free(material);
    }
}

void surface_labels_remove(cJSON *layout) {
    cJSON *entry;
    cJSON_ArrayForEach (entry, json_get(layout, "surfaces")) {
        cJSON_DeleteItemFromObjectCaseSensitive(entry, "name");
        cJSON_DeleteItemFromObjectCaseSensitive(entry, "material");
        cJSON_DeleteItemFromObjectCaseSensitive(entry, "texels_per_unit");
    }
}
