// With `texels_per_unit: auto`, narrow charts that would read the same light share their texels.
#ifndef KILN_BAKERS_ATLAS_SHARING_H
#define KILN_BAKERS_ATLAS_SHARING_H

#include "bakers/atlas/atlas.h"
#include "bakers/atlas/families.h"

typedef enum Sharing { SHARING_NEEDLESS, SHARING_DONE, SHARING_FAILED } Sharing;

// After families_shrink() and a layout that found `density`. Needless where little would be saved on a page
// of `page_texels`; otherwise it ends the use of that layout.
Sharing families_share(Families *families, const Scene *scene, const Clearance *clearance, double density,
                       double page_texels, Pool *pool, Error *error);

#endif
