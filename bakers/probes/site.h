// How a point in the air stands to the surfaces around it.
#ifndef KILN_BAKERS_PROBES_SITE_H
#define KILN_BAKERS_PROBES_SITE_H

#include "bakers/core/sampling.h"
#include "bakers/trace/tracer.h"

// Where rays start for a point: there, unless it lies in a surface, and then just in front of that.
Vec3 site_origin(const Tracer *tracer, Vec3 point);

// Whether it is inside a solid. A point under an open sheet is not.
bool site_is_buried(const Tracer *tracer, Vec3 origin);

// Of two faces back to back, whether the hit is on the one that comes later in the scene.
bool site_is_second_face(const Tracer *tracer, const Hit *hit);

// Whether it is shut in by faces that were added to the backs of others, as a large double-sided solid's are.
// Only light in there tells that from a room.
bool site_is_behind_second_faces(const Tracer *tracer, Vec3 origin);

// Whether it is shut in, and an eighth of what it sees is backs or second faces: a hollow that was not
// modelled to be seen, in a mesh that is open below or is wound either way.
bool site_is_in_hollow(const Tracer *tracer, Vec3 origin);

// Moves the point until no surface is within `clearance` metres. False where it finds no such place nearby.
bool site_keep_clear(const Tracer *tracer, Vec3 *origin, float clearance);

#endif
