#include "bakers/pipeline/stored_cache.h"

#include "bakers/trace/cells.h"

typedef struct CacheRequest {
    const Task *task;
    uint32_t tile_count, level_end;
} CacheRequest;

// A port's blob for each tile. They stay in memory for as long as stages read them.
typedef struct TileBlobs {
    LIST(Blob *) blobs;
} TileBlobs;

typedef struct PortRequest {
    const CacheRequest *cache;
    Port port;
} PortRequest;

static void release_blobs(void *value) {
    TileBlobs *held = value;
    for (size_t i = 0; i < held->blobs.count; i++)
        blob_release(held->blobs.items[i]);
    free(held->blobs.items);
    free(held);
}

static void *fetch_blobs(void *context, Error *error) {
    const PortRequest *request = context;
    TileBlobs *held = NEW(TileBlobs);
    for (uint32_t tile = 0; tile < request->cache->tile_count; tile++) {
        Blob *blob = task_input(request->cache->task, request->port, tile, error);
        if (!blob) {
            release_blobs(held);
            return NULL;
        }
        LIST_PUSH(held->blobs, blob);
    }
    return held;
}

static const ResourceKind MAPS = {fetch_blobs, release_blobs, .inputs = {ARTIFACT_CELL_MAP}};
static const ResourceKind CELLS = {fetch_blobs, release_blobs, .inputs = {ARTIFACT_CELLS}};
static const ResourceKind LEVELS = {fetch_blobs, release_blobs, .inputs = {ARTIFACT_LEVEL}};

static void release_cache(void *value) {
    StoredCache *stored = value;
    for (size_t i = 0; i < stored->parts.count; i++)
        resource_release(stored->resources, stored->parts.items[i]);
    free((void *)stored->parts.items);
    virtual_lights_free(&stored->cache.hot);
    free(stored->cache.tiles);
    free(stored);
}

static bool hold_part(const CacheRequest *request, const ResourceKind *kind, uint32_t layer,
                      StoredCache *stored, Error *error) {
    const void *part =
        task_acquire(request->task, kind, layer, &(PortRequest){request, {kind->inputs[0], layer}}, error);
    if (part)
        LIST_PUSH(stored->parts, part);
    return part;
}

// The parts are the maps, the cells, and the levels from the highest down.
static const Blob *blob_of(const StoredCache *stored, size_t part, uint32_t tile) {
    return ((const TileBlobs *)stored->parts.items[part])->blobs.items[tile];
}

// One more than the highest cell that the map names.
static size_t cells_named(const uint16_t *map, size_t size) {
    uint16_t count = 0;
    for (size_t i = 0; i < size; i++) {
        uint16_t following = (uint16_t)(map[i] + 1) & ~GUARDED_CELL; // NO_CELL wraps to 0
        count = following > count ? following : count;
    }
    return count;
}

static bool load_tile(uint32_t index, StoredCache *stored, Error *error) {
    CachedTile *tile = &stored->cache.tiles[index];
    const Blob *map = blob_of(stored, 0, index), *cells = blob_of(stored, 1, index);
    size_t cell_count = cells->bytes.size / sizeof(Cell);
    const uint16_t *entries = (const uint16_t *)map->bytes.data;
    size_t entry_count = map->bytes.size / sizeof *entries;
    bool has_backs = entry_count == 2 * (size_t)TILE_TEXELS;
    *tile = (CachedTile){{has_backs ? entries + TILE_TEXELS : NULL, entries},
                         (const Cell *)cells->bytes.data,
                         (uint32_t)cell_count,
                         {0}};
    if ((entry_count != TILE_TEXELS && !has_backs) || cells_named(entries, entry_count) != cell_count ||
        !cells_are_sound(tile->cells, cell_count))
        return task_malformed("light cache", error);
    for (uint32_t age = 0; age < stored->cache.level_count; age++) {
        const Blob *level = blob_of(stored, 2 + age, index);
        if (level->bytes.size != cell_count * sizeof(Vec3))
            return task_malformed("light cache", error);
        tile->levels[age] = (const Vec3 *)level->bytes.data;
    }
    return true;
}

static void *load_cache(void *context, Error *error) {
    const CacheRequest *request = context;
    StoredCache *stored = NEW(StoredCache);
    stored->resources = request->task->resources;
    if (request->level_end == 0)
        return stored;
    stored->cache = (LightCache){.tiles = NEW_ARRAY(CachedTile, request->tile_count),
                                 .top_level = request->level_end - 1,
                                 .level_count = request->level_end < CACHE_LEVELS_KEPT ? request->level_end
                                                                                       : CACHE_LEVELS_KEPT};
    bool sound = hold_part(request, &MAPS, 0, stored, error) && hold_part(request, &CELLS, 0, stored, error);
    for (uint32_t age = 0; sound && age < stored->cache.level_count; age++)
        sound = hold_part(request, &LEVELS, stored->cache.top_level - age, stored, error);
    for (uint32_t tile = 0; sound && tile < request->tile_count; tile++)
        sound = load_tile(tile, stored, error);
    if (!sound) {
        release_cache(stored);
        return NULL;
    }
    stored->cache.hot = virtual_lights_find(&stored->cache, request->tile_count);
    return stored;
}

const StoredCache *stored_cache_acquire(const Task *task, uint32_t tile_count, uint32_t level_end,
                                        Error *error) {
    static const ResourceKind CACHES = {.load = load_cache, .destroy = release_cache};
    return task_acquire(task, &CACHES, 0, &(CacheRequest){task, tile_count, level_end}, error);
}
