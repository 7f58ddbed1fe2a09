// The shading normal at each texel's centre, which is what a direction map is decoded against, and the
// tangents that `rnm` is decoded in.
#ifndef KILN_BAKERS_FILTER_NORMALS_H
#define KILN_BAKERS_FILTER_NORMALS_H

#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"

// Fills the map for the texels that have a surface.
void normals_start(const Canvas *canvas, Vec3 *normals, Pool *pool);
// Makes dilated normals unit vectors. Where a curved surface ends, they go on turning as it did, so that a
// bilinear lookup at its edge finds the surface's own normal.
void normals_finish(const Canvas *canvas, const Tracer *tracer, Vec3 *normals, Pool *pool);

// Fills both maps with the ways in which a normal map's x and y run, in the world, before they are dilated.
// They stay zero on a mesh without tangents.
void tangents_draw(const Canvas *canvas, const Tracer *tracer, Vec3 *tangents, Vec3 *bitangents, Pool *pool);

#endif
