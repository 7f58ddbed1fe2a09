// Gives a loaded scene other triangles, in a way that scene_export() can repeat on every attribute of the
// file.
#ifndef KILN_BAKERS_SCENE_EDIT_H
#define KILN_BAKERS_SCENE_EDIT_H

#include "bakers/scene/scene.h"

// A vertex that is made from those of a loaded geometry.
typedef struct VertexSource {
    uint32_t vertices[3]; // the first has the largest weight
    float u, v;           // the weights of the second and the third; both 0 for a copy
    bool reversed;        // belongs to the other side: its normal and its tangent frame are turned about
    bool is_guess;        // was recovered from a position that says little of its triangle or its weights
} VertexSource;

static inline bool vertex_source_is_blend(const VertexSource *source) {
    return source->u != 0 || source->v != 0;
}

// Exact where the three values are equal.
static inline double vertex_source_blend(const VertexSource *source, double first, double second,
                                         double third) {
    return first + source->u * (second - first) + source->v * (third - first);
}

// `outer` names entries of `inner`, all on one triangle. The result names the vertices that those do.
VertexSource vertex_source_compose(const VertexSource *outer, const VertexSource *inner);

// A geometry of another scene.
typedef struct EarlierGeometry {
    const Scene *scene; // NULL for none
    uint32_t geometry;
} EarlierGeometry;

// The arrays are on the heap, and pass to the scene.
typedef struct GeometryEdit {
    uint32_t geometry;     // the one that it is made from
    VertexSource *sources; // NULL where the triangles stay as they are, which makes the next five needless
    uint32_t *indices;
    Vec3 *
        positions; // optional: exact ones, so that primitives which share a new vertex agree on it to the bit
    uint32_t vertex_count, triangle_count;
    bool one_sided; // takes a one-sided copy of its material
    float *seen;    // all three optional, as Geometry's
    float *density_shares;
    uint32_t *parts;
    EarlierGeometry earlier; // the one of an exported scene that it repeats, vertex for vertex
} GeometryEdit;

// Whether every attribute of the geometry's primitive has a value between its vertices. Joints have none, and
// nobody knows about an application's own attributes.
bool scene_can_blend(const Scene *scene, uint32_t geometry);

// Whether the Blender add-on sent the geometry. It puts the atlas on its own faces, which have one side each.
bool scene_maps_back(const Scene *scene, uint32_t geometry);

// Of the mesh that the geometry is in, those that are not baked included.
uint32_t scene_count_primitives(const Scene *scene, uint32_t geometry);
// The name that the file gives the surface's node, or "".
const char *scene_own_name(const Scene *scene, const Surface *surface);
// Likewise, of the mesh that the geometry is in.
const char *scene_mesh_name(const Scene *scene, uint32_t geometry);
// Whether a material of an exported scene is double-sided, or the one-sided copy of one that is.
bool scene_had_two_sides(const Scene *scene, const Material *material);

// Replaces the geometries by one for each edit; and takes `surfaces`, on the heap, in place of its
// own. Consecutive surfaces may have the same node and primitive: the later ones become new primitives.
void scene_edit(Scene *scene, const GeometryEdit *edits, uint32_t edit_count, Surface *surfaces,
                uint32_t surface_count);

#endif
