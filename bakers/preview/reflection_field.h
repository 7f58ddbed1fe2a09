// A bake's reflection probes as a game holds them. See loaded.h.
#ifndef KILN_BAKERS_PREVIEW_REFLECTION_FIELD_H
#define KILN_BAKERS_PREVIEW_REFLECTION_FIELD_H

#include "bakers/core/bounds.h"
#include "bakers/preview/stored.h"
#include "bakers/rays/world.h"
#include "bakers/reflections/cube.h"
#include "bakers/reflections/ggx.h"
#include "protocol/limits.h"

// In glTF's axes, relative to the world's origin.
typedef struct ReflectionProbe {
    Vec3 position;
    Bounds box;
    float log_volume; // of the box
} ReflectionProbe;

// With no probes it is all zeros.
typedef struct ReflectionField {
    ReflectionProbe *probes;
    uint32_t count;
    bool mirrored;        // the cubes are in Unity's axes
    CubeChain *cubes;     // by probe; NULL until a render needs them
    int output;           // that those are of, or MASTERS
    bool are_mixed;       // by the light groups' weights of one render
    uint64_t most_texels; // limits.reflection_texels
    GgxTable *table;
} ReflectionField;

// All but the cubes. Free the field in either case.
bool reflection_field_read(const cJSON *manifest, Axes axes, const World *world, const Limits *limits,
                           ReflectionField *field, Error *error);
void reflection_field_free(ReflectionField *field);

// Loads the cubes of the output that the preview's pages are of, and weighs them as its light groups are.
bool preview_load_cubes(Preview *preview, Pool *pool, Error *error);

// The light that arrives from around the mirror direction, at a point of a surface. Only with cubes.
Vec3 reflection_field_light(const ReflectionField *field, Vec3 position, Vec3 normal, Vec3 to_eye,
                            float roughness);

#endif
