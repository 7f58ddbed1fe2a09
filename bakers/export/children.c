// An engine holds one page and one rectangle for each node. A node that has more keeps the first, and gets a
// child for each of the others.
#include "bakers/export/exporter.h"

#include "bakers/scene/naming.h"

#include <stdio.h>
#include <string.h>

#define POINTER_EXTENSION "KHR_animation_pointer"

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

// It has the name that users and their settings know its parent by, and inherits the rest. Only `static:
// true` on what is named like a collision hull is not inherited.
static cJSON *make_child(const cJSON *parent, const char *mesh_name, ChildNode place) {
    cJSON *child = cJSON_CreateObject();
    char number[32];
    snprintf(number, sizeof number, "node %u", place.parent);
    const char *name = json_string(parent, "name", "");
    cJSON_AddStringToObject(child, "name", name[0] ? name : number);
    field_set_number(child, "mesh", place.mesh);
    field_copy(parent, "skin", child);
    field_copy(parent, "weights", child);
    if (naming_read_helper(name) != HELPER_NONE || naming_read_helper(mesh_name) != HELPER_NONE)
        cJSON_AddTrueToObject(cJSON_AddObjectToObject(cJSON_AddObjectToObject(child, "extras"), "kiln"),
                              "static");
    return child;
}

// A copy for the child of a channel whose pointer names the parent's morph weights; or NULL.
static cJSON *repoint(const cJSON *channel, ChildNode child) {
    const char *pointer =
        json_string(field_extension(json_get(channel, "target"), POINTER_EXTENSION), "pointer", "");
    char start[48];
    const size_t length = (size_t)snprintf(start, sizeof start, "/nodes/%u/weights", child.parent);
    if (strncmp(pointer, start, length) != 0)
        return NULL;
    cJSON *copy = cJSON_Duplicate(channel, true);
    char *moved = alloc_printf("/nodes/%u/weights%s", child.node, pointer + length);
    json_set(field_extension(json_get(copy, "target"), POINTER_EXTENSION), "pointer",
             cJSON_CreateString(moved));
    free(moved);
    return copy;
}

// NULL where the channel does not drive the parent's morph weights.
static cJSON *copy_for_child(const cJSON *channel, ChildNode child) {
    const cJSON *target = json_get(channel, "target");
    if (json_number(target, "node", -1) != child.parent ||
        strcmp(json_string(target, "path", ""), "weights") != 0)
        return repoint(channel, child);
    cJSON *copy = cJSON_Duplicate(channel, true);
    field_set_number(json_get(copy, "target"), "node", child.node);
    return copy;
}

// Morph weights are animated at the node that has the mesh.
static void repeat_weight_channels(const Exporter *exporter, ChildNode child) {
    const cJSON *animations = json_get(exporter->root, "animations"), *animation, *channel;
    cJSON_ArrayForEach (animation, animations) {
        cJSON *channels = json_get(animation, "channels");
        cJSON_ArrayForEach (channel, channels) {
            cJSON *copy = copy_for_child(channel, child);
            if (copy)
                cJSON_AddItemToArray(channels, copy);
        }
    }
}

void exporter_add_child(Exporter *exporter, cJSON *parent, const char *mesh_name, ChildNode child) {
    field_append(parent, "children", cJSON_CreateNumber(child.node));
    cJSON_AddItemToArray(json_get(exporter->root, "nodes"), make_child(parent, mesh_name, child));
    repeat_weight_channels(exporter, child);
}
