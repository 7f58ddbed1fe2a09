// Reads the meshes that the census wants, and makes a surface of each primitive at each node.
#include "bakers/scene/backdrop.h"
#include "bakers/scene/census.h"
#include "bakers/scene/name_list.h"
#include "bakers/scene/warning_place.h"

Vec3 geometry_reach(const Geometry *geometry) {
    Vec3 reach = {0};
    for (uint32_t i = 0; i < geometry->vertex_count; i++)
        reach = vec3_max(reach, vec3_abs(geometry->positions[i]));
    return reach;
}

static bool read_mesh(Loader *loader, uint32_t index, CensusMesh *mesh, Error *error) {
    Scene *scene = loader->scene;
    for (uint32_t i = 0; i < mesh->primitive_count; i++) {
        CensusPrimitive *primitive = &mesh->primitives[i];
        if (!primitive->wanted)
            continue;
        primitive->geometry = scene->geometry_count++;
        GeometryOrigin *origin = &loader->document->origins[primitive->geometry];
        Geometry *geometry = &scene->geometries[primitive->geometry];
        *origin = (GeometryOrigin){.mesh = index,
                                   .primitive = i,
                                   .mesh_primitives = mesh->primitive_count,
                                   .json = primitive->shape.json,
                                   .loaded = geometry};
        if (!primitive_read(loader, &primitive->shape, geometry, origin, error) ||
            !primitive_morph(loader->document, mesh->weights, origin, geometry, error))
            return error_prefix(error, "primitive %u", i);
        primitive->reach = geometry_reach(geometry);
    }
    return true;
}

static bool read_meshes(const Census *census, Error *error) {
    Loader *loader = census->loader;
    SceneDocument *document = loader->document;
    loader->scene->geometries = document_allocate(document, (size_t)census->geometries, sizeof(Geometry));
    document->origins = document_allocate(document, (size_t)census->geometries, sizeof(GeometryOrigin));
    for (uint32_t i = 0; i < document->meshes.count; i++)
        if (!read_mesh(loader, i, &census->meshes[i], error))
            return item_blame(&document->meshes, i, error);
    return true;
}

bool mesh_is_within_reach(const Transform *to_world, Vec3 reach) {
    for (int axis = 0; axis < 3; axis++) {
        const double *row = to_world->m[axis];
        double farthest =
            fabs(row[0]) * reach.x + fabs(row[1]) * reach.y + fabs(row[2]) * reach.z + fabs(row[3]);
        if (farthest > FARTHEST_COORDINATE)
            return false;
    }
    return true;
}

static Reception reception_of(const ObjectSettings *object, const MaterialSettings *material) {
    return (Reception){material_key_given(material, MATERIAL_KEY_LAYERS) ? material->layers : object->layers,
                       object->receive_shadows && material->receive_shadows};
}

static Surface make_surface(const Census *census, uint32_t node, const char *name,
                            const CensusPrimitive *primitive) {
    const float least_scale = 1e-6f; // keeps areas in texels within a float's range
    const Loader *loader = census->loader;
    const ObjectSettings *object = &census->objects[node];
    const MaterialSettings *material = primitive->settings;
    const Transform *to_world = &loader->nodes[node].to_world;
    return (Surface){.node = node,
                     .primitive = loader->document->origins[primitive->geometry].primitive,
                     .geometry = primitive->geometry,
                     .name = name,
                     .to_world = *to_world,
                     .mirrored = transform_determinant(to_world) < 0,
                     .lightmapped = object->scale > 0 && material->scale > 0 &&
                                    object->receive == RECEIVE_LIGHTMAP &&
                                    !loader->scene->geometries[primitive->geometry].material->unlit,
                     .casts_shadows = object->cast_shadows && material->cast_shadows,
                     .reception = reception_of(object, material),
                     .density_scale = max_f(object->scale * material->scale, least_scale),
                     .sides = material->sides == SIDES_AUTO ? object->sides : material->sides};
}

// The dynamic surfaces follow the static ones, until set_dynamic_apart().
static bool add_surfaces(const Census *census, bool are_static, Error *error) {
    Loader *loader = census->loader;
    for (uint32_t node = 0; node < loader->document->nodes.count; node++) {
        const CensusMesh *mesh = census_mesh_at(census, node);
        const char *name = NULL;
        for (uint32_t i = 0; i < mesh->primitive_count; i++) {
            const CensusPrimitive *primitive = &mesh->primitives[i];
            if (!census_is_wanted(census, node, primitive) ||
                census_is_static(census, node, primitive) != are_static)
                continue;
            if (!mesh_is_within_reach(&loader->nodes[node].to_world, primitive->reach)) {
                field_malformed(error, "its mesh reaches beyond %g metres from the origin",
                                FARTHEST_COORDINATE);
                return item_blame(&loader->document->nodes, node, error);
            }
            name = name ? name : loader_node_name(loader, node, "");
            loader->scene->surfaces[loader->scene->surface_count++] =
                make_surface(census, node, name, primitive);
        }
    }
    return true;
}

