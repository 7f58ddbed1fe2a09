#include "bakers/scene/census.h"

#include "bakers/scene/node_settings.h"

#include <inttypes.h>

static bool measure_mesh(const Loader *loader, const cJSON *json, CensusMesh *mesh, Error *error) {
    const cJSON *primitives = json_get(json, "primitives"), *item;
    mesh->primitives = NEW_ARRAY(CensusPrimitive, (size_t)cJSON_GetArraySize(primitives));
    cJSON_ArrayForEach (item, primitives) {
        CensusPrimitive *primitive = &mesh->primitives[mesh->primitive_count];
        if (!primitive_measure(loader->document, item, &primitive->shape, error))
            return error_prefix(error, "primitive %u", mesh->primitive_count);
        primitive->settings = loader_material_of(loader, &primitive->shape)->settings;
        mesh->morphed |= cJSON_GetArraySize(json_get(item, "targets")) > 0;
        mesh->primitive_count++;
    }
    return true;
}

static bool measure_meshes(Census *census, Error *error) {
    const SceneDocument *document = census->loader->document;
    for (uint32_t i = 0; i < document->meshes.count; i++)
        if (!measure_mesh(census->loader, document->meshes.items[i], &census->meshes[i], error))
            return item_blame(&document->meshes, i, error);
    return true;
}

CensusMesh *census_mesh_at(const Census *census, uint32_t node) {
    const Node *holder = &census->loader->nodes[node];
    const bool seen = holder->shown && !holder->hidden && holder->mesh != NO_INDEX;
    return &census->meshes[seen ? holder->mesh : census->loader->document->meshes.count];
}

bool census_is_forced(const Census *census, uint32_t node, const CensusPrimitive *primitive) {
    const ObjectSettings *object = &census->objects[node];
    const bool said =
        object_static_given(object) || material_key_given(primitive->settings, MATERIAL_KEY_STATIC);
    return said && object->is_static && primitive->settings->is_static &&
           !census->loader->options->first_release;
}

static bool is_deformed(const Census *census, uint32_t index, const CensusPrimitive *primitive) {
    const Node *node = &census->loader->nodes[index];
    return (node->skinned || (node->morphing && census->meshes[node->mesh].morphed)) &&
           !census_is_forced(census, index, primitive);
}

bool census_is_static(const Census *census, uint32_t node, const CensusPrimitive *primitive) {
    return primitive->shape.triangle_count > 0 && !census->loader->nodes[node].helper &&
           census->objects[node].is_static && primitive->settings->is_static &&
           (census->bakes_deformed || !is_deformed(census, node, primitive));
}

bool census_is_wanted(const Census *census, uint32_t node, const CensusPrimitive *primitive) {
    if (!census->loader->options->for_drawing)
        return census_is_static(census, node, primitive);
    return primitive->shape.triangle_count > 0 && !census->loader->nodes[node].helper;
}

static void count_surface(Census *census, CensusPrimitive *primitive) {
    census->triangles += primitive->shape.triangle_count;
    census->surfaces++;
    census->bytes += sizeof(Surface);
    if (primitive->wanted)
        return;
    primitive->wanted = true;
    census->geometries++;
    census->bytes += (double)primitive_memory(&primitive->shape);
}

static bool check_limits(const Census *census, Error *error) {
    const Limits *limits = &census->loader->document->limits;
    // Corners are counted in 32 bits, whatever the config allows.
    uint64_t most_triangles = limits->triangles < UINT32_MAX / 3 ? limits->triangles : UINT32_MAX / 3;
    if (census->triangles > (double)most_triangles)
        return error_set_field(error, ERROR_LIMIT, "limits.triangles",
                               "it brings the scene to %.0f triangles, above the limit of %" PRIu64
                               "; simplify the scene, or raise limits.triangles",
                               census->triangles, most_triangles);
    if (limits->job_memory_bytes && census->bytes > (double)limits->job_memory_bytes)
        return error_set_field(error, ERROR_LIMIT, "limits.job_memory_bytes",
                               "it brings the meshes to %.0f bytes of memory, above the limit of %" PRIu64
                               "; simplify the scene, or raise limits.job_memory_bytes",
                               census->bytes, limits->job_memory_bytes);
    return true;
}

static bool count_surfaces(Census *census, Error *error) {
    const SceneDocument *document = census->loader->document;
    for (uint32_t node = 0; node < document->nodes.count; node++) {
        CensusMesh *mesh = census_mesh_at(census, node);
        for (uint32_t i = 0; i < mesh->primitive_count; i++)
            if (census_is_wanted(census, node, &mesh->primitives[i]))
                count_surface(census, &mesh->primitives[i]);
        if (mesh->primitive_count > 0)
            mesh->weights = document_weights(document, node, census->loader->nodes[node].mesh);
        if (!check_limits(census, error))
            return item_blame(&document->nodes, node, error);
    }
    return true;
}

static bool has_triangles(const Census *census, bool deformed_too) {
    for (uint32_t node = 0; node < census->loader->document->nodes.count; node++) {
        const CensusMesh *mesh = census_mesh_at(census, node);
        for (uint32_t i = 0; i < mesh->primitive_count; i++)
            if (mesh->primitives[i].shape.triangle_count > 0 &&
                (deformed_too || !is_deformed(census, node, &mesh->primitives[i])))
                return true;
    }
    return false;
}

// Skinned and morphing meshes move, so they are left out, unless the scene has nothing else.
static bool choose_surfaces(Census *census, Error *error) {
    if (!has_triangles(census, true))
        return error_set(error, ERROR_BAD_SCENE,
                         "the scene has no triangles to bake; export it with its meshes (points, lines and "
                         "hidden nodes are not baked)");
    census->bakes_deformed = !has_triangles(census, false);
    if (!count_surfaces(census, error))
        return false;
    if (census->bakes_deformed && census->surfaces > 0)
        warning_add(
            census->loader->options->warnings, "no_static_meshes",
            "every mesh is skinned or morphed, so they are baked undeformed; add static meshes to bake "
            "those alone");
    return true;
}

bool census_take(Loader *loader, Census *census, Error *error) {
    loader_find_morphing(loader);
    *census = (Census){
        .loader = loader,
        .meshes = NEW_ARRAY(CensusMesh, (size_t)loader->document->meshes.count + 1), // and an empty one
        .objects = node_settings_of_objects(loader, error)};
    return census->objects && measure_meshes(census, error) && choose_surfaces(census, error);
}

void census_free(Census *census) {
    for (uint32_t i = 0; i < census->loader->document->meshes.count; i++)
        free(census->meshes[i].primitives);
    free(census->meshes);
    free(census->objects);
}
