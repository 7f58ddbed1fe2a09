// KHR_draco_mesh_compression: turns each compressed primitive of the document into a plain one.
#include "bakers/scene/document.h"
#include "bakers/scene/draco_decoder.h"

#include <inttypes.h>
#include <string.h>

#define EXTENSION "KHR_draco_mesh_compression"

typedef struct Expansion {
    SceneDocument *document;
    LIST(BufferView) views; // the file's, then the decoded ones
    uint32_t accessor_count;
    bool *filled;     // by accessor of the file: it now holds decoded data
    cJSON **decoded;  // by view of the file: the primitive that it was last decoded for
    cJSON **original; // and how that primitive was written
    DracoMesh *mesh;  // of the current primitive
    DracoCounts counts;
} Expansion;

static bool reserve_decoding(SceneDocument *document, DracoCounts counts, Error *error) {
    enum { DECODER_BYTES = 64 }; // roughly, for each triangle and vertex
    if (counts.triangles > document->limits.triangles)
        return error_set_field(error, ERROR_LIMIT, "limits.triangles",
                               "it has %u triangles, above the limit of %" PRIu64
                               "; simplify the scene, or raise limits.triangles",
                               counts.triangles, document->limits.triangles);
    return document_has_room(document, DECODER_BYTES * ((double)counts.triangles + counts.vertices), error);
}

// Gives the accessor that `key` names in `holder` a new view. An accessor that other data has filled is
// copied, and one that is absent is made. NULL where memory is short.
static void *add_view(Expansion *expansion, cJSON *holder, const char *key, uint64_t count, uint32_t stride,
                      cJSON **accessor, Error *error) {
    SceneDocument *document = expansion->document;
    if (!document_reserve(document, (double)count * stride, error))
        return NULL;
    uint32_t index = (uint32_t)json_number(holder, key, NO_INDEX);
    if (index < document->accessors.count && !expansion->filled[index]) {
        expansion->filled[index] = true;
        *accessor = document->accessors.items[index];
    } else {
        *accessor = index < document->accessors.count
                        ? cJSON_Duplicate(document->accessors.items[index], true)
                        : cJSON_CreateObject();
        cJSON_AddItemToArray(json_get(document->json, "accessors"), *accessor);
        field_set_number(holder, key, expansion->accessor_count++);
    }
    field_remove(*accessor, "byteOffset");
    field_set_number(*accessor, "bufferView", (double)expansion->views.count);
    field_set_number(*accessor, "count", (double)count);
    bool indices = strcmp(key, "indices") == 0;
    cJSON *view = cJSON_CreateObject(); // the packer gives it a place in a buffer
    field_set_number(view, "target", indices ? TARGET_INDICES : TARGET_VERTICES);
    if (!indices)
        field_set_number(view, "byteStride", stride);
    cJSON_AddItemToArray(json_get(document->json, "bufferViews"), view);
    uint8_t *data = document_allocate(document, count, stride);
    LIST_PUSH(expansion->views, (BufferView){{data, count * stride}, indices ? 0 : stride, .decoded = true});
    return data;
}

// Draco's quantization leaves values a little off what glTF allows.
static void mend_rounding(const cJSON *attributes, const char *name, float *values, size_t count,
                          uint32_t width) {
    if (strncmp(name, "COLOR_", 6) == 0) {
        for (size_t i = 0; i < count * width; i++)
            values[i] = min_f(max_f(values[i], 0), 1);
    } else if (width == 4 && strcmp(name, "TANGENT") == 0) {
        for (float *tangent = values; tangent < values + 4 * count; tangent += 4)
            tangent[3] = copysignf(1, tangent[3]);
    } else if (width == 4 && strcmp(name, "WEIGHTS_0") == 0 && !json_get(attributes, "WEIGHTS_1")) {
        for (float *weights = values; weights < values + 4 * count; weights += 4) {
            float sum = weights[0] + weights[1] + weights[2] + weights[3];
            for (int k = 0; sum > 0 && k < 4; k++)
                weights[k] /= sum;
        }
    }
}

static bool expand_attribute(Expansion *expansion, cJSON *attributes, const cJSON *ids, const char *name,
                             Error *error) {
    const SceneDocument *document = expansion->document;
    uint32_t index = (uint32_t)json_number(attributes, name, NO_INDEX), count = expansion->counts.vertices;
    uint64_t id = 0;
    if (index >= document->accessors.count) // the primitive does not use it
        return true;
    const Accessor *format = &document->accessor_data[index];
    uint32_t stride = (format->element_size + 3) & ~3u;
    cJSON *accessor;
    void *data = field_whole(ids, name, UINT32_MAX, &id, error)
                     ? add_view(expansion, attributes, name, count, stride, &accessor, error)
                     : NULL;
    if (!data)
        return false;
    if (!draco_read_attribute(expansion->mesh, (uint32_t)id, format->component, format->width, stride, data))
        return field_malformed(error, "its data has no attribute %" PRIu64 " that can be read as %s", id,
                               name);
    if (format->component == COMPONENT_FLOAT)
        mend_rounding(attributes, name, data, count, format->width);
    return true;
}

