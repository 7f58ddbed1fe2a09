// How a point in the air stands to the surfaces around it.
#ifndef KILN_BAKERS_PROBES_SITE_H
#define KILN_BAKERS_PROBES_SITE_H

#include "bakers/core/sampling.h"
#include "bakers/trace/tracer.h"

// One of `count` points that lie evenly in the unit square, on a Fibonacci lattice moved by a random `key`.
static inline Vec2 even_point(uint32_t index, uint32_t count, uint32_t key) {
    return (Vec2){min_f(((float)index + fraction_to_float(key)) / (float)count, 1 - 0x1p-24f),
                  fraction_to_float(index * 0x9e3779b9u + hash_u32(key))};
}

// Where rays start for a point: there, unless it lies in a surface, and then just in front of that.
Vec3 site_origin(const Tracer *tracer, Vec3 point);

// Whether it is inside a solid. A point under an open sheet is not.
bool site_is_buried(const Tracer *tracer, Vec3 origin);

// Moves the point until no surface is within `clearance` metres. False where it finds no such place nearby.
bool site_keep_clear(const Tracer *tracer, Vec3 *origin, float clearance);

#endif
