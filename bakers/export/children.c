// An engine holds one page and one rectangle for each node. A node that has more keeps the first, and gets a
// child for each of the others.
#include "bakers/export/exporter.h"

#include "bakers/scene/naming.h"

#include <string.h>

static cJSON *copy_without_primitives(const cJSON *mesh) {
    cJSON *copy = cJSON_CreateObject();
    for (const cJSON *member = mesh->child; member; member = member->next)
        if (strcmp(member->string, "primitives") != 0)
            field_copy(mesh, member->string, copy);
    cJSON_AddArrayToObject(copy, "primitives");
    return copy;
}

void exporter_split_mesh(Exporter *exporter, cJSON *mesh, const NodeParts *parts, ExportedPrimitive *places) {
    const ItemList primitives = exporter_list(mesh, "primitives");
    cJSON **lists = NEW_ARRAY(cJSON *, parts->count);
    lists[0] = json_get(mesh, "primitives");
    for (uint32_t part = 1; part < parts->count; part++) {
        cJSON *copy = copy_without_primitives(mesh);
        cJSON_AddItemToArray(json_get(exporter->root, "meshes"), copy);
        lists[part] = json_get(copy, "primitives");
    }
    uint32_t *owners = NEW_ARRAY(uint32_t, primitives.count),
             *indices = NEW_ARRAY(uint32_t, primitives.count), *lengths = NEW_ARRAY(uint32_t, parts->count);
    for (uint32_t i = 0; i < parts->placement_count; i++)
        owners[places[i].primitive] = parts->numbers[i];
    for (uint32_t i = 0; i < primitives.count; i++) {
        indices[i] = lengths[owners[i]]++;
        if (owners[i])
            cJSON_AddItemToArray(lists[owners[i]], cJSON_DetachItemViaPointer(lists[0], primitives.items[i]));
    }
    for (uint32_t i = 0; i < parts->placement_count; i++)
        places[i].primitive = indices[places[i].primitive];
    free(lengths);
    free(indices);
    free(owners);
    free((void *)lists);
    free(primitives.items);
}

// It has its parent's name, which is the one that users know, and inherits its settings. Only `static: true`
// on what is named like a collision hull is not inherited.
static cJSON *make_child(const cJSON *parent, const char *mesh_name, uint32_t mesh) {
    cJSON *child = cJSON_CreateObject();
    field_copy(parent, "name", child);
    field_set_number(child, "mesh", mesh);
    field_copy(parent, "skin", child);
    field_copy(parent, "weights", child);
    if (naming_read_helper(json_string(parent, "name", "")) != HELPER_NONE ||
        naming_read_helper(mesh_name) != HELPER_NONE)
        cJSON_AddTrueToObject(cJSON_AddObjectToObject(cJSON_AddObjectToObject(child, "extras"), "kiln"),
                              "static");
    return child;
}

// Morph weights are animated at the node that has the mesh.
static void repeat_weight_channels(const Exporter *exporter, uint32_t parent, uint32_t child) {
    const cJSON *animations = json_get(exporter->root, "animations"), *animation, *channel;
    cJSON_ArrayForEach (animation, animations) {
        cJSON *channels = json_get(animation, "channels");
        cJSON_ArrayForEach (channel, channels) {
            const cJSON *target = json_get(channel, "target");
            if (json_number(target, "node", -1) != parent ||
                strcmp(json_string(target, "path", ""), "weights") != 0)
                continue;
            cJSON *copy = cJSON_Duplicate(channel, true);
            field_set_number(json_get(copy, "target"), "node", child);
            cJSON_AddItemToArray(channels, copy);
        }
    }
}

void exporter_add_child(Exporter *exporter, cJSON *parent, const char *mesh_name, ChildNode child) {
    if (!json_get(parent, "children"))
        cJSON_AddArrayToObject(parent, "children");
    cJSON_AddItemToArray(json_get(parent, "children"), cJSON_CreateNumber(child.node));
    cJSON_AddItemToArray(json_get(exporter->root, "nodes"), make_child(parent, mesh_name, child.mesh));
    repeat_weight_channels(exporter, child.parent, child.node);
}
