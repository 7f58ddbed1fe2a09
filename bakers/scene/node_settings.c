#include "bakers/scene/node_settings.h"

#include "bakers/scene/name_list.h"
#include "bakers/scene/naming.h"
#include "protocol/name_matcher.h"

#include <stdio.h>
#include <string.h>

// A child that holds a part of a nameless node is named by that one's number. To a glob, both are nameless.
static const char *glob_name(const Loader *loader, uint32_t node) {
    cJSON *const *nodes = loader->document->nodes.items;
    const char *name = json_string(nodes[node], "name", "");
    const uint32_t parent = loader->nodes[node].parent;
    if (parent == NO_INDEX || json_string(nodes[parent], "name", "")[0] || loader->options->first_release)
        return name;
    char number[32];
    snprintf(number, sizeof number, "node %u", parent);
    return strcmp(name, number) == 0 ? "" : name;
}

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
        name_matcher_apply(matcher, i, glob_name(loader, i), values + i * size);
    }
    read = read && name_matcher_check_used(matcher, "node", error);
    name_matcher_free(matcher);
    free((void *)names);
    return read;
}

// Only a node's own `static` counts, since `true` on a level's root is not meant for the hulls within it.
static void mark_helpers(Loader *loader, const ObjectSettings *own) {
    const ItemList *nodes = &loader->document->nodes;
    bool *passes_down = NEW_ARRAY(bool, nodes->count), *known = NEW_ARRAY(bool, nodes->count);
    NameList names = {0};
    for (uint32_t i = 0; i < nodes->count; i++) {
        const uint32_t index = loader->order[i], elder = node_elder(&loader->nodes[index]);
        Node *node = &loader->nodes[index];
        const bool said = object_static_given(&own[index]);
        HelperName name = naming_read_helper(json_string(nodes->items[index], "name", ""));
        if (elder != NO_INDEX && passes_down[elder])
            name = HELPER_TREE;
        if (name == HELPER_NONE && naming_read_helper(loader_mesh_name(loader, index)) != HELPER_NONE)
            name = HELPER_NODE;
        node->helper = name != HELPER_NONE && !(said && own[index].is_static);
        passes_down[index] = node->helper && name == HELPER_TREE;
        known[index] = said ? !own[index].is_static : elder != NO_INDEX && known[elder];
        if (node->helper && !known[index] && node->shown && !node->hidden && node->mesh != NO_INDEX)
            name_list_add(&names, loader_node_name(loader, index, ""));
    }
    if (names.count > 0)
        warning_add(loader->options->warnings, "left_out",
                    "these are named like collision hulls or other helpers that no player sees, and are left "
                    "out: %s. To bake one, rename it, or give it `static: true` in `objects`",
                    name_list_finish(&names));
    buffer_free(&names.text);
    free(passes_down);
    free(known);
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
    if (!loader->options->first_release)
        mark_helpers(loader, objects);
    inherit(loader, objects);
    return objects;
}
