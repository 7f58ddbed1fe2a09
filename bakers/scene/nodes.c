// The node hierarchy: checked to be a forest, and walked without recursion.
#include "bakers/scene/loader.h"

static bool read_matrix(const cJSON *json, Transform *local, Error *error) {
    double columns[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
    if (!field_numbers(json, "matrix", 16, columns, error))
        return false;
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 4; column++)
            local->m[row][column] = columns[4 * column + row];
    return true;
}

static bool read_trs(const cJSON *json, Transform *local, Error *error) {
    double translation[3] = {0, 0, 0}, rotation[4] = {0, 0, 0, 1}, scale[3] = {1, 1, 1};
    if (!field_numbers(json, "translation", 3, translation, error) ||
        !field_numbers(json, "rotation", 4, rotation, error) ||
        !field_numbers(json, "scale", 3, scale, error))
        return false;
    double x = rotation[0], y = rotation[1], z = rotation[2], w = rotation[3];
    double norm = x * x + y * y + z * z + w * w;
    if (norm < 1e-12)
        return field_malformed(error, "\"rotation\" is zero, and must be a unit quaternion");
    const Transform turn = transform_of_rotation(rotation);
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++)
            local->m[row][column] = turn.m[row][column] * scale[column];
        local->m[row][3] = translation[row];
    }
    return true;
}

static bool claim_children(Loader *loader, uint32_t parent, Error *error) {
    const ItemList *list = &loader->document->nodes;
    const cJSON *children, *entry;
    if (!field_array(list->items[parent], "children", &children, error))
        return false;
    cJSON_ArrayForEach (entry, children) {
        uint32_t child;
        if (!item_index(entry, "children", list, &child, error))
            return false;
        if (loader->nodes[child].parent != NO_INDEX)
            return field_malformed(error, "its child, node %u, has two parents (the other is node %u)", child,
                                   loader->nodes[child].parent);
        loader->nodes[child].parent = parent;
    }
    return true;
}

static bool read_node(Loader *loader, uint32_t index, Error *error) {
    const SceneDocument *document = loader->document;
    const cJSON *json = document->nodes.items[index];
    Node *node = &loader->nodes[index];
    uint32_t skin;
    if (!field_index(json, "mesh", &document->meshes, &node->mesh, error) ||
        !field_index(json, "skin", &document->skins, &skin, error) ||
        !field_index(json, "camera", &document->cameras, &node->camera, error) ||
        !field_index(field_extension(json, "KHR_lights_punctual"), "light", &document->lights, &node->light,
                     error))
        return false;
    const cJSON *measured = field_extension(json, IES_EXTENSION);
    if ((measured && !field_require(measured, "light", error)) ||
        !field_index(measured, "light", &document->profiles, &node->profile, error))
        return error_prefix(error, IES_EXTENSION);
    node->light = measured ? NO_INDEX : node->light;
    node->hidden = cJSON_IsFalse(json_get(field_extension(json, "KHR_node_visibility"), "visible"));
    node->skinned = skin != NO_INDEX;
    return (json_get(json, "matrix") ? read_matrix : read_trs)(json, &node->local, error) &&
           claim_children(loader, index, error);
}

// Every node hangs from a root unless its ancestors form a cycle.
static bool report_cycle(const Loader *loader, const bool *reached, Error *error) {
    const ItemList *list = &loader->document->nodes;
    uint32_t node = 0;
    while (reached[node])
        node++;
    for (uint32_t step = 0; step < list->count; step++)
        node = loader->nodes[node].parent;
    field_malformed(error, "it is its own ancestor: the nodes form a cycle");
    return item_blame(list, node, error);
}

static void append_children(const Loader *loader, uint32_t node, uint32_t *count) {
    const cJSON *children = json_get(loader->document->nodes.items[node], "children"), *child;
    cJSON_ArrayForEach (child, children)
        loader->order[(*count)++] = (uint32_t)child->valuedouble;
}

static bool check_forest(const Loader *loader, Error *error) {
    const ItemList *list = &loader->document->nodes;
    uint32_t *order = loader->order;
    bool *reached = NEW_ARRAY(bool, list->count);
    uint32_t count = 0;
    for (uint32_t i = 0; i < list->count; i++)
        if (loader->nodes[i].parent == NO_INDEX)
            order[count++] = i;
    for (uint32_t next = 0; next < count; next++) {
        reached[order[next]] = true;
        append_children(loader, order[next], &count);
    }
    bool is_forest = count == list->count || report_cycle(loader, reached, error);
    free(reached);
    return is_forest;
}

static bool show_roots_of(Loader *loader, const cJSON *scene, Error *error) {
    const cJSON *roots, *entry;
    if (!field_array(scene, "nodes", &roots, error))
        return false;
    cJSON_ArrayForEach (entry, roots) {
        uint32_t root;
        if (!item_index(entry, "nodes", &loader->document->nodes, &root, error))
            return false;
        if (loader->nodes[root].parent != NO_INDEX)
            return field_malformed(error, "its root, node %u, has two parents (the other is node %u)", root,
                                   loader->nodes[root].parent);
        loader->nodes[root].shown = true;
    }
    return true;
}

