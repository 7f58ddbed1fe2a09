// The light cache, read from the blobs that earlier stages wrote. A process decodes the maps and each level
// once, and keeps them for as long as stages read them.
#ifndef KILN_BAKERS_PIPELINE_STORED_CACHE_H
#define KILN_BAKERS_PIPELINE_STORED_CACHE_H

#include "bakers/pipeline/task.h"
#include "bakers/trace/light_cache.h"
#include "bakers/trace/tracer.h"

// What a stage declares to read it: without its virtual lights, and with them.
// clang-format off
#define CACHE_LEVEL_INPUTS {ARTIFACT_CELL_MAP, READS_ALL}, {ARTIFACT_LEVEL, READS_ALL, EVERY_LAYER}
#define LIGHT_CACHE_INPUTS CACHE_LEVEL_INPUTS, {ARTIFACT_VIRTUAL_LIGHTS, READS_ALL, EVERY_LAYER}
// clang-format on

// A cache, and the resources that it borrows. {0} holds nothing.
typedef struct StoredCache {
    LightCache caches[MOST_LIGHT_GROUPS]; // by light group, as are the arrays in `levels` and `lights`
    uint32_t group_count;
    ResourceCache *resources;
    const CellMaps *maps; // NULL where the bake has no cache
    const CacheLevel *levels[CACHE_LEVELS_KEPT];
    const VirtualLights *lights;
} StoredCache;

// Holds the maps, and the levels below `level_end` that the cache keeps. Release it also on failure.
bool stored_cache_acquire(const Task *task, const Tracer *tracer, uint32_t level_end, bool with_lights,
                          StoredCache *stored, Error *error);
void stored_cache_release(StoredCache *stored);
// One more level over its maps. Give it back with task_release().
const CacheLevel *stored_cache_acquire_level(const Task *task, const StoredCache *stored, uint32_t level,
                                             Error *error);

// `cache` is by light group.
typedef bool CacheWork(Task *task, const Tracer *tracer, const LightCache *cache, Error *error);

// Acquires it with its virtual lights, for the length of one call.
bool stored_cache_run(Task *task, const Tracer *tracer, uint32_t level_end, CacheWork *work, Error *error);

// The first level alone, before it has virtual lights. No ray may be traced with it.
bool stored_cache_run_on_first_level(Task *task, const Tracer *tracer, CacheWork *work, Error *error);

#endif
