// Makes unlit.glb of scene.glb. Its nodes, cameras, skins and animations stay. Each node gets a mesh of its
// own, since it has its own light, but the meshes still share their positions and indices.
#include "bakers/export/packer.h"
#include "bakers/unlit/materials.h"
#include "bakers/unlit/unlit.h"

#include <inttypes.h>
#include <string.h>

typedef struct Writer {
    const Painting *painting;
    const SceneDocument *document;
    cJSON *root;
    cJSON **primitives; // by body
    Packer *packer;
} Writer;

static const Surface *surface_of(const Preview *preview, uint32_t body) {
    const Scene *scene = preview->scene;
    const bool is_static = body < preview->statics.world->surface_count;
    return &(is_static ? scene->surfaces : scene->dynamic_surfaces)[preview_body(preview, body)->index];
}

// The lights go with them, and the levels of detail.
static void remove_extensions(cJSON *json) {
    if (cJSON_IsObject(json))
        field_remove(json, "extensions");
    for (cJSON *child = json->child; child; child = child->next)
        if (child->child && !(child->string && strcmp(child->string, "extras") == 0))
            remove_extensions(child);
}

static cJSON *copy_shape(const cJSON *attributes) {
    cJSON *copy = cJSON_CreateObject();
    const cJSON *attribute;
    cJSON_ArrayForEach (attribute, attributes) {
        const char *name = attribute->string ? attribute->string : "";
        if (strcmp(name, "POSITION") == 0 || strcmp(name, "NORMAL") == 0 ||
            strncmp(name, "JOINTS_", 7) == 0 || strncmp(name, "WEIGHTS_", 8) == 0)
            field_copy(attributes, name, copy);
    }
    return copy;
}

static cJSON *copy_primitive(const cJSON *source) {
    cJSON *primitive = cJSON_CreateObject();
    cJSON_AddItemToObject(primitive, "attributes", copy_shape(json_get(source, "attributes")));
    field_copy(source, "indices", primitive);
    field_copy(source, "mode", primitive);
    const cJSON *target;
    cJSON_ArrayForEach (target, json_get(source, "targets"))
        field_append(primitive, "targets", copy_shape(target));
    return primitive;
}

static cJSON *copy_mesh(const cJSON *source) {
    cJSON *mesh = cJSON_CreateObject();
    field_copy(source, "name", mesh);
    field_copy(source, "weights", mesh);
    field_copy(source, "extras", mesh); // which name its morph targets
    cJSON_AddArrayToObject(mesh, "primitives");
    return mesh;
}

// By node; NULL where it draws nothing. Release the array with free().
static cJSON **make_meshes(const Writer *writer) {
    const Preview *preview = writer->painting->preview;
    cJSON **meshes = NEW_ARRAY(cJSON *, writer->document->nodes.count);
    Palette palette = palette_create(preview, writer->root);
    for (uint32_t i = 0; i < preview_body_count(preview); i++) {
        const Surface *surface = surface_of(preview, i);
        const GeometryOrigin *origin = &writer->document->origins[surface->geometry];
        if (!meshes[surface->node])
            meshes[surface->node] = copy_mesh(writer->document->meshes.items[origin->mesh]);
        writer->primitives[i] = copy_primitive(origin->json);
        cJSON_AddItemToArray(json_get(meshes[surface->node], "primitives"), writer->primitives[i]);
        palette_apply(&palette, preview_body(preview, i), writer->painting->vertices[i].shows_emission,
                      origin->json, writer->primitives[i]);
    }
    palette_free(&palette);
    return meshes;
}

static void remove_if_empty(cJSON *object, const char *key) {
    if (json_get(object, key) && !json_get(object, key)->child)
        field_remove(object, key);
}

static void place_meshes(const Writer *writer, cJSON *const *meshes) {
    cJSON *list = cJSON_CreateArray(), *node;
    uint32_t count = 0;
    json_set(writer->root, "meshes", list);
    cJSON_ArrayForEach (node, json_get(writer->root, "nodes")) {
        cJSON *mesh = *meshes++;
        if (mesh) {
            cJSON_AddItemToArray(list, mesh);
            field_set_number(node, "mesh", count++);
        } else {
            field_remove(node, "mesh");
            field_remove(node, "skin");
            field_remove(node, "weights");
        }
    }
    remove_if_empty(writer->root, "meshes");
}

