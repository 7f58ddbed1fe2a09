// The steps that write scene.glb. Private to bakers/scene.
#ifndef KILN_BAKERS_EXPORT_EXPORTER_H
#define KILN_BAKERS_EXPORT_EXPORTER_H

#include "bakers/atlas/atlas.h"
#include "bakers/export/packer.h"
#include "bakers/scene/edit.h"

// A primitive of the new file that is to hold an unwrap.
typedef struct Rewrite {
    cJSON *primitive;
    uint32_t unwrap;
} Rewrite;

typedef struct Exporter {
    const Scene *scene;
    const SceneDocument *document;
    const Atlas *atlas;
    cJSON *root; // the new file's JSON
    LIST(Rewrite) rewrites;
    bool *moves_uvs;    // by material: it read the TEXCOORD_1 that the atlas replaces
    uint32_t moved_set; // the TEXCOORD_n that those materials read instead
    Packer *packer;
} Exporter;

// Gives each node a mesh with room for its unwraps, and lists the primitives that await them, emptied.
void exporter_arrange_meshes(Exporter *exporter, ExportedPrimitive *primitives);

// Moves the primitives of each part but the first to a new mesh at the end of the file's, and renumbers them.
void exporter_split_mesh(Exporter *exporter, cJSON *mesh, const NodeParts *parts, ExportedPrimitive *places);

typedef struct ChildNode {
    uint32_t parent, node, mesh; // `node` is the next in the file
} ChildNode;

void exporter_add_child(Exporter *exporter, cJSON *parent, const char *mesh_name, ChildNode child);

// Fills `moves_uvs` and `moved_set`, and points those materials, and all their primitives, at that set.
void exporter_move_material_uvs(Exporter *exporter);
// Whether a primitive's material, or a variant of it, is one of those.
bool exporter_moves_uvs_of(const Exporter *exporter, const cJSON *primitive);
// Names `accessor` as the moved set. glTF allows no gap in the sets, so it also fills those before.
void exporter_add_moved_set(const Exporter *exporter, cJSON *attributes, double accessor);

// Points the listed primitives that ask for it at one-sided copies of their materials. Call it once the
// materials are otherwise final.
void exporter_copy_materials(Exporter *exporter);

// How an attribute of the file is read for the vertices of an edit.
typedef struct DerivedAttribute {
    const Accessor *accessor;
    const uint32_t *elements; // as GeometryOrigin's
    ComponentType component;  // to write: the accessor's, or floats
    bool is_direction;        // a normal or a tangent
    bool is_offset;           // of a morph target
} DerivedAttribute;

void exporter_derive_element(const DerivedAttribute *attribute, const VertexSource *source, uint8_t *element);
// Whether an element of a mesh that was cut is the one that an earlier file has, but for rounding.
bool exporter_is_as_earlier(const Accessor *earlier, uint32_t vertex, bool is_blend, const uint8_t *element);

// Gives the listed primitives their vertices and indices.
void exporter_write_unwraps(Exporter *exporter);
void exporter_embed_images(Exporter *exporter);
void exporter_embed_profiles(Exporter *exporter);

// A list of the new file, whose form was checked when the scene was loaded. Release `items` with free().
ItemList exporter_list(const cJSON *parent, const char *key);

// Calls `visit` with each texture reference under a material, those in extensions included.
void exporter_visit_textures(cJSON *material, void (*visit)(void *context, cJSON *reference), void *context);

#endif
