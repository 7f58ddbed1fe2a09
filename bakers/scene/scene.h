// A glTF scene, checked and unpacked into plain arrays. Everything in a Scene is finite and in range.
#ifndef KILN_BAKERS_SCENE_SCENE_H
#define KILN_BAKERS_SCENE_SCENE_H

#include "bakers/core/image.h"
#include "bakers/core/transform.h"
#include "bakers/scene/profile.h"
#include "bakers/scene/reception.h"
#include "protocol/limits.h"
#include "protocol/settings.h"

typedef enum WrapMode { WRAP_REPEAT, WRAP_CLAMP, WRAP_MIRROR } WrapMode;

// A material's use of an image.
typedef struct SceneTexture {
    const ByteImage *image; // NULL where the material has none, or images were not asked for
    WrapMode wrap_u, wrap_v;
    bool nearest;
    float transform[2][3]; // applied to (u, v, 1)
} SceneTexture;

typedef enum AlphaMode { ALPHA_OPAQUE, ALPHA_MASK, ALPHA_BLEND } AlphaMode;

// The setting `opacity` makes a material blend. Its own alpha mode still decides where it has holes.
typedef struct Fade {
    bool given;
    AlphaMode holes;
    float opacity;
} Fade;

typedef struct Material {
    uint32_t index;   // in the file; the default material comes after the last
    const char *name; // "" where it has none
    Vec4 base_color;
    Vec3 emission;     // radiance, emissive strength included
    const char *group; // the light group of that; NULL for the default
    SceneTexture base_color_texture, emission_texture;
    AlphaMode alpha_mode;
    float alpha_cutoff;
    Fade fade;
    bool double_sided;
    bool unlit;                 // is drawn as it is: it takes no lightmap and emits nothing
    float transmission;         // the share that is a thin, clear pane, tinted by the base colour
    float diffuse_transmission; // the share of the rest that scatters light out of the other side
    Vec3 diffuse_transmission_color;
    // These multiply the three above, by red, alpha and sRGB colour. They read Geometry.base_color_uvs.
    SceneTexture transmission_texture, diffuse_transmission_texture, diffuse_transmission_color_texture;
    bool transmits_albedo; // its albedo takes the place of that colour
    // The rest only with SceneOptions.for_drawing, or while tangents are made for `directional: rnm`.
    float roughness, metallic, normal_scale;
    SceneTexture normal_texture, roughness_texture; // both linear; roughness is in green, metal in blue
} Material;

// One glTF primitive as a triangle list, in its mesh's space. Optional attributes are NULL where absent.
typedef struct Geometry {
    uint32_t vertex_count, triangle_count;
    uint32_t *indices; // three a triangle, counter-clockwise from the front
    Vec3 *positions;
    Vec3 *normals;            // optional; not always of unit length, and may be zero
    Vec2 *base_color_uvs;     // optional: the set that the material's base colour texture reads
    Vec2 *emission_uvs;       // optional: likewise
    Vec2 *lightmap_uvs;       // optional: TEXCOORD_1
    Vec4 *colors;             // optional: COLOR_0
    const Material *material; // never NULL
    // Optional, by triangle, and only between remeshing and layout.
    float *seen;           // how well a viewer sees its most open instance: 0 not at all, 1 plainly
    float *density_shares; // of the texel density that `auto` finds: below 1 far from any detail
    uint32_t *parts;       // triangles of different parts never share a chart
    // Optional, and only with SceneOptions.for_drawing.
    Vec2 *normal_uvs, *roughness_uvs;
    Vec4 *tangents;
    Vec4 *corner_tangents; // optional, and only in a stored geometry for `directional: rnm`: tangents_find()
} Geometry;

// A static primitive at a node. Instances share a Geometry.
typedef struct Surface {
    uint32_t node, primitive;
    uint32_t geometry; // index into Scene.geometries
    const char *name;  // the node's, or "node N"
    Transform to_world;
    bool mirrored;    // to_world turns the winding over: the front face is the clockwise one
    bool lightmapped; // takes atlas space
    bool kept;        // has its triangles and its place in the atlas from a base; only until the export
    bool casts_shadows;
    Reception reception;
    float density_scale; // multiplies texels_per_unit
    Sides sides;         // that take light
    uint32_t lod_group;  // shared by the levels of detail of one object; 0 where it has none
    uint32_t lod_level;  // 0 is the finest
    // Optional, by triangle, and only under `uvs: keep`: its back takes the light. See reversals.h.
    const bool *reversed;
} Surface;

static inline bool surface_needs_layout(const Surface *surface) {
    return surface->lightmapped && !surface->kept;
}

enum { CHANNEL_COUNT = 4, NO_CHANNEL = -1 };

