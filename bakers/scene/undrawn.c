#include "bakers/scene/undrawn.h"

#include "bakers/scene/loader.h"
#include "bakers/scene/naming.h"

static bool has_telling_item(const ItemList *list) {
    for (uint32_t i = 0; i < list->count; i++) {
        const char *name = json_string(list->items[i], "name", "");
        if (naming_read_helper(name) != HELPER_NONE || naming_read_lod(name, &(LodName){0}) ||
            json_get(json_get(list->items[i], "extensions"), "MSFT_lod"))
            return true;
    }
    return false;
}

static void mark_coarse(const Surface *surfaces, uint32_t count, bool *coarse) {
    for (uint32_t i = 0; i < count; i++)
        coarse[surfaces[i].node] |= surfaces[i].lod_level > 0;
}

static void list_nodes(const Loader *loader, cJSON *list) {
    const Scene *scene = loader->scene;
    bool *coarse = NEW_ARRAY(bool, loader->document->nodes.count);
    mark_coarse(scene->surfaces, scene->surface_count, coarse);
    mark_coarse(scene->dynamic_surfaces, scene->dynamic_surface_count, coarse);
    for (uint32_t i = 0; i < loader->document->nodes.count; i++) {
        const Node *node = &loader->nodes[i];
        if (node->shown && !node->adopted && node->mesh != NO_INDEX && (node->helper || coarse[i]))
            cJSON_AddItemToArray(list, cJSON_CreateNumber(i));
    }
    free(coarse);
}

// Levels are grouped by where they lie, and those of dynamic objects too. So it takes all of the meshes,
// which most files are spared.
cJSON *scene_list_undrawn(const SceneSource *source, const Settings *settings, const Limits *limits) {
    const SceneOptions options = {settings, limits, .warnings = cJSON_CreateArray(), .for_drawing = true};
    Loader loader = loader_begin(source, &options);
    cJSON *list = cJSON_CreateArray();
    Error error;
    if (loader_open_document(&loader, &error) &&
        (has_telling_item(&loader.document->nodes) || has_telling_item(&loader.document->meshes)) &&
        loader_unpack_surfaces(&loader, &error))
        list_nodes(&loader, list);
    scene_free(loader_end(&loader, true, &error));
    cJSON_Delete(options.warnings);
    return list;
}
