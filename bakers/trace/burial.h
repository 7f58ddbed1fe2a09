// Whether a place is inside a solid, judged by rays from it.
//
// It is if every ray leaves something that it never entered. Open sheets that run through a solid, such as
// the ground through a crate, hide that from some rays; so it is also if every ray leaves one and the same
// surface, and a good part of them see that surface's back directly. A room within an outer shell does not.
#ifndef KILN_BAKERS_TRACE_BURIAL_H
#define KILN_BAKERS_TRACE_BURIAL_H

#include "bakers/trace/rays.h"

enum { FULL_EXAMINATION = 12 }; // rays

// Starts zeroed.
typedef struct BurialEvidence {
    uint64_t always_left, left_first; // surfaces, as in Exits
    uint16_t rays, leaving_rays;
} BurialEvidence;

// Traces the next of a fixed sequence of rays, over the hemisphere about the normal.
void burial_add_ray(BurialEvidence *evidence, const Rays *rays, Vec3 origin, Vec3 normal);
// Adds a dozen rays, or as few as prove the place free, which is usually one.
void burial_examine(BurialEvidence *evidence, const Rays *rays, Vec3 origin, Vec3 normal);

static inline bool burial_is_proven(const BurialEvidence *evidence) {
    return evidence->rays >= FULL_EXAMINATION &&
           (evidence->leaving_rays == evidence->rays ||
            (evidence->always_left & evidence->left_first && 4 * evidence->leaving_rays >= evidence->rays));
}

// For a place that is known to be sealed: whether it is a hollow within the geometry rather than a room.
// Levels have many, where hidden faces were removed, or two pieces overlap. A hollow has some backs of faces
// around it, or is lower than `least_height`.
bool burial_is_hollow(const Rays *rays, Vec3 origin, Vec3 normal, float least_height);

#endif
