// One glTF primitive, in any mode, as a triangle list with float attributes.
#include "bakers/scene/loader.h"
#include "bakers/scene/tangents.h"

#include <stdio.h>

enum { MODE_TRIANGLES = 4, MODE_STRIP = 5, MODE_FAN = 6 };

// References to accessors have been checked. NULL where `reference` is.
static const Accessor *accessor_at(const SceneDocument *document, const cJSON *reference) {
    return reference ? &document->accessor_data[(uint32_t)reference->valuedouble] : NULL;
}

static bool blame_accessor(const SceneDocument *document, const Accessor *accessor, const char *use,
                           Error *error) {
    item_blame(&document->accessors, (uint32_t)(accessor - document->accessor_data), error);
    return error_prefix(error, "%s", use);
}

static bool check_lengths(const SceneDocument *document, const cJSON *attributes, uint32_t count,
                          Error *error) {
    const cJSON *attribute;
    cJSON_ArrayForEach (attribute, attributes) {
        const Accessor *accessor = accessor_at(document, attribute);
        if (accessor->count < count) {
            field_malformed(error, "it has %u elements, but POSITION has %u", accessor->count, count);
            return blame_accessor(document, accessor, attribute->string, error);
        }
    }
    return true;
}

static bool check_accessors(const SceneDocument *document, const PrimitiveShape *shape, Error *error) {
    if (shape->indices && !accessor_holds_indices(shape->indices)) {
        field_malformed(error, "indices must be unsigned integer scalars");
        return blame_accessor(document, shape->indices, "indices", error);
    }
    const cJSON *targets = json_get(shape->json, "targets"), *target;
    cJSON_ArrayForEach (target, targets)
        if (!check_lengths(document, target, shape->element_count, error))
            return false;
    return check_lengths(document, json_get(shape->json, "attributes"), shape->element_count, error);
}

bool primitive_measure(const SceneDocument *document, const cJSON *json, PrimitiveShape *shape,
                       Error *error) {
    const Accessor *positions = accessor_at(document, json_get(json_get(json, "attributes"), "POSITION"));
    uint64_t mode = MODE_TRIANGLES;
    *shape = (PrimitiveShape){.json = json, .indices = accessor_at(document, json_get(json, "indices"))};
    if (!field_whole(json, "mode", MODE_FAN, &mode, error) ||
        !field_index(json, "material", &document->materials, &shape->material, error))
        return false;
    if (!positions || mode < MODE_TRIANGLES)
        return true;
    uint32_t corners = shape->indices ? shape->indices->count : positions->count;
    shape->mode = (uint32_t)mode;
    shape->element_count = positions->count;
    shape->triangle_count = mode == MODE_TRIANGLES || corners < 3 ? corners / 3 : corners - 2;
    return check_accessors(document, shape, error);
}

uint64_t primitive_memory(const PrimitiveShape *shape) {
    const uint64_t vertex_size = 2 * sizeof(Vec3) + 3 * sizeof(Vec2) + sizeof(Vec4);
    uint64_t corners = 3 * (uint64_t)shape->triangle_count;
    uint64_t vertices = shape->element_count < corners ? shape->element_count : corners;
    return sizeof(Geometry) + corners * sizeof(uint32_t) + vertices * vertex_size;
}

// Where a triangle's corner stands in the primitive's sequence of vertices (glTF 2.0, section 3.7.2.1).
static uint32_t corner_rank(uint32_t mode, uint32_t triangle, uint32_t corner) {
    if (mode == MODE_TRIANGLES)
        return 3 * triangle + corner;
    if (mode == MODE_FAN)
        return corner == 2 ? 0 : triangle + corner + 1;
    return triangle + (triangle % 2 == 0 || corner == 0 ? corner : 3 - corner);
}

static bool read_indices(const SceneDocument *document, const PrimitiveShape *shape, uint32_t *out,
                         Error *error) {
    for (uint32_t triangle = 0; triangle < shape->triangle_count; triangle++) {
        for (uint32_t corner = 0; corner < 3; corner++) {
            uint32_t rank = corner_rank(shape->mode, triangle, corner);
            uint32_t index = shape->indices ? accessor_read_index(shape->indices, rank) : rank;
            if (index >= shape->element_count) {
                field_malformed(error, "index %u is out of range for %u vertices", index,
                                shape->element_count);
                return blame_accessor(document, shape->indices, "indices", error);
            }
            *out++ = index;
        }
    }
    return true;
}

static int compare_indices(const void *a, const void *b) {
    uint32_t first = *(const uint32_t *)a, second = *(const uint32_t *)b;
    return (first > second) - (first < second);
}

