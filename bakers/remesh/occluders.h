// Rays against what stops a viewer's eye: solid, lit surfaces, from either side. No image is read.
#ifndef KILN_BAKERS_REMESH_OCCLUDERS_H
#define KILN_BAKERS_REMESH_OCCLUDERS_H

#include "bakers/rays/rays.h"
#include "bakers/scene/material.h"

typedef struct Occluders Occluders;

// The scene as one surface has it: with its own level of detail, and the finest of every other object.
typedef struct Outlook {
    const Occluders *occluders;
    const Scene *scene;
    const World *world;
    uint32_t surface;
    bool alone; // only the surfaces of its node are there
} Outlook;

// The world must outlive the result.
Occluders *occluders_create(const World *world, unsigned threads, Error *error);
void occluders_free(Occluders *occluders);

static inline bool material_stops_the_eye(const Material *material) {
    return material_is_solid(material) && !material->unlit;
}

// Whether an engine draws the surface from behind, or will once its `sides` are obeyed.
static inline bool surface_shows_back(const Scene *scene, const Surface *surface) {
    return scene->geometries[surface->geometry].material->double_sided || surface->sides == SIDES_BACK ||
           surface->sides == SIDES_BOTH;
}

// The closest hit within `length`. A miss is infinitely far.
Hit outlook_hit(const Outlook *outlook, Vec3 origin, Vec3 direction, float length);
// Likewise, passing through all backs.
Hit outlook_hit_front(const Outlook *outlook, Vec3 origin, Vec3 direction, float length);
// Likewise, passing through all but one region of the outlook's own surface. `regions` is by its triangles.
Hit outlook_hit_region(const Outlook *outlook, Vec3 origin, Vec3 direction, float length,
                       const uint32_t *regions, uint32_t region);
// Whether an engine draws that hit, or the front of another face in the same place.
bool outlook_draws(const Outlook *outlook, Vec3 origin, Vec3 direction, Hit hit);

#endif
