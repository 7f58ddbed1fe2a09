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

// A tile's places on the shelf. A level takes that of the one which the cache no longer keeps.
enum { PLACE_OF_MAP, PLACE_OF_CELLS, PLACE_OF_LEVELS, PLACES_PER_TILE = PLACE_OF_LEVELS + CACHE_LEVELS_KEPT };

static size_t shelf_place(uint32_t tile, uint32_t place) {
    return (size_t)tile * PLACES_PER_TILE + place;
}

static uint32_t place_of_level(uint32_t level) {
    return PLACE_OF_LEVELS + level % CACHE_LEVELS_KEPT;
}

bool stored_cache_output_cells(Task *task, Buffer *map, Buffer *cells, Error *error) {
    return task_output_shelved(task, "cell_map", map, shelf_place(task->index, PLACE_OF_MAP), error) &&
           task_output_shelved(task, "cells", cells, shelf_place(task->index, PLACE_OF_CELLS), error);
}

bool stored_cache_output_level(Task *task, uint32_t level, Buffer *radiance, Error *error) {
    return task_output_shelved(task, stored_cache_level_name(level).text, radiance,
                               shelf_place(task->index, place_of_level(level)), error);
}

static void release_cache(void *value) {
    StoredCache *stored = value;
    for (size_t i = 0; i < stored->blobs.count; i++)
        blob_release(stored->blobs.items[i]);
    free(stored->blobs.items);
    virtual_lights_free(&stored->cache.hot);
    free(stored->cache.tiles);
    free(stored);
}

static const Blob *hold_input(const Task *task, const char *name, uint32_t tile, uint32_t place,
                              StoredCache *stored, Error *error) {
    Blob *blob = task_fetch_shelved(task, name, tile, shelf_place(tile, place), error);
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
    const Blob *map = hold_input(task, "cell_map", index, PLACE_OF_MAP, stored, error);
    const Blob *cells = map ? hold_input(task, "cells", index, PLACE_OF_CELLS, stored, error) : NULL;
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
        uint32_t number = stored->cache.top_level - age;
        const Blob *level = hold_input(task, stored_cache_level_name(number).text, index,
                                       place_of_level(number), stored, error);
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
    stored->cache.hot = virtual_lights_find(&stored->cache, request->tile_count);
    return stored;
}

const StoredCache *stored_cache_acquire(const Task *task, uint32_t tile_count, uint32_t level_end,
                                        Error *error) {
    static const MemoKind CACHES = {load_cache, release_cache};
    return memo_acquire(task->memo, &CACHES, &task->stage->id, &(CacheRequest){task, tile_count, level_end},
                        error);
}