// The scene that the file names, else its first; a file with no scenes shows all its nodes.
static bool show_default_scene(Loader *loader, Error *error) {
    const SceneDocument *document = loader->document;
    uint32_t scene;
    if (!field_index(document->json, "scene", &document->scenes, &scene, error))
        return false;
    if (document->scenes.count == 0) {
        for (uint32_t i = 0; i < document->nodes.count; i++)
            loader->nodes[i].shown = loader->nodes[i].parent == NO_INDEX;
        return true;
    }
    scene = scene == NO_INDEX ? 0 : scene;
    return show_roots_of(loader, document->scenes.items[scene], error) ||
           item_blame(&document->scenes, scene, error);
}

// The nodes that are shown come first.
static bool order_nodes(Loader *loader, Error *error) {
    const ItemList *list = &loader->document->nodes;
    uint32_t count = 0, next = 0;
    for (uint32_t i = 0; i < list->count; i++)
        if (loader->nodes[i].shown)
            loader->order[count++] = i;
    for (; next < count; next++) {
        const uint32_t node = loader->order[next];
        loader->nodes[node].shown = true;
        append_children(loader, node, &count);
        if (!loader_show_levels(loader, node, &count, error))
            return item_blame(list, node, error);
    }
    for (uint32_t i = 0; i < list->count; i++)
        if (loader->nodes[i].parent == NO_INDEX && !loader->nodes[i].shown)
            loader->order[count++] = i;
    for (; next < count; next++)
        append_children(loader, loader->order[next], &count);
    return true;
}

bool transform_is_within_reach(const Transform *transform) {
    for (int row = 0; row < 3; row++)
        for (int column = 0; column < 4; column++)
            if (!(fabs(transform->m[row][column]) <= FARTHEST_COORDINATE))
                return false;
    return true;
}

static bool inherit(Loader *loader, uint32_t index, Error *error) {
    Node *node = &loader->nodes[index];
    node->to_world = node->local;
    if (node->parent != NO_INDEX)
        node->to_world = transform_compose(&loader->nodes[node->parent].to_world, &node->local);
    if (node_elder(node) != NO_INDEX)
        node->hidden |= loader->nodes[node_elder(node)].hidden;
    bool matters = node->shown && (node->mesh != NO_INDEX || node_has_light(node));
    if (!matters || transform_is_within_reach(&node->to_world))
        return true;
    field_malformed(error, "its place or scale in the world is beyond %g", FARTHEST_COORDINATE);
    return item_blame(&loader->document->nodes, index, error);
}

bool loader_place_nodes(Loader *loader, Error *error) {
    const ItemList *list = &loader->document->nodes;
    loader->nodes = NEW_ARRAY(Node, list->count);
    loader->order = NEW_ARRAY(uint32_t, list->count);
    for (uint32_t i = 0; i < list->count; i++)
        loader->nodes[i].parent = loader->nodes[i].finest = NO_INDEX;
    for (uint32_t i = 0; i < list->count; i++)
        if (!read_node(loader, i, error))
            return item_blame(list, i, error);
    bool placed =
        check_forest(loader, error) && show_default_scene(loader, error) && order_nodes(loader, error);
    for (uint32_t i = 0; placed && i < list->count; i++)
        placed = inherit(loader, loader->order[i], error);
    return placed;
}

const char *loader_node_name(Loader *loader, uint32_t node, const char *fallback) {
    const char *name = json_string(loader->document->nodes.items[node], "name", "");
    if (name[0] || fallback[0])
        return name[0] ? name : fallback;
    return document_adopt(loader->document, alloc_printf("node %u", node));
}

const char *loader_mesh_name(const Loader *loader, uint32_t node) {
    const uint32_t mesh = loader->nodes[node].mesh;
    return mesh == NO_INDEX ? "" : json_string(loader->document->meshes.items[mesh], "name", "");
}

static void read_camera(const cJSON *camera, SceneNode *node) {
    double angle = json_number(json_get(camera, "perspective"), "yfov", 0);
    double height = 2 * fabs(json_number(json_get(camera, "orthographic"), "ymag", 0));
    if (!transform_is_within_reach(&node->to_world) || transform_determinant(&node->to_world) == 0)
        return;
    if (angle > 0 && angle < PI_F) {
        node->projection = PROJECTION_PERSPECTIVE;
        node->view_height = (float)angle;
    } else if (height > 0 && height < FARTHEST_COORDINATE) {
        node->projection = PROJECTION_ORTHOGRAPHIC;
        node->view_height = (float)height;
    }
}

void loader_list_nodes(Loader *loader) {
    SceneDocument *document = loader->document;
    Scene *scene = loader->scene;
    scene->node_count = document->nodes.count;
    scene->nodes = document_allocate(document, scene->node_count, sizeof(SceneNode));
    for (uint32_t i = 0; i < scene->node_count; i++) {
        const Node *node = &loader->nodes[i];
        scene->nodes[i] = (SceneNode){.name = loader_node_name(loader, i, ""),
                                      .parent = node->parent == NO_INDEX ? -1 : (int32_t)node->parent,
                                      .local = node->local,
                                      .to_world = node->to_world,
                                      .shown = node->shown};
        if (node->camera != NO_INDEX)
            read_camera(document->cameras.items[node->camera], &scene->nodes[i]);
    }
}
