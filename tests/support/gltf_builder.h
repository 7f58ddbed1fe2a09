// Builds small glTF scenes for tests. Fields left at zero take glTF's defaults, unless noted.
//
//     GltfBuilder *gltf = gltf_create();
//     int grey = gltf_material(gltf, (GltfMaterial){.color = {0.5f, 0.5f, 0.5f}});
//     gltf_object(gltf, gltf_floor(2, 0), grey, (GltfNode){.name = "Floor"});
//     gltf_light(gltf, (GltfLight){.type = "point", .intensity = 10, .position = {0, 1, 0}});
//     Buffer glb = gltf_finish(gltf);
#ifndef KILN_TESTS_SUPPORT_GLTF_BUILDER_H
#define KILN_TESTS_SUPPORT_GLTF_BUILDER_H

#include "bakers/core/image.h"
#include "protocol/json.h"

enum { GLTF_NONE = -1 };

typedef struct GltfBuilder GltfBuilder;

// Triangles on their way into a mesh. The arrays are on the heap, and whatever takes a shape frees them.
typedef struct GltfShape {
    uint32_t vertex_count, triangle_count;
    Vec3 *positions;
    Vec3 *normals;            // optional, as are the three below
    Vec2 *uvs, *lightmap_uvs; // TEXCOORD_0 and TEXCOORD_1; the shapes below have the first
    Vec4 *colors;
    uint32_t *indices;
} GltfShape;

// A parallelogram that faces along u x v. Its texture coordinates run from 0 to 1 along u and v.
GltfShape gltf_quad(Vec3 origin, Vec3 u, Vec3 v);
// A square around the Y axis that faces up.
GltfShape gltf_floor(float half_side, float height);
GltfShape gltf_box(Vec3 low, Vec3 high);
// Around the origin, smooth-shaded.
GltfShape gltf_sphere(float radius, uint32_t rings, uint32_t sectors);
// The same shape facing the other way: a box becomes a room.
GltfShape gltf_flip(GltfShape shape);
// Both shapes as one, with the attributes that both have.
GltfShape gltf_merge(GltfShape first, GltfShape second);
void gltf_shape_free(GltfShape shape);

typedef struct GltfTexture {
    const ByteImage *image; // NULL for none
    bool nearest, clamp;
    int uv_set;
} GltfTexture;

typedef struct GltfMaterial {
    Vec3 color;         // zero is black
    float transparency; // 1 - alpha
    Vec3 emission;      // radiance, of any size
    GltfTexture color_texture, emission_texture;
    const char *alpha_mode; // "MASK" or "BLEND"
    bool double_sided;
} GltfMaterial;

typedef struct GltfNode {
    const char *name;
    double translation[3], rotation[4], scale[3];
} GltfNode;

typedef struct GltfLight {
    const char *name;
    const char *type; // "directional", "point" or "spot"
    float intensity, range, inner_cone, outer_cone;
    Vec3 color;
    double position[3];
    Vec3 direction; // the way that the light travels; zero is straight down
} GltfLight;

GltfBuilder *gltf_create(void);
// Frees the builder and returns the GLB. Every node without a parent is a root of its one scene.
Buffer gltf_finish(GltfBuilder *gltf);

// Each returns the index of what it adds. `material` and `mesh` may be GLTF_NONE.
int gltf_material(GltfBuilder *gltf, GltfMaterial material);
int gltf_mesh(GltfBuilder *gltf, GltfShape shape, int material);
int gltf_node(GltfBuilder *gltf, int mesh, GltfNode node);
// A node with a mesh of its own.
int gltf_object(GltfBuilder *gltf, GltfShape shape, int material, GltfNode node);
// Returns the light's node.
int gltf_light(GltfBuilder *gltf, GltfLight light);

void gltf_add_primitive(GltfBuilder *gltf, int mesh, GltfShape shape, int material);
void gltf_add_child(GltfBuilder *gltf, int parent, int child);

// For everything else. In `json`, single quotes stand for double ones.
int gltf_view(GltfBuilder *gltf, const void *data, size_t size);
// Appends to a top-level array, such as "accessors".
int gltf_append(GltfBuilder *gltf, const char *list, const char *json, ...)
    __attribute__((format(printf, 3, 4)));
// Sets the member at a path such as "nodes/0/extras", making objects on the way. NULL removes it.
void gltf_set(GltfBuilder *gltf, const char *path, const char *json);
// The member of `json` at such a path, or NULL.
cJSON *gltf_find(const cJSON *json, const char *path);

#endif
