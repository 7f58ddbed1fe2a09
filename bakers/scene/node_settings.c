#include "bakers/scene/node_settings.h"

#include "protocol/name_matcher.h"

// Fills `values`, a struct of `size` bytes for each node, with what is said of the node itself.
static bool read_own_values(Loader *loader, const Key *keys, const NamedEntries *entries, char *values,
                            size_t size, Error *error) {
    const ItemList *nodes = &loader->document->nodes;
    const char **names = NEW_ARRAY(const char *, nodes->count);
    for (uint32_t i = 0; i < nodes->count && entries->count; i++)
        names[i] = loader_node_name(loader, i, "");
    NameMatcher *matcher = name_matcher_create(entries, names, nodes->count);
    bool read = true;
    for (uint32_t i = 0; read && i < nodes->count; i++) {
        const cJSON *extras = json_get(json_get(nodes->items[i], "extras"), "kiln");
        read = settings_read_extras(keys, extras, values + i * size, error) || item_blame(nodes, i, error);
        name_matcher_apply(matcher, i, json_string(nodes->items[i], "name", ""), values + i * size);
    }
    read = read && name_matcher_check_used(matcher, "node", error);
    name_matcher_free(matcher);
    free((void *)names);
    return read;
}

// Each key that a node lacks comes from its nearest ancestor that has it, or else is the default.
static void inherit(const Loader *loader, ObjectSettings *objects) {
    ObjectSettings defaults = {0};
    schema_fill_defaults(OBJECT_KEYS, &defaults);
    for (uint32_t i = 0; i < loader->document->nodes.count; i++) {
        const uint32_t node = loader->order[i], elder = node_elder(&loader->nodes[node]);
        ObjectSettings inherited = elder == NO_INDEX ? defaults : objects[elder];
        schema_overlay(OBJECT_KEYS, &objects[node], &inherited);
        objects[node] = inherited;
    }
}

ObjectSettings *node_settings_of_objects(Loader *loader, Error *error) {
    ObjectSettings *objects = NEW_ARRAY(ObjectSettings, loader->document->nodes.count);
    if (!read_own_values(loader, OBJECT_KEYS, &loader->options->settings->objects, (char *)objects,
                         sizeof *objects, error)) {
        free(objects);
        return NULL;
    }
    inherit(loader, objects);
    return objects;
}
