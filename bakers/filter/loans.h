// The traced texels that one block lends to the halos of others. A block may border on every tile of a bake,
// so it is sent only its patches of them.
#ifndef KILN_BAKERS_FILTER_LOANS_H
#define KILN_BAKERS_FILTER_LOANS_H

#include "bakers/filter/filter.h"
#include "bakers/filter/halo.h"

typedef LIST(uint32_t) TileList;

// Some texels of a tile. In the stored bytes it is followed by their entries in each of the table's planes.
typedef struct Loan {
    uint32_t borrower, tile, count;
} Loan;

// By lender, the tiles that loans_send() reads, in rising order. Release each and the array with free().
TileList *loans_list_tiles(const Filter *filter, Halo all);

// `tiles` gives a plane of a tile.
bool loans_send(const Filter *filter, Halo all, uint32_t lender, BlobReader tiles, Routes *to_blocks,
                Error *error);

typedef struct Loans {
    const Filter *filter;
    Blob **sent;          // by lender
    const Loan **of_tile; // NULL where there is none
} Loans;

// `sent` gives what each block sent, by route and block. Free the loans in either case.
bool loans_receive(const Filter *filter, uint32_t borrower, BlobReader sent, Loans *loans, Error *error);
void loans_free(Loans *loans);

// The same as a tile's plane, with fewer texels.
Bytes loans_plane(const Loans *loans, TexelPlane plane, uint32_t tile);

#endif
