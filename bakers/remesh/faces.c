#include "bakers/remesh/faces.h"

#include "protocol/alloc.h"

typedef struct Builder {
    const FacesRequest *request;
    const Geometry *geometry;
    uint32_t *numbers; // by vertex and side: its number in the edit, plus one
    GeometryEdit edit;
} Builder;

// Whether the face belongs to the primitive with a one-sided copy of the material.
static bool turns_one_sided(const Builder *builder, uint32_t triangle) {
    return builder->geometry->material->double_sided && builder->request->faces[triangle] & FACE_ONE_SIDED;
}

static bool has_face(const Builder *builder, uint32_t triangle, int side, bool one_sided) {
    return builder->request->faces[triangle] & 1 << side && turns_one_sided(builder, triangle) == one_sided;
}

static uint32_t add_vertex(Builder *builder, uint32_t vertex, int side) {
    uint32_t *number = &builder->numbers[2 * (size_t)vertex + (size_t)side];
    if (!*number) {
        builder->edit.sources[builder->edit.vertex_count] =
            (VertexSource){.vertices = {vertex, vertex, vertex}, .reversed = side == BACK};
        *number = ++builder->edit.vertex_count;
    }
    return *number - 1;
}

static void add_face(Builder *builder, uint32_t triangle, int side) {
    const FacesRequest *request = builder->request;
    GeometryEdit *edit = &builder->edit;
    const size_t face = edit->triangle_count++;
    for (size_t i = 0; i < 3; i++)
        edit->indices[3 * face + i] = add_vertex(
            builder, builder->geometry->indices[3 * (size_t)triangle + (side == BACK ? (3 - i) % 3 : i)],
            side);
    if (edit->seen)
        edit->seen[face] = visibility_of(request->visibility, triangle, side).prominence;
}

static size_t count_faces(const Builder *builder, bool one_sided) {
    size_t count = 0;
    for (uint32_t i = 0; i < builder->geometry->triangle_count; i++)
        count += has_face(builder, i, FRONT, one_sided) + has_face(builder, i, BACK, one_sided);
    return count;
}

static GeometryEdit build(Builder *builder, size_t count, bool one_sided) {
    const FacesRequest *request = builder->request;
    const size_t most_vertices = 3 * count < 2 * (size_t)builder->geometry->vertex_count
                                     ? 3 * count
                                     : 2 * (size_t)builder->geometry->vertex_count;
    builder->numbers = NEW_ARRAY(uint32_t, 2 * (size_t)builder->geometry->vertex_count);
    builder->edit = (GeometryEdit){.geometry = request->geometry,
                                   .sources = NEW_ARRAY(VertexSource, most_vertices),
                                   .indices = NEW_ARRAY(uint32_t, 3 * count),
                                   .one_sided = one_sided,
                                   .seen = request->visibility ? NEW_ARRAY(float, count) : NULL};
    for (int side = FRONT; side <= BACK; side++)
        for (uint32_t i = 0; i < builder->geometry->triangle_count; i++)
            if (has_face(builder, i, side, one_sided))
                add_face(builder, i, side);
    free(builder->numbers);
    builder->edit.sources =
        alloc_resize(builder->edit.sources, builder->edit.vertex_count, sizeof(VertexSource));
    return builder->edit;
}

static bool changes_anything(const Builder *builder) {
    for (uint32_t i = 0; i < builder->geometry->triangle_count; i++)
        if (builder->request->faces[i] & FACE_BACK || turns_one_sided(builder, i))
            return true;
    return false;
}

static GeometryEdit keep(const FacesRequest *request, uint32_t count) {
    GeometryEdit edit = {.geometry = request->geometry,
                         .seen = request->visibility ? NEW_ARRAY(float, count) : NULL};
    for (uint32_t i = 0; edit.seen && i < count; i++)
        edit.seen[i] = visibility_of(request->visibility, i, FRONT).prominence;
    return edit;
}

uint32_t faces_make_edits(const FacesRequest *request, GeometryEdit edits[2]) {
    const Geometry *geometry = &request->scene->geometries[request->geometry];
    Builder builder = {.request = request, .geometry = geometry};
    if (!changes_anything(&builder)) {
        edits[0] = keep(request, geometry->triangle_count);
        return 1;
    }
    uint32_t edit_count = 0;
    for (int one_sided = 0; one_sided < 2; one_sided++) {
        size_t count = count_faces(&builder, one_sided);
        if (count > 0)
            edits[edit_count++] = build(&builder, count, one_sided);
    }
    return edit_count;
}
