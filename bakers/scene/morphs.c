// Morph targets, or shape keys: which of them move, and the shape that their weights give a mesh at rest.
#include "bakers/scene/loader.h"

#include <string.h>

// The index in a pointer such as "/nodes/3/weights/0", or NO_INDEX.
static uint32_t pointed_weights(const char *pointer, const char *start, const ItemList *list) {
    if (strncmp(pointer, start, strlen(start)) != 0)
        return NO_INDEX;
    char *end;
    const unsigned long index = strtoul(pointer + strlen(start), &end, 10);
    return index < list->count && strncmp(end, "/weights", strlen("/weights")) == 0 ? (uint32_t)index
                                                                                    : NO_INDEX;
}

static void mark_target(Loader *loader, const cJSON *target, bool *meshes) {
    const SceneDocument *document = loader->document;
    const char *pointer = json_string(field_extension(target, "KHR_animation_pointer"), "pointer", "");
    const uint32_t mesh = pointed_weights(pointer, "/meshes/", &document->meshes);
    uint32_t node = pointed_weights(pointer, "/nodes/", &document->nodes);
    const double named = json_number(target, "node", -1);
    if (strcmp(json_string(target, "path", ""), "weights") == 0 && named >= 0 &&
        named < document->nodes.count)
        node = (uint32_t)named;
    if (node != NO_INDEX)
        loader->nodes[node].morphing = true;
    if (mesh != NO_INDEX)
        meshes[mesh] = true;
}

void loader_find_morphing(Loader *loader) {
    const SceneDocument *document = loader->document;
    bool *meshes = NEW_ARRAY(bool, document->meshes.count);
    const cJSON *animations = json_get(document->json, "animations"), *animation, *channel;
    cJSON_ArrayForEach (animation, animations) {
        const cJSON *channels = json_get(animation, "channels");
        cJSON_ArrayForEach (channel, channels)
            mark_target(loader, json_get(channel, "target"), meshes);
    }
    for (uint32_t i = 0; i < document->nodes.count; i++) {
        Node *node = &loader->nodes[i];
        node->morphing |= loader->options->first_release || (node->mesh != NO_INDEX && meshes[node->mesh]);
    }
    free(meshes);
}

const cJSON *document_weights(const SceneDocument *document, uint32_t node, uint32_t mesh) {
    const cJSON *own = json_get(document->nodes.items[node], "weights");
    return own ? own : json_get(document->meshes.items[mesh], "weights");
}

// A missing weight is 0.
static bool are_same_weights(const cJSON *a, const cJSON *b) {
    for (a = a ? a->child : NULL, b = b ? b->child : NULL; a || b; a = a ? a->next : a, b = b ? b->next : b)
        if ((a ? a->valuedouble : 0) != (b ? b->valuedouble : 0))
            return false;
    return true;
}

bool document_expand_weights(SceneDocument *document, Error *error) {
    const ItemList *nodes = &document->nodes, *meshes = &document->meshes;
    const cJSON **first = document_allocate(document, meshes->count, sizeof(cJSON *));
    bool *used = document_allocate(document, meshes->count, sizeof(bool));
    uint32_t next = meshes->count;
    for (uint32_t i = 0; i < nodes->count; i++) {
        uint32_t mesh;
        if (!field_index(nodes->items[i], "mesh", meshes, &mesh, error))
            return item_blame(nodes, i, error);
        if (mesh == NO_INDEX)
            continue;
        if (!used[mesh])
            first[mesh] = document_weights(document, i, mesh);
        used[mesh] = true;
        if (are_same_weights(first[mesh], document_weights(document, i, mesh)))
            continue;
        if (!document_add_copy(document, "meshes", meshes->items[mesh], error))
            return item_blame(nodes, i, error);
        field_set_number(nodes->items[i], "mesh", next++);
    }
    return next == meshes->count || document_index(document, error);
}

// `values` and `reference`, which names the accessor of their offsets, may be NULL.
static bool displace(const SceneDocument *document, const cJSON *reference, const GeometryOrigin *origin,
                     float weight, Vec3 *values, uint32_t count, Error *error) {
    if (!values || !reference)
        return true;
    const Accessor *accessor = &document->accessor_data[(uint32_t)reference->valuedouble];
    Vec3 *offsets = NEW_ARRAY(Vec3, count);
    bool sound = accessor->width == 3
                     ? accessor_read_floats(accessor, origin->elements, count, 3, (float *)offsets, error)
                     : field_malformed(error, "it must be a VEC3");
    for (uint32_t i = 0; sound && i < count; i++) {
        values[i] = vec3_add_scaled(values[i], offsets[i], weight);
        if (!isfinite(values[i].x) || !isfinite(values[i].y) || !isfinite(values[i].z))
            sound = field_malformed(error, "times its weight it is infinite");
    }
    free(offsets);
    return sound || error_prefix(error, "%s", reference->string);
}

bool primitive_morph(const SceneDocument *document, const cJSON *weights, const GeometryOrigin *origin,
                     Geometry *geometry, Error *error) {
    const cJSON *targets = json_get(origin->json, "targets"), *target = targets ? targets->child : NULL;
    const cJSON *weight = weights ? weights->child : NULL;
    for (uint32_t i = 0; target && weight; i++, target = target->next, weight = weight->next) {
        const float share = (float)weight->valuedouble;
        if (share != 0 && !(displace(document, json_get(target, "POSITION"), origin, share,
                                     geometry->positions, geometry->vertex_count, error) &&
                            displace(document, json_get(target, "NORMAL"), origin, share, geometry->normals,
                                     geometry->vertex_count, error)))
            return error_prefix(error, "morph target %u", i);
    }
    return true;
}
