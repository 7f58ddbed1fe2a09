#include "bakers/filter/halo_exchange.h"

#include <assert.h>

// A block reads the tiles in its own window whole.
static bool is_sent(const Filter *filter, const HaloPatch *patch) {
    return !region_touches_tile(filter->tracer->tiling, block_window(&filter->blocks, patch->block),
                                patch->tile);
}

TileList *halo_list_sent_tiles(const Filter *filter, Halo all) {
    const uint32_t tile_count = filter->tracer->tiling->tile_count;
    bool *sent = NEW_ARRAY(bool, tile_count);
    for (size_t i = 0; i < all.count; i++)
        sent[all.items[i].tile] |= is_sent(filter, &all.items[i]);
    TileList *lists = NEW_ARRAY(TileList, filter->blocks.count);
    for (uint32_t tile = 0; tile < tile_count; tile++)
        if (sent[tile])
            LIST_PUSH(lists[filter->blocks.of_tile[tile]], tile);
    free(sent);
    return lists;
}

// `patches` are one receiver's, of the tile whose planes are given.
static void append_message(const LayerTable *table, Halo patches, Blob *const *planes, Buffer *out) {
    const TexelRecord *texels = (const TexelRecord *)planes[0]->bytes.data;
    const size_t count = planes[0]->bytes.size / sizeof *texels;
    LIST(uint32_t) chosen = {0};
    for (uint32_t i = 0; i < count; i++)
        if (halo_patch_of(patches, &texels[i]))
            LIST_PUSH(chosen, i);
    buffer_append(out, &(HaloMessage){patches.items->block, patches.items->tile, (uint32_t)chosen.count},
                  sizeof(HaloMessage));
    for (size_t plane = 0; plane < table->planes.count; plane++) {
        const size_t size = PLANE_ENTRY_SIZES[table->planes.items[plane]];
        for (size_t slice = 0; slice < table->slices[table->planes.items[plane]]; slice++)
            for (size_t i = 0; i < chosen.count; i++)
                buffer_append(out, planes[plane]->bytes.data + (slice * count + chosen.items[i]) * size,
                              size);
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
            planes[0]->bytes.size / sizeof(TexelRecord) * plane_texel_size(table, plane))
            return task_malformed("tile", error);
    }
    return true;
}

// One for each receiver.
typedef LIST(Halo) Requests;

static bool send_tile(const LayerTable *table, Requests requests, BlobReader tiles, Routes *to_blocks,
                      Error *error) {
    Blob **planes = NEW_ARRAY(Blob *, table->planes.count);
    bool done = read_planes(table, tiles, requests.items->items->tile, planes, error);
    for (const Halo *request = requests.items; done && request < requests.items + requests.count; request++)
        append_message(table, *request, planes, &to_blocks->bytes[route_to(request->items->block)]);
    for (size_t i = 0; i < table->planes.count; i++)
        blob_release(planes[i]);
    free((void *)planes);
    return done;
}

// The bytes that a texel has in the planes before `plane`.
static size_t size_before(const LayerTable *table, TexelPlane plane) {
    size_t size = 0;
    for (size_t i = 0; i < table->planes.count && table->planes.items[i] != plane; i++)
        size += plane_texel_size(table, table->planes.items[i]);
    return size;
}

bool tile_differs(const LayerTable *table, BaseReader base_tiles, uint32_t tile) {
    for (size_t i = 0; i < table->planes.count; i++)
        if (base_differs(base_tiles, table->planes.items[i], tile))
            return true;
    return false;
}

// What the sender sent in the base, by route. It answered the same requests, in the same order.
typedef struct OldMessages {
    Blob *blobs[ROUTE_COUNT];
    Bytes rest[ROUTE_COUNT];
} OldMessages;

static bool read_old_messages(BlobReader sent, uint32_t sender, OldMessages *old, Error *error) {
    for (uint32_t route = 0; route < ROUTE_COUNT; route++) {
        old->blobs[route] = sent.read(sent.context, route, sender, error);
        if (!old->blobs[route])
            return false;
        old->rest[route] = old->blobs[route]->bytes;
    }
    return true;
}