static bool expand_indices(Expansion *expansion, cJSON *primitive, Error *error) {
    if (expansion->counts.triangles == 0) {
        field_remove(primitive, "indices");
        field_set_number(primitive, "mode", 0); // points
        return true;
    }
    cJSON *accessor;
    uint32_t *indices = add_view(expansion, primitive, "indices", 3 * (uint64_t)expansion->counts.triangles,
                                 sizeof *indices, &accessor, error);
    if (!indices)
        return false;
    draco_read_indices(expansion->mesh, indices);
    field_set_number(accessor, "componentType", COMPONENT_U32);
    json_set(accessor, "type", cJSON_CreateString("SCALAR"));
    field_remove(primitive, "mode"); // a strip, too, decodes to a list
    return true;
}

static bool decode(Expansion *expansion, Bytes packed, cJSON *primitive, Error *error) {
    bool measured = draco_measure(packed.data, packed.size, &expansion->counts);
    if (measured && !reserve_decoding(expansion->document, expansion->counts, error))
        return false;
    expansion->mesh = measured ? draco_decode(packed.data, packed.size, &expansion->counts) : NULL;
    if (!expansion->mesh)
        return field_malformed(error, "its data is damaged or cut off");
    const cJSON *ids = json_get(field_extension(primitive, EXTENSION), "attributes");
    bool expanded = cJSON_IsObject(ids) ? expand_indices(expansion, primitive, error)
                                        : field_malformed(error, "\"attributes\" must be an object");
    for (const cJSON *id = expanded ? ids->child : NULL; id && expanded; id = id->next)
        expanded = expand_attribute(expansion, json_get(primitive, "attributes"), ids, id->string, error);
    draco_free(expansion->mesh);
    return expanded;
}

static const char *const GEOMETRY_KEYS[] = {"attributes", "indices", "mode"};

static bool has_same_geometry(const cJSON *a, const cJSON *b) {
    for (size_t i = 0; i < COUNT_OF(GEOMETRY_KEYS); i++) {
        const cJSON *first = json_get(a, GEOMETRY_KEYS[i]), *second = json_get(b, GEOMETRY_KEYS[i]);
        if ((first || second) && !cJSON_Compare(first, second, true))
            return false;
    }
    return cJSON_Compare(field_extension(a, EXTENSION), field_extension(b, EXTENSION), true);
}

// Primitives that differ only in material share their data, which is decoded once.
static bool expand_primitive(Expansion *expansion, cJSON *primitive, Error *error) {
    const SceneDocument *document = expansion->document;
    uint32_t view;
    if (!item_index(json_get(field_extension(primitive, EXTENSION), "bufferView"), "bufferView",
                    &document->views, &view, error))
        return false;
    if (has_same_geometry(primitive, expansion->original[view])) {
        for (size_t i = 0; i < COUNT_OF(GEOMETRY_KEYS); i++) {
            field_remove(primitive, GEOMETRY_KEYS[i]);
            field_copy(expansion->decoded[view], GEOMETRY_KEYS[i], primitive);
        }
        return true;
    }
    cJSON_Delete(expansion->original[view]);
    expansion->original[view] = cJSON_Duplicate(primitive, true);
    expansion->decoded[view] = primitive;
    return decode(expansion, document->view_data[view].bytes, primitive, error);
}

static bool expand_mesh(Expansion *expansion, const cJSON *mesh, Error *error) {
    cJSON *primitives = json_get(mesh, "primitives"), *primitive;
    uint32_t index = 0;
    cJSON_ArrayForEach (primitive, primitives) {
        if (field_extension(primitive, EXTENSION)) {
            document_begin_edit(expansion->document);
            if (!expand_primitive(expansion, primitive, error))
                return error_prefix(error, "primitive %u: " EXTENSION, index);
            field_remove_extension(primitive, EXTENSION);
        }
        index++;
    }
    return true;
}

bool document_expand_draco(SceneDocument *document, Error *error) {
    const uint32_t view_count = document->views.count;
    if (document->accessors.count == 0)
        return true;
    Expansion expansion = {.document = document,
                           .accessor_count = document->accessors.count,
                           .filled = NEW_ARRAY(bool, document->accessors.count),
                           .decoded = NEW_ARRAY(cJSON *, view_count),
                           .original = NEW_ARRAY(cJSON *, view_count)};
    for (uint32_t i = 0; i < view_count; i++)
        LIST_PUSH(expansion.views, document->view_data[i]);
    bool expanded = true;
    for (uint32_t i = 0; expanded && i < document->meshes.count; i++)
        expanded = expand_mesh(&expansion, document->meshes.items[i], error) ||
                   item_blame(&document->meshes, i, error);
    document->view_data = document_adopt(document, expansion.views.items);
    for (uint32_t i = 0; i < view_count; i++)
        cJSON_Delete(expansion.original[i]);
    free(expansion.original);
    free(expansion.decoded);
    free(expansion.filled);
    return expanded && (expansion.views.count == view_count ||
                        (document_index(document, error) && accessors_load(document, error)));
}
