// Where a preview looks from. Private to bakers/preview.
#ifndef KILN_BAKERS_PREVIEW_CAMERA_H
#define KILN_BAKERS_PREVIEW_CAMERA_H

#include "bakers/preview/loaded.h"

#define DEFAULT_FOV 50.0f // vertical, in degrees

// A camera, relative to the world's origin.
typedef struct Lens {
    Vec3 position, forward;
    Vec3 right, up; // to the picture's edges: at a depth of 1, or in metres where it is orthographic
    bool orthographic;
} Lens;

// The request's camera, else the scene's first, else the automatic one.
bool camera_choose(const Preview *preview, const PreviewShot *shot, PreviewCamera *camera, Error *error);
// A viewpoint that sees much lit surface from the front.
PreviewCamera camera_find_viewpoint(const Preview *preview, Pool *pool);

// `aspect` is width over height. The camera must not look along its own up.
Lens lens_create(const PreviewCamera *camera, const World *world, float aspect);

// The ray through (x, y), which run from -1 to 1, rightwards and upwards. Its lengths count depth.
static inline void lens_ray(const Lens *lens, float x, float y, Vec3 *origin, Vec3 *direction) {
    Vec3 across = vec3_add_scaled(vec3_scale(lens->right, x), lens->up, y);
    *origin = lens->orthographic ? vec3_add(lens->position, across) : lens->position;
    *direction = lens->orthographic ? lens->forward : vec3_add(lens->forward, across);
}

#endif
