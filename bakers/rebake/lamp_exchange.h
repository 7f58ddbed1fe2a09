// Takes the light of changed lamps out of texels, and puts their new light in. That is far cheaper than
// lighting the texels afresh from every source. It is as exact for sharp lamps, which are traced from a
// texel's own points, unless they gave most of its light.
#ifndef KILN_BAKERS_REBAKE_LAMP_EXCHANGE_H
#define KILN_BAKERS_REBAKE_LAMP_EXCHANGE_H

#include "bakers/rebake/stored_tile.h"

// Of one texel: after the edit less before it.
typedef struct ExchangedLight {
    Vec3 stored, directions[MOST_DIRECTIONS], bounced; // as in a DirectLight
} ExchangedLight;

// Whether sharp lamps without a shadowmask are all that casts other direct light.
bool lamp_exchange_serves(const Edit *edit);

// Keeps those of the blocks that `kept` has given up whose light can be exchanged. Returns that light by
// light group and then by texel, to release with free().
ExchangedLight *lamp_exchange_trace(const Edit *edit, const Tile *tile, const TilePlanes *old,
                                    KeptBlocks *kept, uint64_t *ray_count);

// Adds it to the blocks that are still kept, in a result that has their old light and cells.
void lamp_exchange_apply(const Edit *edit, const ExchangedLight *light, const Tile *tile,
                         const KeptBlocks *kept, TileResult *result);

#endif
