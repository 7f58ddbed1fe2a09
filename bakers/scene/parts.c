// The materials and the lights stay glTF, and keep their indices. So the loader's own steps read them, lay
// the settings over them, and name a fault as they would in the whole file.
#include "bakers/scene/parts.h"

#include "bakers/scene/exact_json.h"
#include "bakers/scene/reversals.h"
#include "bakers/scene/stored_geometry.h"
#include "protocol/base64.h"

#include <assert.h>

// In the lights: the index of each node that has surfaces, by the number that it has in the geometry.
#define SURFACE_NODES "surfaceNodes"

static cJSON *append_object(cJSON *array) {
    cJSON *object = cJSON_CreateObject();
    cJSON_AddItemToArray(array, object);
    return object;
}

static cJSON *begin_gltf(void) {
    cJSON *root = cJSON_CreateObject();
    cJSON_AddStringToObject(cJSON_AddObjectToObject(root, "asset"), "version", "2.0");
    return root;
}

static bool *find_read_images(const Loader *loader) {
    bool *read = NEW_ARRAY(bool, loader->document->images.count);
    for (uint32_t i = 0; i < loader->document->materials.count; i++) {
        const LoadedMaterial *material = &loader->materials[i];
        const TextureSource sources[] = {material->base_color, material->emission, material->transmission,
                                         material->diffuse_transmission,
                                         material->diffuse_transmission_color};
        for (size_t k = 0; material->baked && k < COUNT_OF(sources); k++)
            if (sources[k].image != NO_INDEX)
                read[sources[k].image] = true;
    }
    return read;
}

// An image that no bake reads, such as a normal map, is left empty.
static void add_images(const Loader *loader, cJSON *root, Buffer *binary) {
    const SceneDocument *document = loader->document;
    cJSON *images = cJSON_AddArrayToObject(root, "images"),
          *views = cJSON_AddArrayToObject(root, "bufferViews");
    bool *read = find_read_images(loader);
    for (uint32_t i = 0; i < document->images.count; i++) {
        const Bytes file = read[i] ? document->image_data[i].file : (Bytes){0};
        cJSON *image = append_object(images), *view = append_object(views);
        field_copy(document->images.items[i], "name", image);
        field_set_number(image, "bufferView", i);
        field_set_number(view, "buffer", 0);
        field_set_number(view, "byteOffset", (double)binary->size);
        field_set_number(view, "byteLength", (double)file.size);
        buffer_append(binary, file.data, file.size);
        buffer_pad(binary, 4, 0);
    }
    free(read);
    field_set_number(append_object(cJSON_AddArrayToObject(root, "buffers")), "byteLength",
                     (double)binary->size);
}

static void write_materials(const Loader *loader, Buffer *out) {
    static const char *const LISTS[] = {"materials", "textures", "samplers"};
    cJSON *root = begin_gltf();
    for (size_t i = 0; i < COUNT_OF(LISTS); i++)
        field_copy(loader->document->json, LISTS[i], root);
    add_images(loader, root, out);
    Buffer text = {0};
    exact_json_finish(root, &text);
    buffer_pad(&text, 4, ' ');
    glb_wrap(buffer_bytes(&text), out);
    buffer_free(&text);
}

// The node becomes a root, with all that it had from its ancestors.
static void describe_light_node(const Node *node, const cJSON *original, cJSON *json) {
    double columns[16] = {[15] = 1};
    for (int i = 0; i < 12; i++)
        columns[4 * (i / 3) + i % 3] = node->to_world.m[i % 3][i / 3];
    cJSON_AddItemToObject(json, "matrix", cJSON_CreateDoubleArray(columns, 16));
    field_copy(json_get(original, "extras"), "kiln", cJSON_AddObjectToObject(json, "extras"));
    cJSON *extensions = cJSON_AddObjectToObject(json, "extensions");
    if (node->light != NO_INDEX)
        field_set_number(cJSON_AddObjectToObject(extensions, "KHR_lights_punctual"), "light", node->light);
    field_copy(json_get(original, "extensions"), IES_EXTENSION, extensions);
    if (node->hidden || node->coarse)
        cJSON_AddFalseToObject(cJSON_AddObjectToObject(extensions, "KHR_node_visibility"), "visible");
}

// Each goes into a data URI. One whose file is missing stays as it is.
static void add_profiles(const SceneDocument *document, cJSON *extensions) {
    cJSON *list = cJSON_AddArrayToObject(cJSON_AddObjectToObject(extensions, IES_EXTENSION), "lights");
    for (uint32_t i = 0; i < document->profiles.count; i++) {
        const Bytes file = document->profile_data[i].file;
        cJSON *json = append_object(list);
        field_copy(document->profiles.items[i], "name", json);
        if (!file.data) {
            field_copy(document->profiles.items[i], "uri", json);
            continue;
        }
        Buffer uri = {0};
        buffer_printf(&uri, "data:;base64,");
        base64_write(file, buffer_extend(&uri, base64_length(file.size)));
        buffer_append(&uri, "", 1);
        cJSON_AddStringToObject(json, "uri", (const char *)uri.data);
        buffer_free(&uri);
    }
}

