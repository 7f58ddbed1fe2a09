// The traced texels that one block sends to the halos of others. A block may border on every tile of a bake,
// so it is sent only its patches of them.
#ifndef KILN_BAKERS_FILTER_HALO_EXCHANGE_H
#define KILN_BAKERS_FILTER_HALO_EXCHANGE_H

#include "bakers/filter/filter.h"
#include "bakers/filter/halo.h"

typedef LIST(uint32_t) TileList;

// Some texels of a tile. In the stored bytes it is followed by their entries in each slice of each plane.
typedef struct HaloMessage {
    uint32_t receiver, tile, count;
} HaloMessage;

// By sender, the tiles that halo_send() reads, in rising order. Release each and the array with free().
TileList *halo_list_sent_tiles(const Filter *filter, Halo all);

bool tile_differs(const LayerTable *table, BaseReader base_tiles, uint32_t tile);

// Of a base in which the sender had the same fingerprint.
typedef struct SenderBase {
    BaseReader tiles;
    BlobReader sent; // by route and sender
} SenderBase;

// `tiles` gives a plane of a tile. With a `base`, which may be NULL, only the tiles that differ are read.
bool halo_send(const Filter *filter, Halo all, uint32_t sender, BlobReader tiles, const SenderBase *base,
               Routes *to_blocks, Error *error);

typedef struct HaloTexels {
    const Filter *filter;
    Blob **sent;                 // by sender
    const HaloMessage **of_tile; // NULL where there is none
} HaloTexels;

// `sent` gives what each block sent, by route and block. Free `received` in either case.
bool halo_receive(const Filter *filter, uint32_t receiver, BlobReader sent, HaloTexels *received,
                  Error *error);
void halo_texels_free(HaloTexels *received);

// The same as a tile's plane, with fewer texels.
Bytes halo_texels_plane(const HaloTexels *received, TexelPlane plane, uint32_t tile);

#endif
