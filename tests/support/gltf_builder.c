#include "tests/support/gltf_builder.h"

#include "protocol/alloc.h"

#include <check.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

typedef struct NodeEntry {
    cJSON *json;
    bool has_parent;
} NodeEntry;

struct GltfBuilder {
    cJSON *root;
    cJSON *counts; // of the top-level arrays, which cJSON would count in linear time
    Buffer binary;
    LIST(NodeEntry) nodes;
    int light_count;
};

static cJSON *parse_quoted(const char *json) {
    char *text = alloc_string(json);
    for (char *quote = strchr(text, '\''); quote; quote = strchr(quote, '\''))
        *quote = '"';
    cJSON *parsed = cJSON_Parse(text);
    if (!parsed)
        ck_abort_msg("not JSON: %s", text);
    // Anything but an object goes out as it was written, so that a test can spell 1e999.
    if (!cJSON_IsObject(parsed)) {
        cJSON_Delete(parsed);
        parsed = cJSON_CreateRaw(text);
    }
    free(text);
    return parsed;
}

static cJSON *array_in(cJSON *object, const char *key) {
    cJSON *array = json_get(object, key);
    return array ? array : cJSON_AddArrayToObject(object, key);
}

static cJSON *object_in(cJSON *object, const char *key) {
    cJSON *member = json_get(object, key);
    return member ? member : cJSON_AddObjectToObject(object, key);
}

static int append(GltfBuilder *gltf, const char *list, cJSON *item) {
    int index = (int)json_number(gltf->counts, list, 0);
    json_set(gltf->counts, list, cJSON_CreateNumber(index + 1));
    cJSON_AddItemToArray(array_in(gltf->root, list), item);
    if (strcmp(list, "nodes") == 0)
        LIST_PUSH(gltf->nodes, (NodeEntry){.json = item});
    return index;
}

int gltf_append(GltfBuilder *gltf, const char *list, const char *json, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, json);
    int length = vasprintf(&text, json, arguments);
    va_end(arguments);
    if (length < 0)
        alloc_fail();
    int index = append(gltf, list, parse_quoted(text));
    free(text);
    return index;
}

static cJSON *step_into(const cJSON *json, const char *step) {
    return cJSON_IsArray(json) ? cJSON_GetArrayItem(json, (int)strtol(step, NULL, 10)) : json_get(json, step);
}

cJSON *gltf_find(const cJSON *json, const char *path) {
    char *steps = alloc_string(path), *rest = steps;
    cJSON *found = step_into(json, strsep(&rest, "/"));
    while (rest)
        found = step_into(found, strsep(&rest, "/"));
    free(steps);
    return found;
}

void gltf_set(GltfBuilder *gltf, const char *path, const char *json) {
    char *steps = alloc_string(path), *rest = steps, *step = strsep(&rest, "/");
    cJSON *parent = gltf->root;
    for (; rest; step = strsep(&rest, "/"))
        parent = cJSON_IsArray(parent) ? step_into(parent, step) : object_in(parent, step);
    if (!cJSON_IsObject(parent))
        ck_abort_msg("no object holds %s", path);
    if (json)
        json_set(parent, step, parse_quoted(json));
    else
        cJSON_DeleteItemFromObjectCaseSensitive(parent, step);
    free(steps);
}

// The object of an extension on `object`, which the file then declares.
static cJSON *extend(GltfBuilder *gltf, cJSON *object, const char *name) {
    if (!json_get(gltf->counts, name)) {
        cJSON_AddTrueToObject(gltf->counts, name);
        append(gltf, "extensionsUsed", cJSON_CreateString(name));
    }
    return object_in(object_in(object, "extensions"), name);
}

GltfBuilder *gltf_create(void) {
    GltfBuilder *gltf = NEW(GltfBuilder);
    gltf->root = parse_quoted("{'asset': {'version': '2.0'}, 'scene': 0}");
    gltf->counts = cJSON_CreateObject();
    return gltf;
}

int gltf_view(GltfBuilder *gltf, const void *data, size_t size) {
    size_t offset = gltf->binary.size;
    buffer_append(&gltf->binary, data, size);
    buffer_pad(&gltf->binary, 4, 0);
    return gltf_append(gltf, "bufferViews", "{'buffer': 0, 'byteOffset': %zu, 'byteLength': %zu}", offset,
                       size);
}

static void add_texture(GltfBuilder *gltf, cJSON *parent, const char *key, GltfTexture texture) {
    if (!texture.image)
        return;
    Buffer png = {0};
    image_encode_png(texture.image, &png);
    int view = gltf_view(gltf, png.data, png.size), wrap = texture.clamp ? 33071 : 10497;
    buffer_free(&png);
    int image = gltf_append(gltf, "images", "{'bufferView': %d, 'mimeType': 'image/png'}", view);
    int sampler = gltf_append(gltf, "samplers", "{'magFilter': %d, 'wrapS': %d, 'wrapT': %d}",
                              texture.nearest ? 9728 : 9729, wrap, wrap);
    cJSON *reference = cJSON_AddObjectToObject(parent, key);
    cJSON_AddNumberToObject(reference, "index",
                            gltf_append(gltf, "textures", "{'source': %d, 'sampler': %d}", image, sampler));
    cJSON_AddNumberToObject(reference, "texCoord", texture.uv_set);
}