static bool has_target(const Writer *writer, cJSON *const *meshes, const cJSON *channel) {
    const cJSON *target = json_get(channel, "target");
    const double node = json_number(target, "node", -1);
    return node >= 0 && node < writer->document->nodes.count &&
           (meshes[(uint32_t)node] || strcmp(json_string(target, "path", ""), "weights") != 0);
}

static void prune_animations(const Writer *writer, cJSON *const *meshes) {
    cJSON *animations = json_get(writer->root, "animations");
    for (cJSON *animation = animations ? animations->child : NULL, *next; animation; animation = next) {
        cJSON *channels = json_get(animation, "channels");
        next = animation->next;
        for (cJSON *channel = channels ? channels->child : NULL, *after; channel; channel = after) {
            after = channel->next;
            if (!has_target(writer, meshes, channel))
                cJSON_Delete(cJSON_DetachItemViaPointer(channels, channel));
        }
        if (!channels || !channels->child)
            cJSON_Delete(cJSON_DetachItemViaPointer(animations, animation));
    }
    remove_if_empty(writer->root, "animations");
}

static bool has_key(const cJSON *json, const char *key) {
    for (const cJSON *child = json ? json->child : NULL; child; child = child->next)
        if ((child->string && strcmp(child->string, key) == 0) || has_key(child, key))
            return true;
    return false;
}

// Keeps those of the scene's that are still in use.
static cJSON *declare_extensions(const Writer *writer, const char *key) {
    cJSON *list = cJSON_CreateArray();
    const cJSON *item;
    cJSON_ArrayForEach (item, json_get(writer->document->json, key)) {
        const char *name = cJSON_GetStringValue(item);
        if (name && strcmp(name, UNLIT_EXTENSION) != 0 &&
            (strcmp(name, "KHR_mesh_quantization") == 0 ||
             has_key(json_get(writer->root, "materials"), name) ||
             has_key(json_get(writer->root, "textures"), name)))
            cJSON_AddItemToArray(list, cJSON_CreateString(name));
    }
    json_set(writer->root, key, list);
    return list;
}

static void describe_file(const Writer *writer) {
    cJSON_AddItemToArray(declare_extensions(writer, "extensionsUsed"), cJSON_CreateString(UNLIT_EXTENSION));
    declare_extensions(writer, "extensionsRequired");
    remove_if_empty(writer->root, "extensionsRequired");
    cJSON *asset = json_get(writer->root, "asset");
    if (!cJSON_IsObject(json_get(asset, "extras")))
        json_set(asset, "extras", cJSON_CreateObject());
    field_set_number(json_get(asset, "extras"), "kiln_exposure", writer->painting->exposure);
}

static uint32_t add_view(const Writer *writer, const void *data, size_t size, ViewTarget target) {
    uint32_t view;
    uint8_t *bytes = packer_add_view(writer->packer, size, 0, target, &view);
    if (bytes && size)
        memcpy(bytes, data, size);
    return view;
}

static cJSON *make_accessor(const Writer *writer, const GeometryOrigin *origin, const char *type) {
    const double positions = json_number(json_get(origin->json, "attributes"), "POSITION", 0);
    cJSON *accessor = cJSON_CreateObject();
    field_set_number(accessor, "componentType", COMPONENT_FLOAT);
    field_set_number(accessor, "count", writer->document->accessor_data[(uint32_t)positions].count);
    cJSON_AddStringToObject(accessor, "type", type);
    return accessor;
}

