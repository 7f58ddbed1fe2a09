// A geometry as one node stretches it, measured so that neither its size nor its place costs precision.
#ifndef KILN_BAKERS_ATLAS_SHAPE_H
#define KILN_BAKERS_ATLAS_SHAPE_H

#include "bakers/scene/scene.h"

typedef struct Shape {
    const Geometry *geometry;
    Transform linear; // from the mesh's space to shape units, in which the geometry is about 1 across
    double unit;      // world units in one shape unit
    Vec3 low;         // the least corner of the bounds, in the mesh's space
    double extent;    // their longest side
} Shape;

Shape shape_create(const Geometry *geometry, const Transform *to_world);

// Numbers the places where vertices lie, since those that a file duplicates are still neighbours. Fills one
// number a vertex, and returns how many places there are.
uint32_t shape_weld(const Shape *shape, uint32_t *places);

// From one vertex to another, in shape units.
static inline Vec3 shape_offset(const Shape *shape, uint32_t from, uint32_t to) {
    const Vec3 *positions = shape->geometry->positions;
    // Halved, so that the difference of two finite floats stays finite.
    Vec3 half = vec3_sub(vec3_scale(positions[to], 0.5f), vec3_scale(positions[from], 0.5f));
    return vec3_scale(transform_vector(&shape->linear, half), 2);
}

static inline uint32_t shape_part(const Shape *shape, uint32_t triangle) {
    return shape->geometry->parts ? shape->geometry->parts[triangle] : 0;
}

typedef enum TriangleKind {
    TRIANGLE_PLAIN,
    TRIANGLE_NEEDLE, // has an area, but is too thin for its normal to mean anything
    TRIANGLE_EMPTY,
} TriangleKind;

typedef struct Facet {
    Vec3 normal; // unit, where the triangle is plain
    float area;  // in shape units
    TriangleKind kind;
} Facet;

Facet shape_facet(const Shape *shape, uint32_t triangle);

#endif
