// The steps that unpack a checked document into a Scene. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_LOADER_H
#define KILN_BAKERS_SCENE_LOADER_H

#include "bakers/scene/document.h"

// Metres from the origin. Further out, products of coordinates overflow a float.
#define FARTHEST_COORDINATE 1e12

bool transform_is_within_reach(const Transform *transform);
// The largest size of each of its coordinates.
Vec3 geometry_reach(const Geometry *geometry);
bool mesh_is_within_reach(const Transform *to_world, Vec3 reach);

typedef struct Node {
    Transform local, to_world;
    uint32_t parent, mesh, light, camera; // NO_INDEX where it has none
    uint32_t profile;                     // of EXT_lights_ies, likewise; it takes the place of a light
    bool shown;                           // part of the default scene
    bool hidden;                          // by KHR_node_visibility, its own or an ancestor's
    bool coarse;                          // within a static level of detail other than the finest
    bool helper;                          // is named like a collision hull, and is neither baked nor drawn
    bool skinned, morphing;               // the second where an animation drives its weights
    uint32_t finest, lod_number;          // by MSFT_lod: the node that lists it, or itself; else NO_INDEX
    bool adopted;                         // is outside the scene's tree, and shown only as such a level
} Node;

static inline bool node_has_light(const Node *node) {
    return node->light != NO_INDEX || node->profile != NO_INDEX;
}

// The node whose settings it inherits, or NO_INDEX.
static inline uint32_t node_elder(const Node *node) {
    return node->adopted ? node->finest : node->parent;
}

// Where a material's texture comes from.
typedef struct TextureSource {
    uint32_t image; // NO_INDEX where it has none
    uint32_t uv_set;
} TextureSource;

typedef struct LoadedMaterial {
    Material material;
    TextureSource base_color, emission, normal, roughness;
    TextureSource transmission, diffuse_transmission, diffuse_transmission_color;
    uint32_t color_uv_set; // of Geometry.base_color_uvs, or NO_INDEX
    const MaterialSettings *settings;
    bool baked; // a geometry has it
    bool dark;  // it has no emission for a texture to multiply
} LoadedMaterial;

typedef struct Loader {
    Scene *scene;
    SceneDocument *document;
    const SceneSource *source;
    const SceneOptions *options;
    Node *nodes;
    uint32_t *order;           // every node, after its parent and after the node that adopts it
    LoadedMaterial *materials; // the file's, then the default one
    bool splitting; // the setting `emission` is not known yet, and may light a dark material's texture up
} Loader;

static inline bool loader_wants_tangents(const Loader *loader) {
    return loader->splitting && loader->options->settings->directional == DIRECTIONAL_RNM;
}

// An empty scene, for the steps below to fill.
Loader loader_begin(const SceneSource *source, const SceneOptions *options);
// Returns the scene where it is `loaded`. Otherwise frees it, names the file in the error, and returns NULL.
Scene *loader_end(Loader *loader, bool loaded, Error *error);
// Steps 1 to 3 of the document.
bool loader_open_document(Loader *loader, Error *error);
// Its step 4, and those below as far as loader_read_surfaces().
bool loader_unpack_surfaces(Loader *loader, Error *error);

// Fills `nodes` and `order`, and checks that they form trees.
bool loader_place_nodes(Loader *loader, Error *error);
// Marks the levels that a node lists by MSFT_lod, and appends those that it adopts to the `count` in `order`.
bool loader_show_levels(Loader *loader, uint32_t node, uint32_t *count, Error *error);
// Scales the document, unless it already is, and places its nodes again.
bool loader_apply_unit_scale(Loader *loader, Error *error);
// Sets the nodes' `morphing`.
void loader_find_morphing(Loader *loader);
// The name of a node's mesh, or "".
const char *loader_mesh_name(const Loader *loader, uint32_t node);
// The node's name, else `fallback` unless that is empty, else "node N". The document owns it.
const char *loader_node_name(Loader *loader, uint32_t node, const char *fallback);

// Fills the scene's `nodes`. A camera that makes no sense is left out, since a bake accepts it.
void loader_list_nodes(Loader *loader);

bool loader_read_materials(Loader *loader, Error *error);
// One for each of the scene's materials, which need only their names yet. The document owns them.
MaterialSettings *loader_read_material_settings(Loader *loader, Error *error);
void material_apply_settings(const MaterialSettings *settings, Material *material);
// Fills the scene's geometries and surfaces.
bool loader_read_surfaces(Loader *loader, Error *error);
// Sets the surfaces' `lod_group` and `lod_level`, and the nodes' `coarse`.
void loader_group_levels(Loader *loader);
bool loader_read_lights(Loader *loader, Error *error);
// Holds the images of baked materials to the limits, and decodes them where the options say so.
bool loader_read_images(Loader *loader, Error *error);
// Warns where the lights come from Blender, 683 times too strong.
void loader_check_light_units(const Loader *loader);
// Warns where the scene is far larger or smaller than a level can be.
void loader_check_scale(const Loader *loader);
void loader_pass_import_warnings(const Loader *loader);
void loader_warn_of_missing_images(const Loader *loader);

// A primitive, checked and counted but not yet read.
typedef struct PrimitiveShape {
    const cJSON *json;
    const Accessor *indices; // NULL where vertices come in order
    uint32_t mode, material;
    uint32_t element_count, triangle_count; // no triangles for points and lines
} PrimitiveShape;

static inline LoadedMaterial *loader_material_of(const Loader *loader, const PrimitiveShape *shape) {
    return &loader->materials[shape->material == NO_INDEX ? loader->document->materials.count
                                                          : shape->material];
}

bool primitive_measure(const SceneDocument *document, const cJSON *json, PrimitiveShape *shape, Error *error);
// The most memory that primitive_read() can take, in bytes.
uint64_t primitive_memory(const PrimitiveShape *shape);
bool primitive_read(Loader *loader, const PrimitiveShape *shape, Geometry *geometry, GeometryOrigin *origin,
                    Error *error);
// Moves the positions and normals that were read by the morph targets. `weights` may be NULL.
bool primitive_morph(const SceneDocument *document, const cJSON *weights, const GeometryOrigin *origin,
                     Geometry *geometry, Error *error);

#endif
