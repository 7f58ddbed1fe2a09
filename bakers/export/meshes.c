// Decides which mesh each node has in scene.glb, and which of its primitives holds each unwrap.
#include "bakers/export/exporter.h"

// A node's placements, which are consecutive. Nodes with the same unwraps can share a mesh.
typedef struct Instance {
    const Placement *placements;
    uint32_t placement_count, node, source_mesh;
    bool redrawn; // `sides` changed how an engine draws it
    cJSON *mesh;  // set for the first of the nodes that share it
} Instance;

typedef LIST(Instance) Instances;

static Instances list_instances(const Exporter *exporter) {
    Instances instances = {0};
    for (uint32_t i = 0; i < exporter->atlas->placement_count; i++) {
        const Placement *placement = &exporter->atlas->placements[i];
        const Surface *surface = &exporter->scene->surfaces[placement->surface];
        if (instances.count == 0 || instances.items[instances.count - 1].node != surface->node)
            LIST_PUSH(instances,
                      (Instance){.placements = placement,
                                 .node = surface->node,
                                 .source_mesh = exporter->document->origins[surface->geometry].mesh});
        instances.items[instances.count - 1].placement_count++;
        instances.items[instances.count - 1].redrawn |=
            surface->sides == SIDES_BACK || surface->sides == SIDES_BOTH;
    }
    return instances;
}

static int compare(uint32_t a, uint32_t b) {
    return (a > b) - (a < b);
}

static int compare_unwraps(const Instance *a, const Instance *b) {
    int order = compare(a->source_mesh, b->source_mesh);
    order = order ? order : compare(a->placement_count, b->placement_count);
    for (uint32_t i = 0; !order && i < a->placement_count; i++)
        order = compare(a->placements[i].unwrap, b->placements[i].unwrap);
    return order;
}

static int compare_instances(const void *a, const void *b) {
    const Instance *first = a, *second = b;
    int order = compare_unwraps(first, second);
    return order ? order : compare(first->node, second->node);
}

// For each mesh, how many nodes have it and take no lightmap. Release the result with free().
static uint32_t *count_unplaced_nodes(ItemList nodes, ItemList meshes, Instances instances) {
    uint32_t *counts = NEW_ARRAY(uint32_t, meshes.count);
    for (uint32_t i = 0; i < nodes.count; i++) {
        double mesh = json_number(nodes.items[i], "mesh", -1);
        if (mesh >= 0 && mesh < meshes.count)
            counts[(uint32_t)mesh]++;
    }
    for (size_t i = 0; i < instances.count; i++)
        counts[instances.items[i].source_mesh]--;
    return counts;
}

// Of sorted instances, the first kind of each mesh keeps it, unless that would change the look of a node
// without a lightmap. Each further kind gets a copy.
static void assign_meshes(Exporter *exporter, Instances instances) {
    ItemList nodes = exporter_list(exporter->root, "nodes"), meshes = exporter_list(exporter->root, "meshes");
    uint32_t mesh = 0, next_mesh = meshes.count, *unplaced = count_unplaced_nodes(nodes, meshes, instances);
    for (size_t i = 0; i < instances.count; i++) {
        Instance *instance = &instances.items[i];
        bool is_first = i == 0 || instance[-1].source_mesh != instance->source_mesh;
        if (is_first && !(instance->redrawn && unplaced[instance->source_mesh])) {
            mesh = instance->source_mesh;
            instance->mesh = meshes.items[mesh];
        } else if (is_first || compare_unwraps(instance - 1, instance) != 0) {
            mesh = next_mesh++;
            instance->mesh = cJSON_Duplicate(meshes.items[instance->source_mesh], true);
            cJSON_AddItemToArray(json_get(exporter->root, "meshes"), instance->mesh);
        }
        if (mesh != instance->source_mesh)
            field_set_number(nodes.items[instance->node], "mesh", mesh);
    }
    free(unplaced);
    free(nodes.items);
    free(meshes.items);
}

// Removes all that describes the old vertices.
static void empty_primitive(cJSON *primitive) {
    field_remove(primitive, "attributes");
    field_remove(primitive, "indices");
    field_remove(primitive, "targets");
    field_remove(primitive, "mode");
}

// A primitive's first placement takes its place; further ones go at the end of the mesh.
static void arrange_primitives(Exporter *exporter, const Instance *instance, uint32_t *indices) {
    ItemList primitives = exporter_list(instance->mesh, "primitives");
    uint32_t next_index = primitives.count;
    for (uint32_t i = 0; i < instance->placement_count; i++) {
        const Placement *placement = &instance->placements[i];
        indices[i] = exporter->scene->surfaces[placement->surface].primitive;
        cJSON *primitive = primitives.items[indices[i]];
        if (i > 0 && exporter->scene->surfaces[placement[-1].surface].primitive == indices[i]) {
            primitive = cJSON_Duplicate(primitive, true);
            cJSON_AddItemToArray(json_get(instance->mesh, "primitives"), primitive);
            indices[i] = next_index++;
        }
        empty_primitive(primitive);
        LIST_PUSH(exporter->rewrites, (Rewrite){primitive, placement->unwrap});
    }
    free(primitives.items);
}

void exporter_arrange_meshes(Exporter *exporter, uint32_t *primitives) {
    const Atlas *atlas = exporter->atlas;
    if (atlas->keeps_meshes) {
        for (uint32_t i = 0; i < atlas->placement_count; i++)
            primitives[i] = exporter->scene->surfaces[atlas->placements[i].surface].primitive;
        return;
    }
    Instances instances = list_instances(exporter);
    if (instances.count == 0)
        return;
    qsort(instances.items, instances.count, sizeof(Instance), compare_instances);
    assign_meshes(exporter, instances);
    const uint32_t *shared = primitives;
    for (size_t i = 0; i < instances.count; i++) {
        const Instance *instance = &instances.items[i];
        uint32_t *indices = primitives + (instance->placements - exporter->atlas->placements);
        if (instance->mesh) {
            arrange_primitives(exporter, instance, indices);
            shared = indices;
        }
        for (uint32_t k = 0; k < instance->placement_count; k++)
            indices[k] = shared[k];
    }
    free(instances.items);
}