static cJSON *create_vec3(Vec3 value) {
    return cJSON_CreateFloatArray((const float[]){value.x, value.y, value.z}, 3);
}

int gltf_material(GltfBuilder *gltf, GltfMaterial material) {
    cJSON *json = cJSON_CreateObject(), *pbr = cJSON_AddObjectToObject(json, "pbrMetallicRoughness");
    const float color[] = {material.color.x, material.color.y, material.color.z, 1 - material.transparency};
    json_set(pbr, "baseColorFactor", cJSON_CreateFloatArray(color, 4));
    add_texture(gltf, pbr, "baseColorTexture", material.color_texture);
    add_texture(gltf, json, "emissiveTexture", material.emission_texture);
    Vec3 emission = material.emission;
    float strength = vec3_largest(emission);
    if (strength > 0) {
        json_set(json, "emissiveFactor",
                 create_vec3((Vec3){emission.x / strength, emission.y / strength, emission.z / strength}));
        cJSON_AddNumberToObject(extend(gltf, json, "KHR_materials_emissive_strength"), "emissiveStrength",
                                strength);
    }
    if (material.alpha_mode)
        cJSON_AddStringToObject(json, "alphaMode", material.alpha_mode);
    cJSON_AddBoolToObject(json, "doubleSided", material.double_sided);
    return append(gltf, "materials", json);
}

static cJSON *add_attribute(GltfBuilder *gltf, cJSON *attributes, const char *name, const void *values,
                            uint32_t count, unsigned width) {
    if (!values)
        return NULL;
    int view = gltf_view(gltf, values, sizeof(float) * count * width);
    int accessor = gltf_append(gltf, "accessors",
                               "{'bufferView': %d, 'componentType': 5126, 'type': 'VEC%u', 'count': %u}",
                               view, width, count);
    cJSON_AddNumberToObject(attributes, name, accessor);
    return json_get(gltf->root, "accessors")->child->prev;
}

static void add_positions(GltfBuilder *gltf, cJSON *attributes, const GltfShape *shape) {
    cJSON *accessor = add_attribute(gltf, attributes, "POSITION", shape->positions, shape->vertex_count, 3);
    Vec3 low = vec3_splat(INFINITY), high = vec3_splat(-INFINITY);
    for (uint32_t i = 0; i < shape->vertex_count; i++) {
        low = vec3_min(shape->positions[i], low);
        high = vec3_max(shape->positions[i], high);
    }
    json_set(accessor, "min", create_vec3(low));
    json_set(accessor, "max", create_vec3(high));
}

static cJSON *create_primitive(GltfBuilder *gltf, GltfShape shape, int material) {
    cJSON *primitive = cJSON_CreateObject(), *attributes = cJSON_AddObjectToObject(primitive, "attributes");
    add_positions(gltf, attributes, &shape);
    add_attribute(gltf, attributes, "NORMAL", shape.normals, shape.vertex_count, 3);
    add_attribute(gltf, attributes, "TEXCOORD_0", shape.uvs, shape.vertex_count, 2);
    add_attribute(gltf, attributes, "TEXCOORD_1", shape.lightmap_uvs, shape.vertex_count, 2);
    add_attribute(gltf, attributes, "COLOR_0", shape.colors, shape.vertex_count, 4);
    int view = gltf_view(gltf, shape.indices, 3 * sizeof(uint32_t) * shape.triangle_count);
    cJSON_AddNumberToObject(
        primitive, "indices",
        gltf_append(gltf, "accessors",
                    "{'bufferView': %d, 'componentType': 5125, 'type': 'SCALAR', 'count': %u}", view,
                    3 * shape.triangle_count));
    if (material != GLTF_NONE)
        cJSON_AddNumberToObject(primitive, "material", material);
    gltf_shape_free(shape);
    return primitive;
}

int gltf_mesh(GltfBuilder *gltf, GltfShape shape, int material) {
    cJSON *mesh = cJSON_CreateObject();
    cJSON_AddItemToArray(array_in(mesh, "primitives"), create_primitive(gltf, shape, material));
    return append(gltf, "meshes", mesh);
}

void gltf_add_primitive(GltfBuilder *gltf, int mesh, GltfShape shape, int material) {
    cJSON *json = cJSON_GetArrayItem(json_get(gltf->root, "meshes"), mesh);
    cJSON_AddItemToArray(json_get(json, "primitives"), create_primitive(gltf, shape, material));
}

