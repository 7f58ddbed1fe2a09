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

typedef bool CacheWork(Task *task, const Tracer *tracer, const LightCache *cache, Error *error);

// Holds the levels below `level_end` that the cache keeps, for the length of one call.
bool stored_cache_run(Task *task, const Tracer *tracer, uint32_t level_end, CacheWork *work, Error *error);

// The first level alone, before it has virtual lights. No ray may be traced with it.
bool stored_cache_run_on_first_level(Task *task, const Tracer *tracer, CacheWork *work, Error *error);

#endif
