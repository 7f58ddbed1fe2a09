// A scene's geometries and surfaces as one blob, which is traced where it lies. Private to bakers/scene.
#ifndef KILN_BAKERS_SCENE_STORED_GEOMETRY_H
#define KILN_BAKERS_SCENE_STORED_GEOMETRY_H

#include "bakers/scene/loader.h"

void stored_geometry_write(const Scene *scene, Buffer *out);

// Fills the scene's geometries and surfaces, once its materials are read. They point into the bytes, which
// must start on a boundary of four. False where the bytes are malformed.
bool stored_geometry_read(Loader *loader, Bytes bytes);

#endif
