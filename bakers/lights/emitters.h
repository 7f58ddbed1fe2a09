// Emissive triangles as light sources. A textured one is divided into patches, so that samples go where it
// is bright, and none where it is black.
#ifndef KILN_BAKERS_LIGHTS_EMITTERS_H
#define KILN_BAKERS_LIGHTS_EMITTERS_H

#include "bakers/lights/emission_patches.h"
#include "bakers/lights/light_ray.h"
#include "bakers/lights/light_tree.h"
#include "bakers/rays/rays.h"

typedef struct Emitters {
    const World *world;
    EmitterPatch *patches;
    LightTree tree;     // empty where nothing emits
    bool *has_material; // by its index; NULL where these are all of the world's
} Emitters;

Emitters emitters_create(const World *world);
// Those of `all` whose materials are in a light group.
Emitters emitters_of_group(const Emitters *all, const Scene *scene, const char *group);
void emitters_free(Emitters *emitters);

LightRay emitters_sample_patch(const Emitters *emitters, uint32_t item, Vec3 position, Vec3 normal,
                               Vec2 square);
// A sample of the patches below a node of the tree.
LightRay emitters_sample(const Emitters *emitters, uint32_t node, Vec3 position, Vec3 normal, float choice,
                         Vec2 square);

// The radiance that a gathering ray, of unit direction and drawn with `density` per steradian, takes from
// the emitter that it hit: all of it less the share that light rays account for.
Vec3 emitters_gathered(const Emitters *emitters, const Hit *hit, Vec3 direction, float density);

#endif
