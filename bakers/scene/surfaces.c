// Decides which nodes are baked, holds them to the limits, and only then reads their meshes.
#include "bakers/scene/node_settings.h"

#include <inttypes.h>

typedef struct Mesh {
    PrimitiveShape *shapes; // one for each primitive
    uint32_t primitive_count;
    uint32_t geometry_count, first_geometry; // its primitives that have triangles
    uint64_t triangle_count;
    Vec3 reach; // the largest size of each coordinate
    bool morphed, baked;
} Mesh;

typedef struct Census {
    Loader *loader;
    Mesh *meshes;
    ObjectSettings *objects; // by node
    bool bakes_deformed;     // skinned and morphed meshes too
    double triangles, surfaces, geometries, bytes;
} Census;

static bool measure_mesh(const SceneDocument *document, const cJSON *json, Mesh *mesh, Error *error) {
    const cJSON *primitives = json_get(json, "primitives"), *primitive;
    mesh->shapes = NEW_ARRAY(PrimitiveShape, (size_t)cJSON_GetArraySize(primitives));
    cJSON_ArrayForEach (primitive, primitives) {
        PrimitiveShape *shape = &mesh->shapes[mesh->primitive_count];
        if (!primitive_measure(document, primitive, shape, error))
            return error_prefix(error, "primitive %u", mesh->primitive_count);
        mesh->primitive_count++;
        mesh->geometry_count += shape->triangle_count > 0;
        mesh->triangle_count += shape->triangle_count;
        mesh->morphed |= cJSON_GetArraySize(json_get(primitive, "targets")) > 0;
    }
    return true;
}

static bool measure_meshes(Census *census, Error *error) {
    const SceneDocument *document = census->loader->document;
    for (uint32_t i = 0; i < document->meshes.count; i++)
        if (!measure_mesh(document, document->meshes.items[i], &census->meshes[i], error))
            return item_blame(&document->meshes, i, error);
    return true;
}

// The mesh that is baked at a node unless its settings say otherwise, or NULL.
static Mesh *bakeable_mesh(const Census *census, uint32_t index) {
    const Node *node = &census->loader->nodes[index];
    if (!node->shown || node->hidden || node->mesh == NO_INDEX)
        return NULL;
    Mesh *mesh = &census->meshes[node->mesh];
    bool deformed = node->skinned || mesh->morphed;
    return mesh->geometry_count > 0 && (!deformed || census->bakes_deformed) ? mesh : NULL;
}

static Mesh *baked_mesh(const Census *census, uint32_t index) {
    return census->objects[index].is_static ? bakeable_mesh(census, index) : NULL;
}

// The mesh that is read at a node: for drawing, that of a dynamic object too.
static Mesh *wanted_mesh(const Census *census, uint32_t index) {
    const Node *node = &census->loader->nodes[index];
    if (!census->loader->options->for_drawing || !node->shown || node->hidden || node->mesh == NO_INDEX)
        return baked_mesh(census, index);
    return census->meshes[node->mesh].geometry_count > 0 ? &census->meshes[node->mesh] : NULL;
}

