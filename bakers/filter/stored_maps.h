// A block's maps as they are stored: a SetBits, and then each map that is written, row by row. The maps of a
// light group that is black in the block are left out.
#ifndef KILN_BAKERS_FILTER_STORED_MAPS_H
#define KILN_BAKERS_FILTER_STORED_MAPS_H

#include "bakers/filter/layer_table.h"

// Gives where each map starts, or NULL for one that is left out. `area` is the block's, in texels. Release
// the array with free(). It is NULL where the bytes are malformed.
const uint8_t **stored_maps_open(const LayerTable *table, Bytes stored, size_t area);

// `stored` is empty or well formed. Makes room in it for all but the `black` sets, and opens it. A set that
// it had left out starts as zeros; the maps of an empty one are not set.
uint8_t **stored_maps_make_room(const LayerTable *table, SetBits black, size_t area, Buffer *stored);

#endif