typedef struct Light {
    const char *name; // the node's, else the light's, else "node N"
    int32_t node;     // -1 for one that the settings add
    LightType type;
    double position[3];
    Vec3 direction; // unit; the way that the light travels
    Vec3 right;     // unit, across the direction: its cookie's and its width's
    Vec3 color;
    float intensity;                     // lux, candela, or an area's radiance; `light_scale` included
    float range;                         // metres; INFINITY where there is none
    float inner_cone, outer_cone;        // half-angles in radians
    Falloff falloff;                     // FALLOFF_UNITY_LEGACY only with a range
    float attenuation, cone_attenuation; // of FALLOFF_GODOT
    float radius;                        // metres, of a point or a spot
    float angle;                         // a sun's diameter in degrees, below 180
    Vec2 size; // metres, above 0: of a rectangle, a disc, or one tile of a sun's cookie
    SceneTexture cookie;
    const Profile *profile;   // of a point or a spot, or NULL. It gives candela, which `intensity` multiplies
    const char *profile_name; // its file, or its name in the scene
    const char *group;        // NULL for the default
    float indirect;           // multiplies its bounce light
    LayerMask culled_layers;  // those that its `culling_mask` lacks
    bool shadows;
    bool unmasked;            // it asks for no channel, though it is mixed
    LightMode mode, baked_as; // they differ where a mixed light found no channel
    int channel;              // of the shadowmask and of the probes' occlusion, or NO_CHANNEL
} Light;

// Under Godot's falloff, how much brighter than by the inverse square it is at half its range.
static inline float light_attenuation_gain(const Light *light) {
    return light->falloff == FALLOFF_GODOT && isfinite(light->range)
               ? powf(light->range / 2, 2 - light->attenuation)
               : 1;
}

static inline Vec3 light_up(const Light *light) {
    return vec3_cross(light->right, light->direction);
}

// A vector of the world in the frame of the light's profile.
static inline Vec3 light_local(const Light *light, Vec3 way) {
    return (Vec3){vec3_dot(way, light->right), vec3_dot(way, light_up(light)),
                  vec3_dot(way, light->direction)};
}

// Radians from a point's or a spot's direction beyond which it is dark: at most a right angle, or else pi.
static inline float light_cone(const Light *light) {
    return min_f(light->type == LIGHT_SPOT ? light->outer_cone : PI_F,
                 light->profile ? light->profile->cone : PI_F);
}

typedef enum Projection { PROJECTION_NONE, PROJECTION_PERSPECTIVE, PROJECTION_ORTHOGRAPHIC } Projection;

typedef struct SceneNode {
    const char *name; // its own, or "node N"
    int32_t parent;   // -1 for a root
    Transform local, to_world;
    bool shown;            // part of the default scene
    Projection projection; // of its camera, which looks along -Z with +Y up
    float view_height;     // radians in perspective, else metres
} SceneNode;

typedef struct SceneDocument SceneDocument;

typedef struct Scene {
    Geometry *geometries;
    Surface *surfaces; // by node, then by primitive
    Light *lights;     // by node, then those that the settings add, by name
    uint32_t geometry_count, surface_count, light_count;
    uint32_t disabled_light_count; // hidden or switched off; they follow the others in `lights`
    const Material **materials;    // by Material.index
    uint32_t material_count;       // the default one included
    SceneDocument *document;       // the file itself, for writing it out again
    // The rest only with SceneOptions.for_drawing.
    Surface *dynamic_surfaces; // those that a bake leaves out, at rest; by node, then by primitive
    SceneNode *nodes;
    uint32_t dynamic_surface_count, node_count;
    float likely_metre; // in its units, where `odd_scale` doubts them; otherwise 0
} Scene;

// The surface after the last one of the node that `surface` is on.
static inline uint32_t scene_end_of_node(const Scene *scene, uint32_t surface) {
    const uint32_t node = scene->surfaces[surface].node;
    while (surface < scene->surface_count && scene->surfaces[surface].node == node)
        surface++;
    return surface;
}

// NULL where that primitive is not static at that node.
Surface *scene_find_surface(const Scene *scene, uint32_t node, uint32_t primitive);

// Where a scene's bytes come from. All of them stay borrowed until scene_free().
typedef struct SceneSource {
    const char *name; // for messages
    Bytes file;       // .glb or .gltf, untrusted
    // Finds an uploaded file by its URI, spelt as in the scene. Returns false with ERROR_NOT_FOUND where
    // the job has none; any other error ends the load. May be NULL.
    bool (*find_file)(void *context, const char *uri, Bytes *file, Error *error);
    void *context;
} SceneSource;

typedef struct SceneOptions {
    const Settings *settings;
    const Limits *limits;
    bool decode_images; // the layout needs none of them
    Pool *pool;         // may be NULL
    cJSON *warnings;    // an array to append to
    bool for_drawing;   // also reads what a picture needs and a bake does not
    bool first_release; // reads what that release read, for a bake that it made
} SceneOptions;

// Whether the first release of Kiln wrote this manifest.
bool scene_is_of_first_release(const cJSON *manifest);

// NULL with an error that names the file and the node, mesh or accessor at fault.
Scene *scene_load(const SceneSource *source, const SceneOptions *options, Error *error);
// The same without lights, images or doubts about the scale.
Scene *scene_load_meshes(const SceneSource *source, const SceneOptions *options, Error *error);
void scene_free(Scene *scene);

// False for a warning of scene_load() that the job's whole settings answer. A load sees only some of them.
bool scene_warning_applies(const cJSON *warning, const Settings *settings);

#endif