// `values` are by the geometry's vertices. Where it has only some of its accessors' elements, as when all
// primitives share one array, the new one is sparse.
static uint32_t add_attribute(const Writer *writer, const GeometryOrigin *origin, const void *values,
                              size_t value_size) {
    const size_t count = origin->loaded->vertex_count;
    cJSON *accessor = make_accessor(writer, origin, value_size == sizeof(Vec2) ? "VEC2" : "VEC4"),
          *holder = accessor;
    if (origin->elements) {
        cJSON *sparse = cJSON_AddObjectToObject(accessor, "sparse"),
              *indices = cJSON_AddObjectToObject(sparse, "indices");
        field_set_number(sparse, "count", (double)count);
        field_set_number(indices, "componentType", COMPONENT_U32);
        field_set_number(indices, "bufferView",
                         add_view(writer, origin->elements, count * sizeof(uint32_t), TARGET_NONE));
        holder = cJSON_AddObjectToObject(sparse, "values");
    }
    field_set_number(
        holder, "bufferView",
        add_view(writer, values, count * value_size, origin->elements ? TARGET_NONE : TARGET_VERTICES));
    return packer_add_accessor(writer->packer, accessor);
}

static uint32_t add_page_uvs(const Writer *writer, const GeometryOrigin *origin, const Body *body) {
    const Geometry *geometry = body->surface->geometry;
    Vec2 *uvs = NEW_ARRAY(Vec2, geometry->vertex_count);
    for (uint32_t i = 0; geometry->lightmap_uvs && i < geometry->vertex_count; i++)
        uvs[i] =
            (Vec2){(geometry->lightmap_uvs[i].x * body->scale.x + body->offset.x) * writer->painting->stretch,
                   geometry->lightmap_uvs[i].y * body->scale.y + body->offset.y};
    const uint32_t accessor = add_attribute(writer, origin, uvs, sizeof *uvs);
    free(uvs);
    return accessor;
}

// A target that moved only colours or coordinates must still move something.
static void fill_empty_targets(const Writer *writer, const GeometryOrigin *origin, const cJSON *primitive) {
    cJSON *target;
    cJSON_ArrayForEach (target, json_get(primitive, "targets")) {
        if (target->child)
            continue;
        cJSON *zeros = make_accessor(writer, origin, "VEC3");
        cJSON_AddItemToObject(zeros, "min", cJSON_CreateIntArray((int[3]){0}, 3));
        cJSON_AddItemToObject(zeros, "max", cJSON_CreateIntArray((int[3]){0}, 3));
        field_set_number(target, "POSITION", packer_add_accessor(writer->packer, zeros));
    }
}

static void add_light(const Writer *writer) {
    const Painting *painting = writer->painting;
    for (uint32_t i = 0; i < preview_body_count(painting->preview); i++) {
        const Body *body = preview_body(painting->preview, i);
        const GeometryOrigin *origin = &writer->document->origins[surface_of(painting->preview, i)->geometry];
        cJSON *attributes = json_get(writer->primitives[i], "attributes");
        if (body->page == UNMAPPED)
            field_set_number(attributes, "COLOR_0",
                             add_attribute(writer, origin, painting->vertices[i].colors, sizeof(Vec4)));
        else
            field_set_number(attributes, "TEXCOORD_0", add_page_uvs(writer, origin, body));
        fill_empty_targets(writer, origin, writer->primitives[i]);
    }
    for (uint32_t page = 0; page < painting->preview->pages.count; page++) {
        Buffer *png = &painting->pngs[page];
        field_set_number(cJSON_GetArrayItem(json_get(writer->root, "images"), (int)page), "bufferView",
                         add_view(writer, png->data, png->size, TARGET_NONE));
        buffer_free(png);
    }
}

bool painting_write(const Painting *painting, Buffer *out, Error *error) {
    const SceneDocument *document = painting->preview->scene->document;
    Writer writer = {.painting = painting,
                     .document = document,
                     .root = document_copy_json(document),
                     .primitives = NEW_ARRAY(cJSON *, preview_body_count(painting->preview))};
    remove_extensions(writer.root);
    cJSON **meshes = make_meshes(&writer);
    place_meshes(&writer, meshes);
    prune_animations(&writer, meshes);
    free((void *)meshes);
    describe_file(&writer);
    writer.packer = packer_create(document, writer.root);
    add_light(&writer);
    free((void *)writer.primitives);
    return packer_finish(writer.packer, out, error) ||
           error_set_field(error, ERROR_LIMIT, "limits.blob_bytes",
                           UNLIT_SCENE_FILE " would be larger than limits.blob_bytes, which is %" PRIu64
                                            ", or than the 4 GiB that a GLB holds; lower unlit_scene.size",
                           document->limits.blob_bytes);
}
