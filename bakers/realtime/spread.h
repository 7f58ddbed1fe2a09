// From the light of the coarse texels to whole pages. Which texels each pixel takes its light from is worked
// out once, so that a relight has only to follow the list.
#ifndef KILN_BAKERS_REALTIME_SPREAD_H
#define KILN_BAKERS_REALTIME_SPREAD_H

#include "bakers/realtime/surfels.h"

typedef struct Giver {
    uint32_t texel; // numbered through all the tiles
    float weight;
} Giver;

typedef struct PageSpread {
    uint32_t width, height;
    uint32_t *starts; // by pixel, into `givers`; and the end of the last
    Giver *givers;
    bool *covered; // by pixel: its first giver is its own texel
} PageSpread;

typedef struct TileTexels {
    const CoarseTexel *items;
    uint32_t count, first; // `first` is the number of its first texel
} TileTexels;

// `tiles` has an entry for each of the tiling's. Texels that lie outside their page are passed over.
// `hosts` is the page's part of hosts_find().
PageSpread spread_create(const Tiling *tiling, uint32_t page, const TileTexels *tiles, const uint32_t *hosts);
void spread_free(PageSpread *spread);

// Fills one row of the page from the texels' light, and of `direction` too unless `directions` is NULL.
void spread_row(const PageSpread *spread, uint32_t row, const Vec3 *light, const Vec3 *directions,
                Vec3 *color, Vec3 *direction);

#endif
