// Draws a bake all round a point, for a reflection probe. So a surface looks in a reflection as it does in a
// picture, but for its highlights, which belong to a viewpoint.
#ifndef KILN_BAKERS_PREVIEW_CAPTURE_H
#define KILN_BAKERS_PREVIEW_CAPTURE_H

#include "bakers/filter/page_files.h"
#include "bakers/preview/preview.h"
#include "bakers/reflections/cube.h"

const LightGroups *preview_light_groups(const Preview *preview);

// Fills a black cube, in the bake's `axes`, from a point in the scene's glTF space. `set` is as in a
// PageFile. The preview is one of preview_create_static(). The same on any pool; captures of one preview take
// turns.
bool preview_capture(Preview *preview, const double eye[3], uint32_t set, Pool *pool, const Cube *cube,
                     Error *error);

#endif