// Some exporters point every primitive at one large vertex array. Reading all of it for each would take
// quadratic time and memory. Renumbers the indices, and returns the elements that they use.
static uint32_t *keep_used_vertices(Geometry *geometry) {
    size_t corners = 3 * (size_t)geometry->triangle_count;
    uint32_t *elements = NEW_ARRAY(uint32_t, corners), count = 0;
    for (size_t i = 0; i < corners; i++)
        elements[i] = geometry->indices[i];
    qsort(elements, corners, sizeof *elements, compare_indices);
    for (size_t i = 0; i < corners; i++)
        if (count == 0 || elements[i] != elements[count - 1])
            elements[count++] = elements[i];
    for (size_t i = 0; i < corners; i++) {
        const uint32_t *found =
            bsearch(&geometry->indices[i], elements, count, sizeof *elements, compare_indices);
        geometry->indices[i] = (uint32_t)(found - elements);
    }
    geometry->vertex_count = count;
    return elements;
}

typedef struct VertexReader {
    SceneDocument *document;
    const cJSON *attributes;
    const uint32_t *elements;
    uint32_t count;
    Error *error;
    bool failed;
} VertexReader;

// An array of `width` floats a vertex, of which the file must give `least`. NULL where it has none.
static void *read_attribute(VertexReader *reader, const char *name, uint32_t least, uint32_t width) {
    const Accessor *accessor = accessor_at(reader->document, json_get(reader->attributes, name));
    if (!accessor || reader->failed)
        return NULL;
    // One float to spare lets vector code load the last vertex whole.
    float *values = document_allocate(reader->document, (size_t)reader->count * width + 1, sizeof(float));
    if (accessor->width < least || accessor->width > width)
        field_malformed(reader->error, "it must be a VEC%u", width);
    else if (accessor_read_floats(accessor, reader->elements, reader->count, width, values, reader->error))
        return values;
    reader->failed = true;
    blame_accessor(reader->document, accessor, name, reader->error);
    return NULL;
}

static Vec2 *read_uv_set(VertexReader *reader, uint32_t set) {
    char name[32];
    snprintf(name, sizeof name, "TEXCOORD_%u", set);
    return set == NO_INDEX ? NULL : read_attribute(reader, name, 2, 2);
}

static Vec2 *read_uvs(VertexReader *reader, TextureSource source) {
    return source.image == NO_INDEX ? NULL : read_uv_set(reader, source.uv_set);
}

static bool read_vertices(VertexReader *reader, const LoadedMaterial *material, Geometry *geometry) {
    geometry->positions = read_attribute(reader, "POSITION", 3, 3);
    geometry->normals = read_attribute(reader, "NORMAL", 3, 3);
    geometry->colors = read_attribute(reader, "COLOR_0", 3, 4);
    geometry->lightmap_uvs = read_attribute(reader, "TEXCOORD_1", 2, 2);
    geometry->base_color_uvs = read_uv_set(reader, material->color_uv_set);
    VertexReader lenient = *reader; // a fault in what may never be read is no reason to refuse the scene
    lenient.error = &(Error){0};
    geometry->emission_uvs = read_uvs(material->dark ? &lenient : reader, material->emission);
    geometry->normal_uvs = read_uvs(reader, material->normal);
    geometry->roughness_uvs = read_uvs(reader, material->roughness);
    geometry->tangents = geometry->normal_uvs ? read_attribute(reader, "TANGENT", 4, 4) : NULL;
    return !reader->failed;
}

// A mesh without a normal map may be given one in the engine, which then reads its first coordinates.
static void read_tangents(VertexReader reader, const LoadedMaterial *material, Geometry *geometry) {
    Geometry mapped = *geometry;
    reader.error = &(Error){0}; // a fault in them leaves the surface with flat light
    mapped.normal_uvs =
        read_uv_set(&reader, material->normal.image == NO_INDEX ? 0 : material->normal.uv_set);
    // glTF ignores the tangents of a mesh without normals.
    mapped.tangents = geometry->normals ? read_attribute(&reader, "TANGENT", 4, 4) : NULL;
    if (!mapped.normal_uvs && !mapped.tangents)
        return;
    geometry->corner_tangents =
        document_allocate(reader.document, 3 * (size_t)geometry->triangle_count, sizeof(Vec4));
    tangents_find(&mapped, geometry->corner_tangents);
}

bool primitive_read(Loader *loader, const PrimitiveShape *shape, Geometry *geometry, GeometryOrigin *origin,
                    Error *error) {
    SceneDocument *document = loader->document;
    LoadedMaterial *material = loader_material_of(loader, shape);
    size_t corners = 3 * (size_t)shape->triangle_count;
    material->baked = true;
    *geometry = (Geometry){.vertex_count = shape->element_count,
                           .triangle_count = shape->triangle_count,
                           .indices = document_allocate(document, corners, sizeof(uint32_t)),
                           .material = &material->material};
    if (!read_indices(document, shape, geometry->indices, error))
        return false;
    if (shape->element_count > corners)
        origin->elements = document_adopt(document, keep_used_vertices(geometry));
    VertexReader reader = {.document = document,
                           .attributes = json_get(shape->json, "attributes"),
                           .elements = origin->elements,
                           .count = geometry->vertex_count,
                           .error = error};
    if (!read_vertices(&reader, material, geometry))
        return false;
    if (loader_wants_tangents(loader))
        read_tangents(reader, material, geometry);
    return true;
}
