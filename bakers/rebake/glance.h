// A look at a few of a tile's cells, which tells whether a pass over all of them could find a change. In a
// large level most tiles see nothing of an edit.
#ifndef KILN_BAKERS_REBAKE_GLANCE_H
#define KILN_BAKERS_REBAKE_GLANCE_H

#include "bakers/rebake/change.h"
#include "bakers/rebake/stored_tile.h"

// One cell for each side of each thing in every cube of some cells' width, so that small objects have theirs.
typedef struct Glance {
    uint32_t count;    // 0 where no few cells can stand for the tile
    size_t sixteenths; // of a texel, that all of the tile's cells cover
    Cell cells[];
} Glance;

// Release it with free().
Glance *glance_create(const TileCache *cache);

// False only where none of the cells sees a changed surface, and none of their rays finds any change at all,
// however faint. The tile's cells must be the same before and after the edit.
bool glance_finds_change(const Glance *glance, const Change *change, uint32_t tile, uint64_t *ray_count);

#endif