static void count_instance(Census *census, Mesh *mesh) {
    census->triangles += (double)mesh->triangle_count;
    census->surfaces += mesh->geometry_count;
    census->bytes += (double)(mesh->geometry_count * sizeof(Surface));
    if (mesh->baked)
        return;
    mesh->baked = true;
    census->geometries += mesh->geometry_count;
    for (uint32_t i = 0; i < mesh->primitive_count; i++)
        census->bytes += (double)primitive_memory(&mesh->shapes[i]);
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

static bool count_instances(Census *census, Error *error) {
    const ItemList *nodes = &census->loader->document->nodes;
    for (uint32_t i = 0; i < nodes->count; i++) {
        Mesh *mesh = wanted_mesh(census, i);
        if (!mesh)
            continue;
        count_instance(census, mesh);
        if (!check_limits(census, error))
            return item_blame(nodes, i, error);
    }
    return true;
}

static bool has_bakeable_mesh(const Census *census) {
    for (uint32_t i = 0; i < census->loader->document->nodes.count; i++)
        if (bakeable_mesh(census, i))
            return true;
    return false;
}

// Skinned and morphed meshes move, so they are left out, unless the scene has nothing else.
static bool choose_instances(Census *census, Error *error) {
    census->bakes_deformed = !has_bakeable_mesh(census);
    if (!has_bakeable_mesh(census))
        return error_set(error, ERROR_BAD_SCENE,
                         "the scene has no triangles to bake; export it with its meshes (points and lines "
                         "are not baked)");
    if (!count_instances(census, error))
        return false;
    if (census->bakes_deformed && census->surfaces > 0)
        warning_add(
            census->loader->options->warnings, "no_static_meshes",
            "every mesh is skinned or morphed, so they are baked undeformed; add static meshes to bake "
            "those alone");
    return true;
}

static bool read_mesh(Loader *loader, uint32_t index, Mesh *mesh, Error *error) {
    Scene *scene = loader->scene;
    mesh->first_geometry = scene->geometry_count;
    for (uint32_t i = 0; i < mesh->primitive_count; i++) {
        const PrimitiveShape *shape = &mesh->shapes[i];
        if (shape->triangle_count == 0)
            continue;
        GeometryOrigin *origin = &loader->document->origins[scene->geometry_count];
        Geometry *geometry = &scene->geometries[scene->geometry_count++];
        *origin = (GeometryOrigin){.mesh = index, .primitive = i, .json = shape->json};
        if (!primitive_read(loader, shape, geometry, origin, error))
            return error_prefix(error, "primitive %u", i);
        for (uint32_t vertex = 0; vertex < geometry->vertex_count; vertex++)
            mesh->reach = vec3_max(mesh->reach, vec3_abs(geometry->positions[vertex]));
    }
    return true;
}

static bool read_meshes(const Census *census, Error *error) {
    Loader *loader = census->loader;
    SceneDocument *document = loader->document;
    loader->scene->geometries = document_allocate(document, (size_t)census->geometries, sizeof(Geometry));
    document->origins = document_allocate(document, (size_t)census->geometries, sizeof(GeometryOrigin));
    for (uint32_t i = 0; i < document->meshes.count; i++)
        if (census->meshes[i].baked && !read_mesh(loader, i, &census->meshes[i], error))
            return item_blame(&document->meshes, i, error);
    return true;
}

static bool check_reach(const Transform *to_world, Vec3 reach, Error *error) {
    for (int axis = 0; axis < 3; axis++) {
        const double *row = to_world->m[axis];
        double farthest =
            fabs(row[0]) * reach.x + fabs(row[1]) * reach.y + fabs(row[2]) * reach.z + fabs(row[3]);
        if (farthest > FARTHEST_COORDINATE)
            return field_malformed(error, "its mesh reaches beyond %g metres from the origin",
                                   FARTHEST_COORDINATE);
    }
    return true;
}

static void add_instance(Loader *loader, uint32_t node, const Mesh *mesh, const ObjectSettings *object) {
    const float least_scale = 1e-6f; // keeps areas in texels within a float's range
    Scene *scene = loader->scene;
    const Transform *to_world = &loader->nodes[node].to_world;
    Surface surface = {.node = node,
                       .name = loader_node_name(loader, node, ""),
                       .to_world = *to_world,
                       .mirrored = transform_determinant(to_world) < 0,
                       .lightmapped = object->scale > 0 && object->receive == RECEIVE_LIGHTMAP,
                       .casts_shadows = object->cast_shadows,
                       .density_scale = max_f(object->scale, least_scale),
                       .sides = object->sides};
    for (uint32_t i = 0; i < mesh->geometry_count; i++) {
        surface.geometry = mesh->first_geometry + i;
        surface.primitive = loader->document->origins[surface.geometry].primitive;
        scene->surfaces[scene->surface_count] = surface;
        scene->surfaces[scene->surface_count++].lightmapped &=
            !scene->geometries[surface.geometry].material->unlit;
    }
}

static bool add_instances(const Census *census, bool baked, Error *error) {
    Loader *loader = census->loader;
    const ItemList *nodes = &loader->document->nodes;
    for (uint32_t i = 0; i < nodes->count; i++) {
        const Mesh *mesh = wanted_mesh(census, i);
        if (!mesh || baked != (baked_mesh(census, i) != NULL))
            continue;
        if (!check_reach(&loader->nodes[i].to_world, mesh->reach, error))
            return item_blame(nodes, i, error);
        add_instance(loader, i, mesh, &census->objects[i]);
    }
    return true;
}

// The dynamic surfaces follow the static ones in one array.
static bool add_surfaces(const Census *census, Error *error) {
    Scene *scene = census->loader->scene;
    scene->surfaces = document_allocate(census->loader->document, (size_t)census->surfaces, sizeof(Surface));
    if (!add_instances(census, true, error))
        return false;
    const uint32_t static_count = scene->surface_count;
    if (!add_instances(census, false, error))
        return false;
    scene->dynamic_surfaces = scene->surfaces + static_count;
    scene->dynamic_surface_count = scene->surface_count - static_count;
    scene->surface_count = static_count;
    for (uint32_t i = 0; i < scene->dynamic_surface_count; i++)
        scene->dynamic_surfaces[i].lightmapped = false;
    loader_group_levels(census->loader);
    return true;
}

bool loader_read_surfaces(Loader *loader, Error *error) {
    const uint32_t mesh_count = loader->document->meshes.count;
    Census census = {.loader = loader,
                     .meshes = NEW_ARRAY(Mesh, mesh_count),
                     .objects = node_settings_of_objects(loader, error)};
    bool read = census.objects && measure_meshes(&census, error) && choose_instances(&census, error) &&
                read_meshes(&census, error) && add_surfaces(&census, error);
    for (uint32_t i = 0; i < mesh_count; i++)
        free(census.meshes[i].shapes);
    free(census.meshes);
    free(census.objects);
    return read;
}
