// Which primitives of which nodes a load reads, and which of those are static. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_CENSUS_H
#define KILN_BAKERS_SCENE_CENSUS_H

#include "bakers/scene/loader.h"

typedef struct CensusPrimitive {
    PrimitiveShape shape;
    const MaterialSettings *settings;
    bool wanted;
    uint32_t geometry; // once it has been read
    Vec3 reach;        // the largest size of each coordinate; likewise
} CensusPrimitive;

typedef struct CensusMesh {
    CensusPrimitive *primitives;
    uint32_t primitive_count;
    bool morphed;
    const cJSON *weights; // of its morph targets, the same at all of its nodes; may be NULL
} CensusMesh;

typedef struct Census {
    Loader *loader;
    CensusMesh *meshes;
    ObjectSettings *objects; // by node
    bool bakes_deformed;     // skinned and morphing meshes too
    double triangles, surfaces, geometries, bytes;
} Census;

// Holds the scene to the limits before any mesh is read. Free the census also on failure.
bool census_take(Loader *loader, Census *census, Error *error);
void census_free(Census *census);

// The mesh that can be seen at a node. It has no primitives where there is none.
CensusMesh *census_mesh_at(const Census *census, uint32_t node);
bool census_is_static(const Census *census, uint32_t node, const CensusPrimitive *primitive);
// Static, or needed for drawing.
bool census_is_wanted(const Census *census, uint32_t node, const CensusPrimitive *primitive);
// The user has said `static: true`, which overrules Kiln's own judgement.
bool census_is_forced(const Census *census, uint32_t node, const CensusPrimitive *primitive);

#endif
