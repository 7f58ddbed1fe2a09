// What the steps of remeshing share. Private to bakers/remesh and bakers/keep.
#ifndef KILN_BAKERS_REMESH_STAGE_H
#define KILN_BAKERS_REMESH_STAGE_H

#include "bakers/atlas/weld.h"
#include "bakers/core/bounds.h"
#include "bakers/remesh/occluders.h"
#include "bakers/scene/edit.h"

Bounds bounds_transform(Bounds bounds, const Transform *transform);
// Of the vertices that its triangles use.
Bounds geometry_bounds(const Geometry *geometry);

// The scene as it was loaded, placed for rays.
typedef struct Stage {
    const Scene *scene;
    World *world;
    Occluders *occluders; // NULL until a step asks for them
    Pool *pool;
    Buckets instances; // each geometry's surfaces that need a layout
    Bounds *bounds;    // by surface, in the world
    Vec3 size;         // of the box around all that stops the eye
} Stage;

Stage stage_create(const Scene *scene, Pool *pool);
bool stage_prepare_rays(Stage *stage, Error *error);
void stage_free(Stage *stage);

static inline uint32_t stage_instance_count(const Stage *stage, uint32_t geometry) {
    return stage->instances.starts[geometry + 1] - stage->instances.starts[geometry];
}

// The surface that is a geometry's instance number `rank`.
static inline uint32_t stage_instance(const Stage *stage, uint32_t geometry, uint32_t rank) {
    return stage->instances.items[stage->instances.starts[geometry] + rank];
}

// Instances would each need other cuts.
static inline bool stage_may_cut(const Stage *stage, uint32_t geometry) {
    return stage_instance_count(stage, geometry) == 1 && scene_can_blend(stage->scene, geometry);
}

// Gives each geometry that may be cut the edit that `make_edit` returns for it, on any of the pool's threads.
// `scene` is the stage's, which can only be freed afterwards.
typedef GeometryEdit EditMaker(const void *context, uint32_t geometry);
void stage_cut(const Stage *stage, Scene *scene, EditMaker *make_edit, const void *context);

static inline Outlook stage_outlook(const Stage *stage, uint32_t surface, bool alone) {
    return (Outlook){stage->occluders, stage->scene, stage->world, surface, alone};
}

#endif
