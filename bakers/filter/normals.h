// The shading normal at each texel's centre, which is what a direction map is decoded against.
#ifndef KILN_BAKERS_FILTER_NORMALS_H
#define KILN_BAKERS_FILTER_NORMALS_H

#include "bakers/filter/canvas.h"
#include "bakers/trace/tracer.h"

// Makes dilated normals unit vectors. Where a curved surface ends, they go on turning as it did, so that a
// bilinear lookup at its edge finds the surface's own normal.
void normals_finish(const Canvas *canvas, const Tracer *tracer, Vec3 *normals, Pool *pool);

#endif
