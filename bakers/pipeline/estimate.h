// What a bake will need, known before it traces.
#ifndef KILN_BAKERS_PIPELINE_ESTIMATE_H
#define KILN_BAKERS_PIPELINE_ESTIMATE_H

#include "bakers/trace/tracer.h"

#define BAKE_SIZE_TABLE(X)                                                          \
    X(file_bytes)       /* of the exported scene */                                 \
    X(json_values)      /* in it */                                                 \
    X(probes)           /* 0 until they are placed */                               \
    X(surfaces)         /* primitives at nodes */                                   \
    X(lights)           /* of any mode */                                           \
    X(mesh_triangles)   /* with each mesh counted once */                           \
    X(triangles)        /* after instancing */                                      \
    X(page_texels)      /* on a surface or not */                                   \
    X(covered_texels)   /* the charts' area */                                      \
    X(largest_page)     /* its texels */                                            \
    X(denoised)         /* 1 or 0; it and all below are 0 until they are added */   \
    X(encoder_bytes)    /* of the images that are encoded at once */                \
    X(raster_bytes)     /* of the triangles of the tiles that are traced at once */ \
    X(stitch_bytes)     /* to find the seams or to close them, whichever is more */ \
    X(charts)           /* after instancing */                                      \
    X(copied_triangles) /* of shared meshes that are not traced as instances */     \
    X(image_bytes)      /* decoded */                                               \
    X(stored_bytes)     /* a covered texel, beyond a plain gathered layer */        \
    X(filter_bytes)     /* a page texel, for directions, mask and occlusion */

#define BAKE_SIZE_MEMBER(name) double name;
typedef struct BakeSize {
    BAKE_SIZE_TABLE(BAKE_SIZE_MEMBER)
} BakeSize;

BakeSize estimate_size(const Scene *scene, const Atlas *atlas, Bytes exported);
// Adds what only the tracer's set-up tells. `settings` are the whole job's; the tracer has a part of them.
void estimate_add_tracer(BakeSize *size, const Tracer *tracer, const Settings *settings, unsigned threads);
// This takes as long as a bake's own search for seams.
void estimate_add_seams(BakeSize *size, const Tracer *tracer, Pool *pool);
cJSON *estimate_size_to_json(const BakeSize *size);
BakeSize estimate_size_from_json(const cJSON *json);

// The area of each surface's charts, in texels. Release it with free().
double *estimate_surface_texels(const Scene *scene, const Atlas *atlas);

// The baking process's peak in bytes: until it is ready to trace, and in all.
uint64_t estimate_set_up_memory(const BakeSize *size);
uint64_t estimate_memory(const BakeSize *size, const Limits *limits);
// What writing probes.json takes, which is after the lightmaps are done.
uint64_t estimate_probe_memory(double probe_count);
// Refuses a bake whose peak is above limits->job_memory_bytes.
bool estimate_check_memory(const BakeSize *size, const Limits *limits, Error *error);

#endif
