// Decides which mesh each node has in scene.glb, and which of its primitives holds each unwrap.
#include "bakers/export/exporter.h"

// A node's placements, which are consecutive. Nodes with the same unwraps and parts can share their meshes.
typedef struct Instance {
    const Placement *placements;
    NodeParts parts;
    uint32_t node, source_mesh;
    bool redrawn; // `sides` changed how an engine draws it, or it gives primitives up to children
    cJSON *mesh;  // set for the first of the nodes that share it
} Instance;

typedef LIST(Instance) Instances;

static Instances list_instances(const Exporter *exporter) {
    Instances instances = {0};
    for (uint32_t first = 0; first < exporter->atlas->placement_count;) {
        const Placement *placements = &exporter->atlas->placements[first];
        const Surface *surfaces = exporter->scene->surfaces, *surface = &surfaces[placements->surface];
        Instance instance = {placements, atlas_node_parts(exporter->atlas, exporter->scene, first),
                             surface->node,
                             .source_mesh = exporter->document->origins[surface->geometry].mesh};
        instance.redrawn = instance.parts.count > 1;
        for (uint32_t i = 0; i < instance.parts.placement_count; i++, first++) {
            const Sides sides = surfaces[placements[i].surface].sides;
            instance.redrawn |= sides == SIDES_BACK || sides == SIDES_BOTH;
        }
        LIST_PUSH(instances, instance);
    }
    return instances;
}

static int compare(uint32_t a, uint32_t b) {
    return (a > b) - (a < b);
}

static int compare_unwraps(const Instance *a, const Instance *b) {
    int order = compare(a->source_mesh, b->source_mesh);
    order = order ? order : compare(a->parts.placement_count, b->parts.placement_count);
    for (uint32_t i = 0; !order && i < a->parts.placement_count; i++) {
        order = compare(a->placements[i].unwrap, b->placements[i].unwrap);
        order = order ? order : compare(a->parts.numbers[i], b->parts.numbers[i]);
    }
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
static void arrange_primitives(Exporter *exporter, const Instance *instance, ExportedPrimitive *places) {
    ItemList primitives = exporter_list(instance->mesh, "primitives");
    uint32_t next_index = primitives.count;
    for (uint32_t i = 0; i < instance->parts.placement_count; i++) {
        const Placement *placement = &instance->placements[i];
        places[i].primitive = exporter->scene->surfaces[placement->surface].primitive;
        cJSON *primitive = primitives.items[places[i].primitive];
        if (i > 0 && exporter->scene->surfaces[placement[-1].surface].primitive == places[i].primitive) {
            primitive = cJSON_Duplicate(primitive, true);
            cJSON_AddItemToArray(json_get(instance->mesh, "primitives"), primitive);
            places[i].primitive = next_index++;
        }
        empty_primitive(primitive);
        LIST_PUSH(exporter->rewrites, (Rewrite){primitive, placement->unwrap});
    }
    free(primitives.items);
}

// The meshes of a node's children follow each other from `first_mesh` on.
static void add_children(Exporter *exporter, ItemList nodes, const Instance *instance, uint32_t first_mesh,
                         uint32_t first_child) {
    const Surface *surface = &exporter->scene->surfaces[instance->placements->surface];
    for (uint32_t i = 0; i + 1 < instance->parts.count; i++)
        exporter_add_child(exporter, nodes.items[instance->node],
                           scene_mesh_name(exporter->scene, surface->geometry),
                           (ChildNode){instance->node, first_child + i, first_mesh + i});
}

static void arrange_instances(Exporter *exporter, Instances instances, ExportedPrimitive *primitives) {
    const ItemList nodes = exporter_list(exporter->root, "nodes");
    uint32_t next_node = nodes.count, first_mesh = 0,
             next_mesh = (uint32_t)cJSON_GetArraySize(json_get(exporter->root, "meshes"));
    const ExportedPrimitive *shared = primitives;
    for (const Instance *instance = instances.items; instance < instances.items + instances.count;
         instance++) {
        ExportedPrimitive *places = primitives + (instance->placements - exporter->atlas->placements);
        const NodeParts *parts = &instance->parts;
        if (instance->mesh) {
            arrange_primitives(exporter, instance, places);
            exporter_split_mesh(exporter, instance->mesh, parts, places);
            shared = places;
            first_mesh = next_mesh;
            next_mesh += parts->count - 1;
        }
        add_children(exporter, nodes, instance, first_mesh, next_node);
        for (uint32_t i = 0; i < parts->placement_count; i++)
            places[i] =
                (ExportedPrimitive){parts->numbers[i] ? next_node + parts->numbers[i] - 1 : instance->node,
                                    shared[i].primitive, parts->count > 1};
        next_node += parts->count - 1;
    }
    free(nodes.items);
}

void exporter_arrange_meshes(Exporter *exporter, ExportedPrimitive *primitives) {
    const Atlas *atlas = exporter->atlas;
    if (atlas->keeps_meshes) {
        for (uint32_t i = 0; i < atlas->placement_count; i++) {
            const Surface *surface = &exporter->scene->surfaces[atlas->placements[i].surface];
            primitives[i] = (ExportedPrimitive){surface->node, surface->primitive, false};
        }
        return;
    }
    Instances instances = list_instances(exporter);
    if (instances.count == 0)
        return;
    qsort(instances.items, instances.count, sizeof(Instance), compare_instances);
    assign_meshes(exporter, instances);
    arrange_instances(exporter, instances, primitives);
    for (size_t i = 0; i < instances.count; i++)
        free(instances.items[i].parts.numbers);
    free(instances.items);
}
