// Lays a scene's lightmapped surfaces out on pages. The result depends on geometry and layout settings
// alone: not on lights, materials or the number of threads.
#ifndef KILN_BAKERS_ATLAS_ATLAS_H
#define KILN_BAKERS_ATLAS_ATLAS_H

#include "bakers/scene/scene.h"

// A geometry, or the part of it that lies on one page, with lightmap coordinates: one primitive of the
// scene that is written out. Triangles keep their corner order.
typedef struct Unwrap {
    uint32_t geometry;
    uint32_t vertex_count, triangle_count;
    uint32_t *source_vertices; // for each vertex, the geometry's vertex that it copies
    Vec2 *uvs;                 // the new TEXCOORD_1, within [0, 1]
    uint32_t *indices;
} Unwrap;

// Where an unwrap lies for one surface: it is sampled at uv * scale + offset.
typedef struct Placement {
    uint32_t surface, unwrap, page;
    float scale_offset[4];
} Placement;

typedef struct AtlasPage {
    uint32_t width, height;
} AtlasPage;

// The placements of a lightmapped surface are consecutive, in surface order, and between them hold each
// of its triangles once. There are several only where the surface is split over pages.
typedef struct Atlas {
    AtlasPage *pages;
    Unwrap *unwraps;
    Placement *placements;
    uint32_t page_count, unwrap_count, placement_count;
    float texels_per_unit; // as resolved; with `uvs: atlas`, the mean that the layout has
    bool keeps_meshes;     // `uvs: keep`: the unwraps are the file's own, and are not written
} Atlas;

// The rectangles that one node's placements lie in: each is a page with a scale and an offset.
typedef struct NodeParts {
    uint32_t placement_count, count;
    uint32_t *numbers; // by placement, from 0 in the order of first use; release with free()
} NodeParts;

// Of the node whose placements begin at `first`.
NodeParts atlas_node_parts(const Atlas *atlas, const Scene *scene, uint32_t first);

// Where a placement's triangles are in the scene that is written out.
typedef struct ExportedPrimitive {
    uint32_t node, primitive;
    bool is_split; // its surface's node had several rectangles, and so has children
} ExportedPrimitive;

// Rays, for the layout. It calls `prepare` once, before any `is_clear`, and only if it needs them.
typedef struct Clearance {
    void *context;
    bool (*prepare)(void *context, Error *error);
    // Whether nothing solid lies on the way between two triangles, up to `lift` above their middles.
    bool (*is_clear)(const void *context, uint32_t surface, const uint32_t triangles[2], float lift);
} Clearance;

// A scene with nothing lightmapped has no pages. A triangle without an area has one point as its corners.
// `pool` may be NULL. Refuses a density that asks for more than limits->texels, and names one that fits.
// Without a `clearance`, no charts share texels.
Atlas *atlas_build(const Scene *scene, const Settings *settings, const Limits *limits,
                   const Clearance *clearance, Pool *pool, cJSON *warnings, Error *error);
void atlas_free(Atlas *atlas);

#endif
