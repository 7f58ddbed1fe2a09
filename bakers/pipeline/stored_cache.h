// The light cache, read from the blobs that earlier stages wrote.
#ifndef KILN_BAKERS_PIPELINE_STORED_CACHE_H
#define KILN_BAKERS_PIPELINE_STORED_CACHE_H

#include "bakers/pipeline/task.h"
#include "bakers/trace/light_cache.h"
#include "bakers/trace/tracer.h"
#include "protocol/alloc.h"

// What a stage declares to read it.
#define LIGHT_CACHE_INPUTS                                         \
    {ARTIFACT_CELL_MAP, READS_ALL}, {ARTIFACT_CELLS, READS_ALL}, { \
        ARTIFACT_LEVEL, READS_ALL, EVERY_LAYER                     \
    }

typedef struct StoredCache {
    LightCache cache; // without what it borrows of a Tracer, which may not live as long
    ResourceCache *resources;
    LIST(const void *) parts; // the resources that it points into
} StoredCache;

// The levels below `level_end` that the cache keeps, from the stage's inputs. Give the result back with
// task_release().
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
