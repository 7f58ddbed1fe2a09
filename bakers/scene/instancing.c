// EXT_mesh_gpu_instancing: each instance becomes a child node, since a lightmap's place is given by node.
#include "bakers/scene/loader.h"

#include <inttypes.h>
#include <string.h>

#define EXTENSION "EXT_mesh_gpu_instancing"

// Roughly what a node's JSON takes in memory, with its copy for scene.glb.
enum { NODE_BYTES = 5000 };

static const struct {
    const char *attribute, *member;
    uint32_t width;
} PLACEMENTS[] = {{"TRANSLATION", "translation", 3}, {"ROTATION", "rotation", 4}, {"SCALE", "scale", 3}};

// The nodes that stand for one node's instances.
typedef struct NodeRange {
    uint32_t first, count;
} NodeRange;

static const Accessor *accessor_of(const SceneDocument *document, const cJSON *attribute) {
    return &document->accessor_data[(uint32_t)attribute->valuedouble];
}

static bool count_instances(const SceneDocument *document, const cJSON *attributes, uint32_t *count,
                            Error *error) {
    *count = accessor_of(document, attributes->child)->count;
    for (const cJSON *attribute = attributes->child; attribute; attribute = attribute->next)
        if (accessor_of(document, attribute)->count != *count)
            return field_malformed(error, "%s has %u elements, but %s has %u", attribute->string,
                                   accessor_of(document, attribute)->count, attributes->child->string,
                                   *count);
    for (size_t i = 0; i < COUNT_OF(PLACEMENTS); i++) {
        const cJSON *attribute = json_get(attributes, PLACEMENTS[i].attribute);
        if (attribute && accessor_of(document, attribute)->width != PLACEMENTS[i].width)
            return field_malformed(error, "%s must be a VEC%u", attribute->string, PLACEMENTS[i].width);
    }
    return true;
}

// The whole scene is counted later. This keeps one node from making millions of others first.
static bool check_triangles(const SceneDocument *document, const cJSON *node, uint32_t count, Error *error) {
    uint32_t mesh;
    if (!field_index(node, "mesh", &document->meshes, &mesh, error))
        return false;
    const cJSON *primitives = json_get(document->meshes.items[mesh], "primitives"), *primitive;
    double triangles = 0;
    cJSON_ArrayForEach (primitive, primitives) {
        PrimitiveShape shape;
        if (!primitive_measure(document, primitive, &shape, error))
            return item_blame(&document->meshes, mesh, error);
        triangles += (double)shape.triangle_count * count;
    }
    return triangles <= (double)document->limits.triangles ||
           error_set_field(error, ERROR_LIMIT, "limits.triangles",
                           "its %u instances have %.0f triangles, above the limit of %" PRIu64
                           "; simplify the scene, or raise limits.triangles",
                           count, triangles, document->limits.triangles);
}

// A quantized rotation is not of unit length, as a node's must be.
static void normalize_rotation(float *rotation) {
    float length = hypotf(hypotf(rotation[0], rotation[1]), hypotf(rotation[2], rotation[3]));
    for (int i = 0; length > 0 && i < 4; i++)
        rotation[i] /= length;
}

static cJSON *extras_of(cJSON *node) {
    cJSON *extras = json_get(node, "extras");
    return extras ? extras : cJSON_AddObjectToObject(node, "extras");
}

// An application's own attributes, such as _ID, go into the extras.
static bool add_attribute(const SceneDocument *document, const cJSON *attribute, uint32_t instance,
                          cJSON *child, Error *error) {
    const Accessor *accessor = accessor_of(document, attribute);
    float values[16];
    if (!accessor_read_floats(accessor, &instance, 1, accessor->width, values, error))
        return error_prefix(error, "%s", attribute->string);
    if (strcmp(attribute->string, "ROTATION") == 0)
        normalize_rotation(values);
    cJSON *value = accessor->width == 1 ? cJSON_CreateNumber(values[0])
                                        : cJSON_CreateFloatArray(values, (int)accessor->width);
    for (size_t i = 0; i < COUNT_OF(PLACEMENTS); i++) {
        if (strcmp(attribute->string, PLACEMENTS[i].attribute) == 0) {
            json_set(child, PLACEMENTS[i].member, value);
            return true;
        }
    }
    json_set(extras_of(child), attribute->string, value);
    return true;
}