// Passes over a tile's messages, and sends them again unless `to_blocks` is NULL.
static bool take_old_messages(const LayerTable *table, Requests requests, OldMessages *old, Routes *to_blocks,
                              Error *error) {
    const size_t texel_size = size_before(table, PLANE_COUNT);
    for (const Halo *request = requests.items; request < requests.items + requests.count; request++) {
        const uint32_t route = route_to(request->items->block);
        const HaloMessage *message = bytes_take(&old->rest[route], 1, sizeof *message);
        if (!message || message->receiver != request->items->block || message->tile != request->items->tile ||
            !bytes_take(&old->rest[route], message->count, texel_size))
            return task_malformed("halo", error);
        if (to_blocks)
            buffer_append(&to_blocks->bytes[route], message, sizeof *message + message->count * texel_size);
    }
    return true;
}

// By tile. Release each and the array with free().
static Requests *list_requests(const Filter *filter, Halo all, uint32_t sender) {
    Requests *requests = NEW_ARRAY(Requests, filter->tracer->tiling->tile_count);
    for (size_t i = 0; i < all.count;) {
        Halo run = {all.items + i, 0};
        for (;
             i < all.count && all.items[i].block == run.items->block && all.items[i].tile == run.items->tile;
             i++)
            run.count++;
        if (filter->blocks.of_tile[run.items->tile] == sender && is_sent(filter, run.items))
            LIST_PUSH(requests[run.items->tile], run);
    }
    return requests;
}

bool halo_send(const Filter *filter, Halo all, uint32_t sender, BlobReader tiles, const SenderBase *base,
               Routes *to_blocks, Error *error) {
    const LayerTable *table = &filter->table;
    Requests *requests = list_requests(filter, all, sender);
    OldMessages old = {0};
    bool done = !base || read_old_messages(base->sent, sender, &old, error);
    for (uint32_t tile = 0; done && tile < filter->tracer->tiling->tile_count; tile++) {
        if (!requests[tile].count)
            continue;
        const bool is_same = base && !tile_differs(table, base->tiles, tile);
        done = (!base || take_old_messages(table, requests[tile], &old, is_same ? to_blocks : NULL, error)) &&
               (is_same || send_tile(table, requests[tile], tiles, to_blocks, error));
    }
    for (uint32_t route = 0; route < ROUTE_COUNT; route++)
        blob_release(old.blobs[route]);
    for (uint32_t tile = 0; tile < filter->tracer->tiling->tile_count; tile++)
        free(requests[tile].items);
    free(requests);
    return done;
}

static bool index_messages(const HaloTexels *received, uint32_t receiver, Bytes sent) {
    const size_t texel_size = size_before(&received->filter->table, PLANE_COUNT);
    assert(texel_size % _Alignof(HaloMessage) == 0);
    while (sent.size) {
        const HaloMessage *message = bytes_take(&sent, 1, sizeof *message);
        if (!message || message->tile >= received->filter->tracer->tiling->tile_count ||
            !bytes_take(&sent, message->count, texel_size))
            return false;
        if (message->receiver == receiver)
            received->of_tile[message->tile] = message;
    }
    return true;
}

bool halo_receive(const Filter *filter, uint32_t receiver, BlobReader sent, HaloTexels *received,
                  Error *error) {
    *received = (HaloTexels){filter, NEW_ARRAY(Blob *, filter->blocks.count),
                             NEW_ARRAY(const HaloMessage *, filter->tracer->tiling->tile_count)};
    for (uint32_t sender = 0; sender < filter->blocks.count; sender++) {
        received->sent[sender] = sent.read(sent.context, route_to(receiver), sender, error);
        if (!received->sent[sender])
            return false;
        if (!index_messages(received, receiver, received->sent[sender]->bytes))
            return task_malformed("halo", error);
    }
    return true;
}

void halo_texels_free(HaloTexels *received) {
    for (uint32_t i = 0; received->sent && i < received->filter->blocks.count; i++)
        blob_release(received->sent[i]);
    free((void *)received->sent);
    free((void *)received->of_tile);
    *received = (HaloTexels){0};
}

Bytes halo_texels_plane(const HaloTexels *received, TexelPlane plane, uint32_t tile) {
    const HaloMessage *message = received->of_tile[tile];
    if (!message)
        return (Bytes){0};
    return (Bytes){(const uint8_t *)(message + 1) +
                       message->count * size_before(&received->filter->table, plane),
                   message->count * plane_texel_size(&received->filter->table, plane)};
}
