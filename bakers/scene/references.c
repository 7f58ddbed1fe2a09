// Every place where a glTF file refers to an accessor.
#include "bakers/scene/document.h"

typedef struct Marker {
    const ItemList *accessors;
    bool *used;
    Error *error;
} Marker;

typedef bool MarkItem(const Marker *marker, const cJSON *item);

// `reference` is a member of an object, or NULL.
static bool mark(const Marker *marker, const cJSON *reference) {
    uint32_t index;
    if (!reference)
        return true;
    if (!item_index(reference, reference->string, marker->accessors, &index, marker->error))
        return false;
    marker->used[index] = true;
    return true;
}

static bool mark_list(const Marker *marker, const cJSON *parent, const char *key, const char *noun,
                      MarkItem *mark_item) {
    ItemList list;
    bool valid = item_list_read(parent, key, noun, &list, marker->error);
    for (uint32_t i = 0; valid && i < list.count; i++)
        valid = mark_item(marker, list.items[i]) || item_blame(&list, i, marker->error);
    free(list.items);
    return valid;
}

static bool mark_attributes(const Marker *marker, const cJSON *attributes) {
    if (attributes && !cJSON_IsObject(attributes))
        return field_malformed(marker->error, "\"attributes\" must be an object");
    const cJSON *attribute;
    cJSON_ArrayForEach (attribute, attributes)
        if (!mark(marker, attribute))
            return false;
    return true;
}

static bool mark_primitive(const Marker *marker, const cJSON *primitive) {
    return mark(marker, json_get(primitive, "indices")) &&
           mark_attributes(marker, json_get(primitive, "attributes")) &&
           mark_list(marker, primitive, "targets", "morph target", mark_attributes);
}

static bool mark_mesh(const Marker *marker, const cJSON *mesh) {
    return mark_list(marker, mesh, "primitives", "primitive", mark_primitive);
}

static bool mark_sampler(const Marker *marker, const cJSON *sampler) {
    return mark(marker, json_get(sampler, "input")) && mark(marker, json_get(sampler, "output"));
}

static bool mark_animation(const Marker *marker, const cJSON *animation) {
    return mark_list(marker, animation, "samplers", "sampler", mark_sampler);
}

static bool mark_skin(const Marker *marker, const cJSON *skin) {
    return mark(marker, json_get(skin, "inverseBindMatrices"));
}

static bool mark_node(const Marker *marker, const cJSON *node) {
    return mark_attributes(marker, json_get(field_extension(node, "EXT_mesh_gpu_instancing"), "attributes"));
}

bool document_mark_accessors(const cJSON *root, const ItemList *accessors, bool *used, Error *error) {
    const Marker marker = {accessors, used, error};
    return mark_list(&marker, root, "meshes", "mesh", mark_mesh) &&
           mark_list(&marker, root, "animations", "animation", mark_animation) &&
           mark_list(&marker, root, "skins", "skin", mark_skin) &&
           mark_list(&marker, root, "nodes", "node", mark_node);
}
