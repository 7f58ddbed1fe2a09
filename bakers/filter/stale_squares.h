// The squares whose filtered light a rebake cannot keep: those within reach of a traced texel that has
// changed, come or gone.
#ifndef KILN_BAKERS_FILTER_STALE_SQUARES_H
#define KILN_BAKERS_FILTER_STALE_SQUARES_H

#include "bakers/filter/filter.h"
#include "bakers/filter/squares.h"

// Appends their numbers. The readers give a plane of a tile, and only tiles that differ are read.
bool stale_squares_find(const Filter *filter, BlobReader tiles, BaseReader base_tiles, SquarePairs neighbours,
                        Buffer *stored, Error *error);

// Points into the stored numbers. False where they are malformed.
bool stale_squares_read(Bytes stored, const Tiling *tiling, Squares *stale);

#endif