static void write_lights(const Loader *loader, const uint32_t *numbers, Buffer *out) {
    const SceneDocument *document = loader->document;
    cJSON *root = begin_gltf(), *nodes = cJSON_AddArrayToObject(root, "nodes");
    cJSON *surface_nodes = cJSON_AddArrayToObject(root, SURFACE_NODES);
    field_copy(json_get(document->json, "asset"), "generator", json_get(root, "asset"));
    field_copy(json_get(document->json, "extensions"), "KHR_lights_punctual",
               cJSON_AddObjectToObject(root, "extensions"));
    if (document->profiles.count)
        add_profiles(document, json_get(root, "extensions"));
    for (uint32_t i = 0; i < document->nodes.count; i++) {
        const Node *node = &loader->nodes[i];
        const cJSON *extras = json_get(document->nodes.items[i], "extras");
        const bool shines =
            node->shown && (node_has_light(node) || json_get(json_get(extras, "kiln"), "type"));
        cJSON *json = append_object(nodes);
        if (shines || numbers[i] != NO_INDEX)
            field_copy(document->nodes.items[i], "name", json);
        if (shines)
            describe_light_node(node, document->nodes.items[i], json);
        if (numbers[i] != NO_INDEX)
            cJSON_AddItemToArray(surface_nodes, cJSON_CreateNumber(i));
    }
    exact_json_finish(root, out);
}

// Gives the surfaces' nodes new numbers, from 0 up. Returns those by the old ones, with NO_INDEX for other
// nodes.
static uint32_t *renumber_nodes(Scene *scene) {
    const uint32_t node_count = scene->document->nodes.count;
    uint32_t *numbers = NEW_ARRAY(uint32_t, node_count), next = 0;
    for (uint32_t i = 0; i < node_count; i++)
        numbers[i] = NO_INDEX;
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        uint32_t *number = &numbers[scene->surfaces[i].node];
        *number = *number == NO_INDEX ? next++ : *number;
        assert(*number == next - 1); // surfaces come in the order of their nodes
        scene->surfaces[i].node = *number;
    }
    return numbers;
}

static void write_parts(const Loader *loader, cJSON *placements, SceneParts *parts) {
    reversals_apply(loader->scene);
    uint32_t *numbers = renumber_nodes(loader->scene);
    cJSON *placement;
    cJSON_ArrayForEach (placement, placements) {
        const double node = json_number(placement, "node", -1);
        assert(node >= 0 && node < loader->document->nodes.count);
        field_set_number(placement, "node", numbers[(uint32_t)node]);
        field_remove(placement, "split_from");
    }
    stored_geometry_write(loader->scene, &parts->geometry);
    write_materials(loader, &parts->materials);
    write_lights(loader, numbers, &parts->lights);
    free(numbers);
}

bool scene_split(const SceneSource *exported, const SceneOptions *options, cJSON *placements,
                 SceneParts *parts, Error *error) {
    SceneOptions quiet = {options->settings, options->limits, .warnings = cJSON_CreateArray()};
    Loader loader = loader_begin(exported, &quiet);
    loader.splitting = true;
    const bool read = loader_open_document(&loader, error) && loader_unpack_surfaces(&loader, error);
    *parts = (SceneParts){0};
    if (read)
        write_parts(&loader, placements, parts);
    scene_free(loader_end(&loader, read, error));
    cJSON_Delete(quiet.warnings);
    return read;
}

void scene_parts_free(SceneParts *parts) {
    buffer_free(&parts->geometry);
    buffer_free(&parts->materials);
    buffer_free(&parts->lights);
}

Scene *scene_load_surfaces(Bytes geometry, Bytes materials, const SceneOptions *options, Error *error) {
    const SceneSource source = {.name = "scene", .file = materials};
    Loader loader = loader_begin(&source, options);
    const bool read = loader_open_document(&loader, error) && loader_read_materials(&loader, error) &&
                      (stored_geometry_read(&loader, geometry) ||
                       error_set(error, ERROR_INTERNAL, "its stored geometry is malformed")) &&
                      loader_read_images(&loader, error);
    return loader_end(&loader, read, error);
}

static bool name_surfaces(Loader *loader, const Scene *unlit, Error *error) {
    const cJSON *list = json_get(loader->document->json, SURFACE_NODES), *entry = list ? list->child : NULL;
    Surface *surfaces = document_allocate(loader->document, unlit->surface_count, sizeof(Surface));
    uint32_t node = 0;
    const char *name = NULL;
    for (uint32_t i = 0; i < unlit->surface_count; i++) {
        if (i == 0 || unlit->surfaces[i].node != unlit->surfaces[i - 1].node) {
            if (!entry || !item_index(entry, SURFACE_NODES, &loader->document->nodes, &node, error))
                return error_set(error, ERROR_INTERNAL, "its stored lights do not fit its geometry");
            name = loader_node_name(loader, node, "");
            entry = entry->next;
        }
        surfaces[i] = unlit->surfaces[i];
        surfaces[i].node = node;
        surfaces[i].name = name;
    }
    loader->scene->surfaces = surfaces;
    return true;
}

Scene *scene_load_lights(const Scene *unlit, const SceneSource *lights, const SceneOptions *options,
                         Error *error) {
    assert(unlit->light_count == 0);
    Loader loader = loader_begin(lights, options);
    *loader.scene = *unlit;
    loader.scene->document = loader.document;
    const bool read = loader_open_document(&loader, error) && loader_place_nodes(&loader, error) &&
                      name_surfaces(&loader, unlit, error) && loader_read_lights(&loader, error);
    if (read)
        loader_check_light_units(&loader);
    return loader_end(&loader, read, error);
}
