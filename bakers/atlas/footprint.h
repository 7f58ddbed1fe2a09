// The texels that finished placements take on their pages.
#ifndef KILN_BAKERS_ATLAS_FOOTPRINT_H
#define KILN_BAKERS_ATLAS_FOOTPRINT_H

#include "bakers/atlas/atlas.h"
#include "bakers/atlas/sheet.h"
#include "bakers/atlas/weld.h"

typedef struct Footprint {
    uint32_t x, y, width, height;
} Footprint;

// `left_out` has a flag for each placement, or is NULL.
Buckets footprint_sort_by_page(const Atlas *atlas, const bool *left_out);
// The bounds of each unwrap's coordinates. Release the result with free().
Box2 *footprint_bound_unwraps(const Atlas *atlas);
// The box round all that a placement's lookups read, given the bounds of its unwrap.
Footprint footprint_box(const Atlas *atlas, const Placement *placement, Box2 bounds);
// Reserves all that they read, and a gap to the right of it and below. An instance takes its whole box.
void footprint_reserve(const Atlas *atlas, const Placement *placement, Box2 bounds, uint32_t gap,
                       Sheet *sheet);

// Whether a placement is a rectangle, as an instance's is, and not charts that lie straight on the page.
bool footprint_is_block(const Placement *placement);
// Whether a copy of the box round one node's placements would waste little room.
bool footprint_is_compact(const Atlas *atlas, uint32_t first, uint32_t count);
// Whether every placement lies on its page, and no texel's centre on two of them.
bool footprints_are_apart(const Atlas *atlas, const Scene *scene);

#endif
