// The light cache, read from the blobs that earlier stages wrote.
#ifndef KILN_BAKERS_PIPELINE_STORED_CACHE_H
#define KILN_BAKERS_PIPELINE_STORED_CACHE_H

#include "bakers/pipeline/task.h"
#include "bakers/trace/light_cache.h"
#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

typedef struct StoredCache {
    LightCache cache; // without what it borrows of a Tracer, which may not live as long
    LIST(Blob *) blobs;
} StoredCache;

// The name of a level among a task's outputs and a stage's inputs.
typedef struct LevelName {
    char text[24];
} LevelName;

LevelName stored_cache_level_name(uint32_t level);

// The task's tile's part of the cache, as outputs that also stay in memory for the next stage.
bool stored_cache_output_cells(Task *task, Buffer *map, Buffer *cells, Error *error);
bool stored_cache_output_level(Task *task, uint32_t level, Buffer *radiance, Error *error);

// The levels below `level_end` that the cache keeps, from the stage's inputs. Give the result back with
// memo_release().
const StoredCache *stored_cache_acquire(const Task *task, uint32_t tile_count, uint32_t level_end,
                                        Error *error);

static inline LightCache stored_cache_view(const StoredCache *stored, const Tracer *tracer) {
    LightCache cache = stored->cache;
    cache.tiling = tracer->tiling;
    cache.world = tracer->world;
    cache.rays = tracer->rays;
    return cache;
}

#endif
