// What a bake's layout tells of its size, before its tracer is set up.
#ifndef KILN_BAKERS_PIPELINE_BAKE_SIZE_H
#define KILN_BAKERS_PIPELINE_BAKE_SIZE_H

#include "bakers/atlas/atlas.h"

#define BAKE_SIZE_TABLE(X)                              \
    X(file_bytes)     /* of the exported scene */       \
    X(json_values)    /* in it */                       \
    X(surfaces)       /* primitives at nodes */         \
    X(lights)         /* of any mode */                 \
    X(mesh_triangles) /* with each mesh counted once */ \
    X(triangles)      /* after instancing */            \
    X(page_texels)    /* on a surface or not */         \
    X(covered_texels) /* the charts' area */            \
    X(largest_page)   /* its texels */

#define BAKE_SIZE_MEMBER(name) double name;
typedef struct BakeSize {
    BAKE_SIZE_TABLE(BAKE_SIZE_MEMBER)
} BakeSize;

BakeSize bake_size_measure(const Scene *scene, const Atlas *atlas, Bytes exported);
cJSON *bake_size_to_json(const BakeSize *size);
BakeSize bake_size_from_json(const cJSON *json);

// The area of each surface's charts, in texels. Release it with free().
double *bake_size_by_surface(const Scene *scene, const Atlas *atlas);

#endif