static void add_unless_zero(cJSON *object, const char *key, const double *values, int count) {
    bool given = false;
    for (int i = 0; i < count; i++)
        given |= values[i] != 0;
    if (given)
        json_set(object, key,
                 count > 1 ? cJSON_CreateDoubleArray(values, count) : cJSON_CreateNumber(*values));
}

int gltf_node(GltfBuilder *gltf, int mesh, GltfNode node) {
    cJSON *json = cJSON_CreateObject();
    if (node.name)
        cJSON_AddStringToObject(json, "name", node.name);
    if (mesh != GLTF_NONE)
        cJSON_AddNumberToObject(json, "mesh", mesh);
    add_unless_zero(json, "translation", node.translation, 3);
    add_unless_zero(json, "rotation", node.rotation, 4);
    add_unless_zero(json, "scale", node.scale, 3);
    return append(gltf, "nodes", json);
}

int gltf_object(GltfBuilder *gltf, GltfShape shape, int material, GltfNode node) {
    return gltf_node(gltf, gltf_mesh(gltf, shape, material), node);
}

void gltf_add_child(GltfBuilder *gltf, int parent, int child) {
    cJSON_AddItemToArray(array_in(gltf->nodes.items[parent].json, "children"), cJSON_CreateNumber(child));
    gltf->nodes.items[child].has_parent = true;
}

// The shortest turn from -Z to `direction`.
static void turn_towards(Vec3 direction, double rotation[4]) {
    Vec3 unit = vec3_length(direction) > 0 ? vec3_normalize(direction) : (Vec3){0, -1, 0};
    double x = unit.y, y = -unit.x, w = 1 - (double)unit.z, length = sqrt(x * x + y * y + w * w);
    const double turn[] = {x / length, y / length, 0, w / length}, about_face[] = {0, 1, 0, 0};
    memcpy(rotation, length > 0 ? turn : about_face, sizeof turn);
}

static cJSON *create_light(const GltfLight *light) {
    cJSON *json = cJSON_CreateObject();
    cJSON_AddStringToObject(json, "type", light->type);
    add_unless_zero(json, "intensity", (const double[]){light->intensity}, 1);
    add_unless_zero(json, "range", (const double[]){light->range}, 1);
    add_unless_zero(json, "color", (const double[]){light->color.x, light->color.y, light->color.z}, 3);
    if (strcmp(light->type, "spot") == 0) {
        cJSON *spot = cJSON_AddObjectToObject(json, "spot");
        add_unless_zero(spot, "innerConeAngle", (const double[]){light->inner_cone}, 1);
        add_unless_zero(spot, "outerConeAngle", (const double[]){light->outer_cone}, 1);
    }
    return json;
}

int gltf_light(GltfBuilder *gltf, GltfLight light) {
    cJSON_AddItemToArray(array_in(extend(gltf, gltf->root, "KHR_lights_punctual"), "lights"),
                         create_light(&light));
    GltfNode node = {.name = light.name};
    memcpy(node.translation, light.position, sizeof node.translation);
    turn_towards(light.direction, node.rotation);
    int index = gltf_node(gltf, GLTF_NONE, node);
    cJSON_AddNumberToObject(extend(gltf, gltf->nodes.items[index].json, "KHR_lights_punctual"), "light",
                            gltf->light_count++);
    return index;
}

static void add_scene(GltfBuilder *gltf) {
    cJSON *scene = cJSON_CreateObject();
    for (size_t i = 0; i < gltf->nodes.count; i++)
        if (!gltf->nodes.items[i].has_parent)
            cJSON_AddItemToArray(array_in(scene, "nodes"), cJSON_CreateNumber((double)i));
    append(gltf, "scenes", scene);
}

static void append_chunk(Buffer *file, const char type[4], const Buffer *chunk) {
    buffer_append(file, &(uint32_t){(uint32_t)chunk->size}, 4);
    buffer_append(file, type, 4);
    buffer_append(file, chunk->data, chunk->size);
}

Buffer gltf_finish(GltfBuilder *gltf) {
    if (!json_get(gltf->root, "scenes"))
        add_scene(gltf);
    if (gltf->binary.size > 0 && !json_get(gltf->root, "buffers"))
        gltf_append(gltf, "buffers", "{'byteLength': %zu}", gltf->binary.size);
    Buffer text = {0}, file = {0};
    json_print(gltf->root, false, &text);
    buffer_pad(&text, 4, ' ');
    buffer_append(&file, "glTF\2\0\0\0\0\0\0\0", 12);
    append_chunk(&file, "JSON", &text);
    if (gltf->binary.size > 0)
        append_chunk(&file, "BIN\0", &gltf->binary);
    memcpy(file.data + 8, &(uint32_t){(uint32_t)file.size}, 4);
    buffer_free(&text);
    buffer_free(&gltf->binary);
    cJSON_Delete(gltf->root);
    cJSON_Delete(gltf->counts);
    free(gltf->nodes.items);
    free(gltf);
    return file;
}