static const char *const MESH_KEYS[] = {"mesh", "skin", "weights"};

// It has its parent's name, which is the one that users know.
static cJSON *add_child(SceneDocument *document, const cJSON *parent) {
    cJSON *child = cJSON_CreateObject();
    field_copy(parent, "name", child);
    for (size_t i = 0; i < COUNT_OF(MESH_KEYS); i++)
        field_copy(parent, MESH_KEYS[i], child);
    cJSON_AddItemToArray(json_get(document->json, "nodes"), child);
    return child;
}

static bool expand_node(SceneDocument *document, cJSON *node, NodeRange *range, Error *error) {
    const cJSON *attributes = json_get(field_extension(node, EXTENSION), "attributes"), *old_children;
    if (!attributes || !attributes->child || !json_get(node, "mesh"))
        return true;
    if (!field_array(node, "children", &old_children, error) ||
        !count_instances(document, attributes, &range->count, error) ||
        !check_triangles(document, node, range->count, error) ||
        !document_reserve(document, (double)range->count * NODE_BYTES, error))
        return false;
    if (!old_children && range->count > 0)
        json_set(node, "children", cJSON_CreateArray());
    for (uint32_t i = 0; i < range->count; i++) {
        cJSON *child = add_child(document, node);
        cJSON_AddItemToArray(json_get(node, "children"), cJSON_CreateNumber(range->first + i));
        for (const cJSON *attribute = attributes->child; attribute; attribute = attribute->next)
            if (!add_attribute(document, attribute, i, child, error))
                return false;
    }
    for (size_t i = 0; i < COUNT_OF(MESH_KEYS); i++)
        field_remove(node, MESH_KEYS[i]);
    return true;
}

// Morph weights are animated at the node that has the mesh.
static bool retarget_weights(SceneDocument *document, cJSON *channels, const NodeRange *ranges,
                             Error *error) {
    cJSON *channel;
    cJSON_ArrayForEach (channel, channels) {
        cJSON *target = json_get(channel, "target");
        double node = json_number(target, "node", -1);
        if (node < 0 || node >= document->nodes.count ||
            strcmp(json_string(target, "path", ""), "weights") != 0)
            continue;
        NodeRange range = ranges[(uint32_t)node];
        if (!document_reserve(document, (double)range.count * NODE_BYTES, error))
            return false;
        for (uint32_t i = 0; i < range.count; i++) {
            field_set_number(target, "node", range.first + i);
            if (i + 1 < range.count)
                cJSON_AddItemToArray(channels, cJSON_Duplicate(channel, true));
        }
    }
    return true;
}

bool document_expand_instances(SceneDocument *document, Error *error) {
    const ItemList *nodes = &document->nodes;
    NodeRange *ranges = document_allocate(document, nodes->count, sizeof(NodeRange));
    uint32_t next = nodes->count;
    for (uint32_t i = 0; i < nodes->count; i++) {
        if (!field_extension(nodes->items[i], EXTENSION))
            continue;
        document_begin_edit(document);
        ranges[i].first = next;
        if (!expand_node(document, nodes->items[i], &ranges[i], error)) {
            error_prefix(error, EXTENSION);
            return item_blame(nodes, i, error);
        }
        field_remove_extension(nodes->items[i], EXTENSION);
        next += ranges[i].count;
    }
    if (next == nodes->count)
        return true;
    const cJSON *animations = json_get(document->json, "animations"), *animation;
    cJSON_ArrayForEach (animation, animations)
        if (!retarget_weights(document, json_get(animation, "channels"), ranges, error))
            return false;
    return document_index(document, error);
}
