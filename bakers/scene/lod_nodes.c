// MSFT_lod: a node lists the coarser nodes that are drawn in its stead, and that lie outside the scene's
// tree.
#include "bakers/scene/loader.h"

#define EXTENSION "MSFT_lod"

static bool has_transform(const cJSON *node) {
    return json_get(node, "matrix") || json_get(node, "translation") || json_get(node, "rotation") ||
           json_get(node, "scale");
}

// A level takes the finest's place under its parent. Tools that swap only the mesh give it no transform.
static void adopt_level(Loader *loader, uint32_t finest, uint32_t index) {
    Node *level = &loader->nodes[index];
    level->parent = loader->nodes[finest].parent;
    if (!has_transform(loader->document->nodes.items[index]))
        level->local = loader->nodes[finest].local;
}

bool loader_show_levels(Loader *loader, uint32_t index, uint32_t *count, Error *error) {
    const ItemList *list = &loader->document->nodes;
    const cJSON *ids, *id;
    uint32_t number = 0;
    if (!field_array(field_extension(list->items[index], EXTENSION), "ids", &ids, error))
        return error_prefix(error, EXTENSION);
    cJSON_ArrayForEach (id, ids) {
        uint32_t coarser;
        if (!item_index(id, "ids", list, &coarser, error))
            return error_prefix(error, EXTENSION);
        Node *finest = &loader->nodes[index], *level = &loader->nodes[coarser];
        const bool outside = level->parent == NO_INDEX && !level->shown;
        if (coarser == index || level->finest != NO_INDEX || finest->lod_number > 0)
            continue;
        finest->finest = level->finest = index;
        level->lod_number = ++number;
        if (outside) {
            adopt_level(loader, index, coarser);
            level->shown = level->adopted = true;
            loader->order[(*count)++] = coarser;
        }
    }
    return true;
}

// A level that has children is not copied, and goes to the first node that lists it.
static bool copy_shared_levels(SceneDocument *document, cJSON *ids, bool *listed, uint32_t *next,
                               Error *error) {
    const ItemList *nodes = &document->nodes;
    for (cJSON *id = cJSON_IsArray(ids) ? ids->child : NULL; id; id = id->next) {
        uint32_t level;
        if (!item_index(id, "ids", nodes, &level, error))
            return error_prefix(error, EXTENSION);
        if (!listed[level] || json_get(nodes->items[level], "children")) {
            listed[level] = true;
            continue;
        }
        if (!document_add_copy(document, "nodes", nodes->items[level], error))
            return false;
        cJSON *copy = cJSON_CreateNumber((*next)++);
        cJSON_ReplaceItemViaPointer(ids, id, copy);
        id = copy;
    }
    return true;
}

bool document_expand_levels(SceneDocument *document, Error *error) {
    const ItemList *nodes = &document->nodes;
    bool *listed = document_allocate(document, nodes->count, sizeof(bool));
    uint32_t next = nodes->count;
    for (uint32_t i = 0; i < nodes->count; i++)
        if (!copy_shared_levels(document, json_get(field_extension(nodes->items[i], EXTENSION), "ids"),
                                listed, &next, error))
            return item_blame(nodes, i, error);
    return next == nodes->count || document_index(document, error);
}
