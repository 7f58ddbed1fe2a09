#include "bakers/filter/loans.h"

#include <assert.h>

// A block reads the tiles in its own window whole.
static bool is_lent(const Filter *filter, const HaloPatch *patch) {
    Region tile = region_of_tile(filter->tracer->tiling, patch->tile),
           window = block_window(&filter->blocks, patch->block);
    return tile.page != window.page || !region_area(region_overlap(tile, window));
}

TileList *loans_list_tiles(const Filter *filter, Halo all) {
    const uint32_t tile_count = filter->tracer->tiling->tile_count;
    bool *lent = NEW_ARRAY(bool, tile_count);
    for (size_t i = 0; i < all.count; i++)
        lent[all.items[i].tile] |= is_lent(filter, &all.items[i]);
    TileList *lists = NEW_ARRAY(TileList, filter->blocks.count);
    for (uint32_t tile = 0; tile < tile_count; tile++)
        if (lent[tile])
            LIST_PUSH(lists[filter->blocks.of_tile[tile]], tile);
    free(lent);
    return lists;
}

// `patches` are one borrower's, of the tile whose planes are given.
static void send_loan(const LayerTable *table, Halo patches, Blob *const *planes, Buffer *out) {
    const TexelRecord *texels = (const TexelRecord *)planes[0]->bytes.data;
    LIST(uint32_t) chosen = {0};
    for (uint32_t i = 0; i < planes[0]->bytes.size / sizeof *texels; i++)
        if (halo_patch_of(patches, &texels[i]))
            LIST_PUSH(chosen, i);
    buffer_append(out, &(Loan){patches.items->block, patches.items->tile, (uint32_t)chosen.count},
                  sizeof(Loan));
    for (size_t plane = 0; plane < table->planes.count; plane++) {
        size_t size = PLANE_FORMATS[table->planes.items[plane]].entry_size;
        for (size_t i = 0; i < chosen.count; i++)
            buffer_append(out, planes[plane]->bytes.data + chosen.items[i] * size, size);
    }
    free(chosen.items);
}

static bool read_planes(const LayerTable *table, BlobReader tiles, uint32_t tile, Blob **planes,
                        Error *error) {
    for (size_t i = 0; i < table->planes.count; i++) {
        TexelPlane plane = table->planes.items[i];
        planes[i] = tiles.read(tiles.context, plane, tile, error);
        if (!planes[i])
            return false;
        if (planes[i]->bytes.size !=
            planes[0]->bytes.size / sizeof(TexelRecord) * PLANE_FORMATS[plane].entry_size)
            return filter_malformed("tile", error);
    }
    return true;
}

// One for each borrower.
typedef LIST(Halo) Requests;

static bool lend_tile(const LayerTable *table, Requests requests, BlobReader tiles, Routes *to_blocks,
                      Error *error) {
    Blob **planes = NEW_ARRAY(Blob *, table->planes.count);
    bool done = read_planes(table, tiles, requests.items->items->tile, planes, error);
    for (const Halo *request = requests.items; done && request < requests.items + requests.count; request++)
        send_loan(table, *request, planes, &to_blocks->bytes[route_to(request->items->block)]);
    for (size_t i = 0; i < table->planes.count; i++)
        blob_release(planes[i]);
    free((void *)planes);
    return done;
}

bool loans_send(const Filter *filter, Halo all, uint32_t lender, BlobReader tiles, Routes *to_blocks,
                Error *error) {
    const uint32_t tile_count = filter->tracer->tiling->tile_count;
    Requests *requests = NEW_ARRAY(Requests, tile_count);
    for (size_t i = 0; i < all.count;) {
        Halo run = {all.items + i, 0};
        for (;
             i < all.count && all.items[i].block == run.items->block && all.items[i].tile == run.items->tile;
             i++)
            run.count++;
        if (filter->blocks.of_tile[run.items->tile] == lender && is_lent(filter, run.items))
            LIST_PUSH(requests[run.items->tile], run);
    }
    bool done = true;
    for (uint32_t tile = 0; tile < tile_count; tile++) {
        done = done &&
               (!requests[tile].count || lend_tile(&filter->table, requests[tile], tiles, to_blocks, error));
        free(requests[tile].items);
    }
    free(requests);
    return done;
}

// The bytes that a texel has in the planes before `plane`.
static size_t size_before(const LayerTable *table, TexelPlane plane) {
    size_t size = 0;
    for (size_t i = 0; i < table->planes.count && table->planes.items[i] != plane; i++)
        size += PLANE_FORMATS[table->planes.items[i]].entry_size;
    return size;
}

static bool index_loans(const Loans *loans, uint32_t borrower, Bytes sent) {
    const size_t texel_size = size_before(&loans->filter->table, PLANE_COUNT);
    assert(texel_size % _Alignof(Loan) == 0);
    while (sent.size) {
        const Loan *loan = bytes_take(&sent, 1, sizeof *loan);
        if (!loan || loan->tile >= loans->filter->tracer->tiling->tile_count ||
            !bytes_take(&sent, loan->count, texel_size))
            return false;
        if (loan->borrower == borrower)
            loans->of_tile[loan->tile] = loan;
    }
    return true;
}

bool loans_receive(const Filter *filter, uint32_t borrower, BlobReader sent, Loans *loans, Error *error) {
    *loans = (Loans){filter, NEW_ARRAY(Blob *, filter->blocks.count),
                     NEW_ARRAY(const Loan *, filter->tracer->tiling->tile_count)};
    for (uint32_t lender = 0; lender < filter->blocks.count; lender++) {
        loans->sent[lender] = sent.read(sent.context, route_to(borrower), lender, error);
        if (!loans->sent[lender])
            return false;
        if (!index_loans(loans, borrower, loans->sent[lender]->bytes))
            return filter_malformed("halo", error);
    }
    return true;
}

void loans_free(Loans *loans) {
    for (uint32_t i = 0; loans->sent && i < loans->filter->blocks.count; i++)
        blob_release(loans->sent[i]);
    free((void *)loans->sent);
    free((void *)loans->of_tile);
    *loans = (Loans){0};
}

Bytes loans_plane(const Loans *loans, TexelPlane plane, uint32_t tile) {
    const Loan *loan = loans->of_tile[tile];
    if (!loan)
        return (Bytes){0};
    return (Bytes){(const uint8_t *)(loan + 1) + loan->count * size_before(&loans->filter->table, plane),
                   loan->count * PLANE_FORMATS[plane].entry_size};
}
