#include "bakers/scene/edit.h"

#include "bakers/scene/document.h"

#include <string.h>

bool scene_can_blend(const Scene *scene, uint32_t geometry) {
    const cJSON *attributes = json_get(scene->document->origins[geometry].json, "attributes"), *attribute;
    cJSON_ArrayForEach (attribute, attributes)
        if (attribute->string[0] == '_' || strchr(attribute->string, ':') ||
            strncmp(attribute->string, "JOINTS", 6) == 0)
            return false;
    return true;
}

bool scene_maps_back(const Scene *scene, uint32_t geometry) {
    return json_get(json_get(scene->document->origins[geometry].json, "attributes"), "_CORNER");
}

uint32_t scene_count_primitives(const Scene *scene, uint32_t geometry) {
    return scene->document->origins[geometry].mesh_primitives;
}

const char *scene_own_name(const Scene *scene, const Surface *surface) {
    return json_string(scene->document->nodes.items[surface->node], "name", "");
}

const char *scene_mesh_name(const Scene *scene, uint32_t geometry) {
    const SceneDocument *document = scene->document;
    return json_string(document->meshes.items[document->origins[geometry].mesh], "name", "");
}

bool scene_had_two_sides(const Scene *scene, const Material *material) {
    const ItemList *materials = &scene->document->materials;
    if (material->double_sided || material->index >= materials->count)
        return material->double_sided;
    if (!material->name[0])
        return json_get(json_get(materials->items[material->index], "extras"), MATERIAL_COPY_MARK);
    for (uint32_t i = 0; i < material->index; i++)
        if (scene->materials[i]->double_sided && strcmp(scene->materials[i]->name, material->name) == 0)
            return true;
    return false;
}

typedef struct Term {
    uint32_t vertex;
    double weight;
} Term;

static Term term_of(const VertexSource *source, int corner) {
    const double weights[3] = {1.0 - source->u - source->v, source->u, source->v};
    return (Term){source->vertices[corner], weights[corner]};
}

// Ties go by number, so that both triangles on an edge arrive at the same sum.
static int compare_terms(const void *a, const void *b) {
    const Term *first = a, *second = b;
    if (first->weight != second->weight)
        return first->weight > second->weight ? -1 : 1;
    return (first->vertex > second->vertex) - (first->vertex < second->vertex);
}

VertexSource vertex_source_compose(const VertexSource *outer, const VertexSource *inner) {
    Term terms[9];
    size_t count = 0;
    for (int i = 0; i < 9; i++) {
        Term share = term_of(outer, i / 3), term = term_of(&inner[share.vertex], i % 3);
        size_t k = 0;
        while (k < count && terms[k].vertex != term.vertex)
            k++;
        if (k == count)
            terms[count++] = (Term){term.vertex, 0};
        terms[k].weight += share.weight * term.weight;
    }
    qsort(terms, count, sizeof *terms, compare_terms);
    for (; count < 3; count++)
        terms[count] = (Term){terms[0].vertex, 0};
    return (VertexSource){{terms[0].vertex, terms[1].vertex, terms[2].vertex},
                          (float)terms[1].weight,
                          (float)terms[2].weight,
                          .reversed = outer->reversed != inner[outer->vertices[0]].reversed};
}

// An array of `width` floats a vertex, or NULL where `old` is.
static void *derive(SceneDocument *document, const GeometryEdit *edit, const void *old, size_t width,
                    bool turns) {
    if (!old)
        return NULL;
    const float *values = old;
    // One float to spare lets vector code load the last vertex whole.
    float *derived = document_allocate(document, edit->vertex_count * width + 1, sizeof(float));
    for (size_t i = 0; i < edit->vertex_count; i++) {
        const VertexSource *source = &edit->sources[i];
        for (size_t k = 0; k < width; k++) {
            float value = (float)vertex_source_blend(source, values[source->vertices[0] * width + k],
                                                     values[source->vertices[1] * width + k],
                                                     values[source->vertices[2] * width + k]);
            derived[i * width + k] = turns && source->reversed ? -value : value;
        }
    }
    return derived;
}

static Vec3 *derive_positions(SceneDocument *document, const GeometryEdit *edit, const Geometry *old) {
    Vec3 *positions = derive(document, edit, old->positions, 3, false);
    if (edit->positions)
        memcpy(positions, edit->positions, edit->vertex_count * sizeof *positions);
    free(edit->positions);
    return positions;
}

static Geometry derive_geometry(SceneDocument *document, const Geometry *old, const GeometryEdit *edit) {
    return (Geometry){.vertex_count = edit->vertex_count,
                      .triangle_count = edit->triangle_count,
                      .indices = document_adopt(document, edit->indices),
                      .positions = derive_positions(document, edit, old),
                      .normals = derive(document, edit, old->normals, 3, true),
                      .base_color_uvs = derive(document, edit, old->base_color_uvs, 2, false),
                      .emission_uvs = derive(document, edit, old->emission_uvs, 2, false),
                      .lightmap_uvs = derive(document, edit, old->lightmap_uvs, 2, false),
                      .colors = derive(document, edit, old->colors, 4, false),
                      .normal_uvs = derive(document, edit, old->normal_uvs, 2, false),
                      .roughness_uvs = derive(document, edit, old->roughness_uvs, 2, false),
                      .material = old->material};
}

void scene_edit(Scene *scene, const GeometryEdit *edits, uint32_t edit_count, Surface *surfaces,
                uint32_t surface_count) {
    SceneDocument *document = scene->document;
    Geometry *geometries = document_allocate(document, edit_count, sizeof(Geometry));
    GeometryOrigin *origins = document_allocate(document, edit_count, sizeof(GeometryOrigin));
    for (uint32_t i = 0; i < edit_count; i++) {
        const GeometryEdit *edit = &edits[i];
        const Geometry *old = &scene->geometries[edit->geometry];
        geometries[i] = edit->sources ? derive_geometry(document, old, edit) : *old;
        if (edit->seen)
            geometries[i].seen = document_adopt(document, edit->seen);
        if (edit->parts)
            geometries[i].parts = document_adopt(document, edit->parts);
        if (edit->density_shares)
            geometries[i].density_shares = document_adopt(document, edit->density_shares);
        origins[i] = document->origins[edit->geometry];
        for (uint32_t k = 0; edit->sources && origins[i].sources && k < edit->vertex_count; k++)
            edit->sources[k] = vertex_source_compose(&edit->sources[k], origins[i].sources);
        if (edit->sources)
            origins[i].sources = document_adopt(document, edit->sources);
        if (edit->earlier.scene) {
            origins[i].earlier_document = edit->earlier.scene->document;
            origins[i].earlier = &origins[i].earlier_document->origins[edit->earlier.geometry];
        }
        origins[i].one_sided |= edit->one_sided && old->material->double_sided;
    }
    document->origins = origins;
    scene->geometries = geometries;
    scene->geometry_count = edit_count;
    scene->surfaces = document_adopt(document, surfaces);
    scene->surface_count = surface_count;
}
