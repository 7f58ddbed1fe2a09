#include "bakers/filter/stale_squares.h"

#include "bakers/filter/flood.h"
#include "bakers/filter/halo_exchange.h"

#include <string.h>

typedef struct Comparison {
    const Filter *filter;
    BlobReader tiles;
    BaseReader base_tiles;
    TileList differing;
    ChartBits *changed; // by square of each of those tiles
    atomic_bool failed;
    Error *error; // written by the first thread to fail
} Comparison;

// A texel that is in both versions of a tile.
typedef struct Match {
    uint32_t before, after, square;
    ChartBits charts;
} Match;

typedef LIST(Match) Matches;

// Marks those that have come or gone, by square of the tile.
static Matches match_texels(Bytes before, Bytes after, ChartBits *changed) {
    const TexelRecord *old = (const TexelRecord *)before.data, *now = (const TexelRecord *)after.data;
    uint32_t *unmatched = NEW_ARRAY(uint32_t, TILE_TEXELS); // by place: the old texel, plus one
    for (uint32_t i = 0; i < before.size / sizeof *old; i++)
        unmatched[old[i].place % TILE_TEXELS] = i + 1;
    Matches matches = {0};
    for (uint32_t i = 0; i < after.size / sizeof *now; i++) {
        uint32_t *other = &unmatched[now[i].place % TILE_TEXELS], square = square_in_tile(0, now[i].place);
        if (*other)
            LIST_PUSH(matches, (Match){*other - 1, i, square,
                                       chart_bit(old[*other - 1].chart) | chart_bit(now[i].chart)});
        else
            changed[square] |= chart_bit(now[i].chart);
        *other = 0;
    }
    for (uint32_t place = 0; place < TILE_TEXELS; place++)
        if (unmatched[place])
            changed[square_in_tile(0, place)] |= chart_bit(old[unmatched[place] - 1].chart);
    free(unmatched);
    return matches;
}

// One plane of a tile.
typedef struct Versions {
    Blob *before, *after;
} Versions;

// Release both in either case.
static bool read_versions(const Comparison *all, TexelPlane plane, uint32_t tile, Versions *read,
                          Error *error) {
    const BlobReader base = all->base_tiles.blobs;
    *read = (Versions){.after = all->tiles.read(all->tiles.context, plane, tile, error)};
    if (read->after)
        read->before = base_differs(all->base_tiles, plane, tile)
                           ? base.read(base.context, plane, tile, error)
                           : blob_retain(read->after);
    return read->before;
}

static void release_versions(Versions versions) {
    blob_release(versions.before);
    blob_release(versions.after);
}

static size_t count_texels(const Blob *texels) {
    return texels->bytes.size / sizeof(TexelRecord);
}

// Entries that do not fit their texels count as changed; whoever denoises them reports it.
static void compare_entries(const LayerTable *table, Matches matches, Versions texels, TexelPlane plane,
                            Versions entries, ChartBits *changed) {
    const size_t size = PLANE_ENTRY_SIZES[plane];
    const size_t before = count_texels(texels.before), after = count_texels(texels.after);
    const bool fit = entries.before->bytes.size == before * plane_texel_size(table, plane) &&
                     entries.after->bytes.size == after * plane_texel_size(table, plane);
    for (size_t slice = 0; slice < table->slices[plane]; slice++)
        for (const Match *match = matches.items; match && match < matches.items + matches.count; match++)
            if (!fit || memcmp(entries.before->bytes.data + (slice * before + match->before) * size,
                               entries.after->bytes.data + (slice * after + match->after) * size, size) != 0)
                changed[match->square] |= match->charts;
}

// Where the texels are the base's, only the planes that differ are read.
static bool compare_planes(const Comparison *comparison, uint32_t tile, Versions texels, ChartBits *changed,
                           Error *error) {
    const LayerTable *table = &comparison->filter->table;
    const Matches matches = match_texels(texels.before->bytes, texels.after->bytes, changed);
    const bool has_other_texels = base_differs(comparison->base_tiles, PLANE_TEXELS, tile);
    if (has_other_texels)
        compare_entries(table, matches, texels, PLANE_TEXELS, texels, changed);
    bool done = true;
    for (size_t i = 1; done && i < table->planes.count; i++) {
        const TexelPlane plane = table->planes.items[i];
        if (!has_other_texels && !base_differs(comparison->base_tiles, plane, tile))
            continue;
        Versions entries;
        done = read_versions(comparison, plane, tile, &entries, error);
        if (done)
            compare_entries(table, matches, texels, plane, entries, changed);
        release_versions(entries);
    }
    free(matches.items);
    return done;
}

static void compare_tile(void *context, size_t number) {
    Comparison *comparison = context;
    const uint32_t tile = comparison->differing.items[number];
    Error error;
    Versions texels;
    const bool done =
        read_versions(comparison, PLANE_TEXELS, tile, &texels, &error) &&
        compare_planes(comparison, tile, texels, comparison->changed + number * TILE_SQUARES, &error);
    if (!done && !atomic_exchange(&comparison->failed, true))
        *comparison->error = error;
    release_versions(texels);
}

static void store_reach(const Comparison *comparison, SquarePairs neighbours, Buffer *stored) {
    Flood flood = flood_create(comparison->filter->blocks.tiling);
    for (size_t i = 0; i < comparison->differing.count * TILE_SQUARES; i++)
        flood_add(&flood, comparison->differing.items[i / TILE_SQUARES] * TILE_SQUARES + i % TILE_SQUARES,
                  comparison->changed[i]);
    flood_spread(&flood, neighbours);
    if (flood.squares.count)
        buffer_append(stored, flood.squares.items, flood.squares.count * sizeof *flood.squares.items);
    flood_free(&flood);
}

bool stale_squares_find(const Filter *filter, BlobReader tiles, BaseReader base_tiles, SquarePairs neighbours,
                        Buffer *stored, Error *error) {
    Comparison comparison = {filter, tiles, base_tiles, .error = error};
    for (uint32_t tile = 0; tile < filter->blocks.tiling->tile_count; tile++)
        if (tile_differs(&filter->table, base_tiles, tile))
            LIST_PUSH(comparison.differing, tile);
    comparison.changed = NEW_ARRAY(ChartBits, comparison.differing.count * TILE_SQUARES);
    pool_for(filter->pool, comparison.differing.count, compare_tile, &comparison);
    if (!comparison.failed)
        store_reach(&comparison, neighbours, stored);
    free(comparison.changed);
    free(comparison.differing.items);
    return !comparison.failed;
}

bool stale_squares_read(Bytes stored, const Tiling *tiling, Squares *stale) {
    *stale = (Squares){(const uint32_t *)stored.data, stored.size / sizeof(uint32_t)};
    for (size_t i = 0; i < stale->count; i++)
        if (stale->items[i] >= square_count(tiling))
            return false;
    return true;
}
