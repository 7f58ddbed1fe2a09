#include "bakers/pipeline/stored_cache.h"

#include "bakers/trace/cells.h"

#include <stdio.h>

typedef struct CacheRequest {
    const Task *task;
    uint32_t tile_count, level_end;
} CacheRequest;

LevelName stored_cache_level_name(uint32_t level) {
    LevelName name;
    snprintf(name.text, sizeof name.text, "level-%u", level);
    return name;
}

static void release_cache(void *value) {
    StoredCache *stored = value;
    for (size_t i = 0; i < stored->blobs.count; i++)
        blob_release(stored->blobs.items[i]);
    free(stored->blobs.items);
    hot_spots_free(&stored->cache.hot);
    free(stored->cache.tiles);
    free(stored);
}

static const Blob *hold_input(const Task *task, const char *name, uint32_t tile, StoredCache *stored,
                              Error *error) {
    Blob *blob = task_fetch_input(task, name, tile, error);
    if (blob)
        LIST_PUSH(stored->blobs, blob);
    return blob;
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

static bool load_tile(const Task *task, uint32_t index, StoredCache *stored, Error *error) {
    CachedTile *tile = &stored->cache.tiles[index];
    const Blob *map = hold_input(task, "cell_map", index, stored, error);
    const Blob *cells = map ? hold_input(task, "cells", index, stored, error) : NULL;
    if (!cells)
        return false;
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
        const Blob *level = hold_input(task, stored_cache_level_name(stored->cache.top_level - age).text,
                                       index, stored, error);
        if (!level)
            return false;
        if (level->bytes.size != cell_count * sizeof(Vec3))
            return task_malformed("light cache", error);
        tile->levels[age] = (const Vec3 *)level->bytes.data;
    }
    return true;
}

static void *load_cache(void *context, Error *error) {
    const CacheRequest *request = context;
    StoredCache *stored = NEW(StoredCache);
    if (request->level_end == 0)
        return stored;
    stored->cache = (LightCache){.tiles = NEW_ARRAY(CachedTile, request->tile_count),
                                 .top_level = request->level_end - 1,
                                 .level_count = request->level_end < CACHE_LEVELS_KEPT ? request->level_end
                                                                                       : CACHE_LEVELS_KEPT};
    for (uint32_t tile = 0; tile < request->tile_count; tile++)
        if (!load_tile(request->task, tile, stored, error)) {
            release_cache(stored);
            return NULL;
        }
    stored->cache.hot = hot_spots_find(&stored->cache, request->tile_count);
    return stored;
}

const StoredCache *stored_cache_acquire(const Task *task, uint32_t tile_count, uint32_t level_end,
                                        Error *error) {
    static const MemoKind CACHES = {load_cache, release_cache};
    return memo_acquire(task->memo, &CACHES, &task->stage->id, &(CacheRequest){task, tile_count, level_end},
                        error);
}