// Moves them to the end of the surfaces, as the first that are not static. Returns how many are.
static uint32_t set_backdrops_aside(const Census *census) {
    Scene *scene = census->loader->scene;
    bool *backdrops = backdrops_find(scene);
    LIST(Surface) aside = {0};
    NameList names = {0};
    uint32_t kept = 0;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        Surface surface = scene->surfaces[i];
        const CensusMesh *mesh = census_mesh_at(census, surface.node);
        if (!backdrops[i] || census_is_forced(census, surface.node, &mesh->primitives[surface.primitive])) {
            scene->surfaces[kept++] = surface;
            continue;
        }
        if (aside.count == 0 || aside.items[aside.count - 1].node != surface.node)
            name_list_add(&names, surface.name);
        surface.casts_shadows = false;
        LIST_PUSH(aside, surface);
    }
    for (size_t i = 0; i < aside.count; i++)
        scene->surfaces[kept + i] = aside.items[i];
    if (names.count > 0) {
        warning_add(
            census->loader->options->warnings, "left_out",
            "the unlit surfaces of %s stand round the level, so they count as its backdrop, and block and "
            "give no light; set `environment` to light the level, or `static: true` in `objects` to keep one",
            name_list_finish(&names));
        warning_place_surface(census->loader->options->warnings, scene, &aside.items[0]);
    }
    buffer_free(&names.text);
    free(aside.items);
    free(backdrops);
    return kept;
}

static int compare_surfaces(const void *a, const void *b) {
    const Surface *first = a, *second = b;
    if (first->node != second->node)
        return first->node < second->node ? -1 : 1;
    return (first->primitive > second->primitive) - (first->primitive < second->primitive);
}

Surface *scene_find_surface(const Scene *scene, uint32_t node, uint32_t primitive) {
    const Surface key = {.node = node, .primitive = primitive};
    return bsearch(&key, scene->surfaces, scene->surface_count, sizeof key, compare_surfaces);
}

static void set_dynamic_apart(const Loader *loader, uint32_t static_count) {
    Scene *scene = loader->scene;
    scene->dynamic_surfaces = scene->surfaces + static_count;
    scene->dynamic_surface_count = loader->options->for_drawing ? scene->surface_count - static_count : 0;
    scene->surface_count = static_count;
    qsort(scene->dynamic_surfaces, scene->dynamic_surface_count, sizeof(Surface), compare_surfaces);
    for (uint32_t i = 0; i < scene->dynamic_surface_count; i++)
        scene->dynamic_surfaces[i].lightmapped = false;
}

static bool list_surfaces(const Census *census, Error *error) {
    Loader *loader = census->loader;
    loader->scene->surfaces = document_allocate(loader->document, (size_t)census->surfaces, sizeof(Surface));
    if (!add_surfaces(census, true, error))
        return false;
    const uint32_t static_count = set_backdrops_aside(census);
    if (!add_surfaces(census, false, error))
        return false;
    set_dynamic_apart(loader, static_count);
    if (!loader->options->first_release)
        loader_group_levels(loader);
    return true;
}

// Scans and stylised levels are often unlit throughout, and then `no_lightmaps` alone would not say why.
static void warn_if_all_unlit(const Loader *loader) {
    const Scene *scene = loader->scene;
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (!scene->geometries[scene->surfaces[i].geometry].material->unlit)
            return;
    NameList names = {0};
    for (uint32_t i = 0; i < scene->surface_count; i++)
        if (i == 0 || scene->surfaces[i].node != scene->surfaces[i - 1].node)
            name_list_add(&names, scene->surfaces[i].name);
    if (names.count > 0)
        warning_add(loader->options->warnings, "left_out",
                    "every material is unlit, so no lightmap goes to %s; to bake them, set `materials` to "
                    "{\"*\": {\"unlit\": false}}",
                    name_list_finish(&names));
    buffer_free(&names.text);
}

bool loader_read_surfaces(Loader *loader, Error *error) {
    Census census;
    const bool read =
        census_take(loader, &census, error) && read_meshes(&census, error) && list_surfaces(&census, error);
    census_free(&census);
    if (read)
        warn_if_all_unlit(loader);
    return read;
}
