// `unit_scale` puts the file's trees under new roots that scale them, so that nodes keep their indices and
// their animations. Such a root records its scale, which is therefore not applied to scene.glb again.
#include "bakers/scene/loader.h"

#define MARK "kiln_unit_scale"

// The newest root is the last of them.
static bool is_scaled_by(const SceneDocument *document, double scale) {
    for (uint32_t i = document->nodes.count; i-- > 0;) {
        const double applied = json_number(json_get(document->nodes.items[i], "extras"), MARK, 0);
        if (applied > 0)
            return (float)applied == (float)scale;
    }
    return false;
}

// It has no name, which a glob in `objects` might match. Returns its list of children.
static cJSON *add_root(SceneDocument *document, double scale) {
    cJSON *root = cJSON_CreateObject();
    cJSON_AddItemToObject(root, "scale", cJSON_CreateDoubleArray((double[]){scale, scale, scale}, 3));
    cJSON_AddNumberToObject(cJSON_AddObjectToObject(root, "extras"), MARK, scale);
    cJSON_AddItemToArray(json_get(document->json, "nodes"), root);
    return cJSON_AddArrayToObject(root, "children");
}

static void scale_only_scene(const Loader *loader, double scale) {
    SceneDocument *document = loader->document;
    cJSON *children = NULL;
    for (uint32_t i = 0; i < document->nodes.count; i++) {
        const Node *node = &loader->nodes[i];
        if (!node->shown || node->adopted || node->parent != NO_INDEX)
            continue;
        children = children ? children : add_root(document, scale);
        cJSON_AddItemToArray(children, cJSON_CreateNumber(i));
    }
    if (children && document->scenes.count > 0)
        json_set(document->scenes.items[0], "nodes",
                 cJSON_CreateIntArray(&(int){(int)document->nodes.count}, 1));
}

// Scenes may share a tree, so each tree gets a root of its own.
static void scale_scenes(const Loader *loader, double scale) {
    SceneDocument *document = loader->document;
    uint32_t *roots = NEW_ARRAY(uint32_t, document->nodes.count), next = document->nodes.count;
    for (uint32_t i = 0; i < document->scenes.count; i++) {
        cJSON *list = json_get(document->scenes.items[i], "nodes");
        for (cJSON *entry = cJSON_IsArray(list) ? list->child : NULL; entry; entry = entry->next) {
            uint32_t node;
            Error ignored; // only the default scene must be sound
            if (!item_index(entry, "nodes", &document->nodes, &node, &ignored) ||
                loader->nodes[node].parent != NO_INDEX)
                continue;
            if (!roots[node]) {
                cJSON_AddItemToArray(add_root(document, scale), cJSON_CreateNumber(node));
                roots[node] = next++;
            }
            cJSON *root = cJSON_CreateNumber(roots[node]);
            cJSON_ReplaceItemViaPointer(list, entry, root);
            entry = root;
        }
    }
    free(roots);
}

static void scale_member(cJSON *object, const char *key, double scale) {
    if (cJSON_IsNumber(json_get(object, key)))
        field_set_number(object, key, json_number(object, key, 0) * scale);
}

// glTF gives these in the world's units, whatever the scale of their nodes.
static void scale_lengths(SceneDocument *document, double scale) {
    static const char *const CAMERA_KEYS[] = {"znear", "zfar", "xmag", "ymag"};
    for (uint32_t i = 0; i < document->lights.count; i++)
        scale_member(document->lights.items[i], "range", scale);
    for (uint32_t i = 0; i < document->cameras.count; i++) {
        for (size_t k = 0; k < COUNT_OF(CAMERA_KEYS); k++) {
            scale_member(json_get(document->cameras.items[i], "perspective"), CAMERA_KEYS[k], scale);
            scale_member(json_get(document->cameras.items[i], "orthographic"), CAMERA_KEYS[k], scale);
        }
    }
    for (uint32_t i = 0; i < document->materials.count; i++)
        scale_member(field_extension(document->materials.items[i], "KHR_materials_volume"),
                     "attenuationDistance", scale);
}

bool loader_apply_unit_scale(Loader *loader, Error *error) {
    SceneDocument *document = loader->document;
    // Settings.unit_scale is a float, and the file should get the user's digits.
    const double scale = json_number(loader->options->settings->resolved, "unit_scale", 1);
    if (scale == 1 || is_scaled_by(document, scale))
        return true;
    document_begin_edit(document);
    (document->scenes.count > 1 ? scale_scenes : scale_only_scene)(loader, scale);
    scale_lengths(document, scale);
    free(loader->nodes);
    free(loader->order);
    loader->nodes = NULL;
    loader->order = NULL;
    return document_index(document, error) && loader_place_nodes(loader, error);
}
