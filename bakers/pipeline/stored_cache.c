#include "bakers/pipeline/stored_cache.h"

#include "bakers/trace/tile_passes.h"

// A port's blob for each tile, being decoded.
typedef struct Reading {
    const Task *task;
    Port port;
    uint32_t tile_count, group_count;
    const CellMaps *maps;    // these two once they are held
    const CacheLevel *level; // the top one
    Bytes *bytes;
} Reading;

static void free_lights(void *value) {
    VirtualLights *lights = value;
    for (size_t group = 0; group < MOST_LIGHT_GROUPS; group++)
        virtual_lights_free(&lights[group]);
    free(lights);
}

static void *decode(const Reading *reading) {
    Pool *pool = reading->task->pool;
    if (reading->port.artifact == ARTIFACT_CELL_MAP)
        return cell_maps_read(reading->bytes, reading->tile_count, pool);
    if (reading->port.artifact == ARTIFACT_LEVEL)
        return cache_level_read(reading->bytes, reading->maps, reading->group_count, pool);
    VirtualLights *lights = NEW_ARRAY(VirtualLights, MOST_LIGHT_GROUPS);
    if (virtual_lights_read(reading->bytes, reading->maps, reading->level, reading->group_count, pool,
                            lights))
        return lights;
    free_lights(lights);
    return NULL;
}

static void *load(void *context, Error *error) {
    Reading *reading = context;
    Blob **blobs = NEW_ARRAY(Blob *, reading->tile_count);
    reading->bytes = NEW_ARRAY(Bytes, reading->tile_count);
    bool is_fetched = task_input_all(reading->task, reading->port, reading->tile_count, blobs, error);
    for (uint32_t tile = 0; is_fetched && tile < reading->tile_count; tile++)
        reading->bytes[tile] = blobs[tile]->bytes;
    void *decoded = is_fetched ? decode(reading) : NULL;
    if (is_fetched && !decoded)
        task_malformed("light cache", error);
    for (uint32_t tile = 0; tile < reading->tile_count; tile++)
        blob_release(blobs[tile]);
    free(reading->bytes);
    free(blobs);
    return decoded;
}

static void free_maps(void *maps) {
    cell_maps_free(maps);
}

static void free_level(void *level) {
    cache_level_free(level);
}

static const ResourceKind MAPS = {load, free_maps, .inputs = {ARTIFACT_CELL_MAP}};
static const ResourceKind LEVELS = {load, free_level, .inputs = {ARTIFACT_LEVEL},
                                    .unlayered_input = ARTIFACT_CELL_MAP};
static const ResourceKind LIGHTS = {.load = load, .destroy = free_lights};

static bool hold_maps(const Task *task, StoredCache *stored, Error *error) {
    Reading reading = {task, port_of(ARTIFACT_CELL_MAP), .tile_count = stored->caches->tiling->tile_count};
    stored->maps = task_acquire(task, &MAPS, 0, &reading, error);
    if (!stored->maps || stored->maps->tile_count != reading.tile_count)
        return stored->maps && task_malformed("light cache", error);
    stored->caches->maps = stored->maps->tiles;
    for (uint32_t group = 1; group < stored->group_count; group++)
        stored->caches[group] = stored->caches[0];
    return true;
}

const CacheLevel *stored_cache_acquire_level(const Task *task, const StoredCache *stored, uint32_t level,
                                             Error *error) {
    Reading reading = {task, port_at(ARTIFACT_LEVEL, level), stored->maps->tile_count, stored->group_count,
                       .maps = stored->maps};
    const CacheLevel *levels = task_acquire(task, &LEVELS, level, &reading, error);
    if (!levels || levels[stored->group_count - 1].radiance) // another stage may have read it
        return levels;
    task_release(task, levels);
    task_malformed("light cache", error);
    return NULL;
}

static bool hold_levels(const Task *task, StoredCache *stored, Error *error) {
    const LightCache *cache = stored->caches;
    for (uint32_t age = 0; age < cache->level_count; age++) {
        stored->levels[age] = stored_cache_acquire_level(task, stored, cache->top_level - age, error);
        if (!stored->levels[age])
            return false;
        for (uint32_t group = 0; group < stored->group_count; group++)
            stored->caches[group].levels[age] = stored->levels[age][group];
    }
    return true;
}

static bool hold_lights(const Task *task, StoredCache *stored, Error *error) {
    Reading reading = {task,
                       port_at(ARTIFACT_VIRTUAL_LIGHTS, stored->caches->top_level),
                       stored->maps->tile_count,
                       stored->group_count,
                       stored->maps,
                       .level = stored->levels[0]};
    stored->lights = task_acquire(task, &LIGHTS, 0, &reading, error);
    for (uint32_t group = 0; stored->lights && group < stored->group_count; group++)
        stored->caches[group].lights = stored->lights[group];
    return stored->lights;
}

bool stored_cache_acquire(const Task *task, const Tracer *tracer, uint32_t level_end, bool with_lights,
                          StoredCache *stored, Error *error) {
    *stored = (StoredCache){.group_count = tracer_group_count(tracer), .resources = task->resources};
    if (!cache_level_count(tracer->settings))
        return true;
    stored->caches[0] =
        (LightCache){.tiling = tracer->tiling,
                     .world = tracer->world,
                     .rays = tracer->rays,
                     .top_level = level_end - 1,
                     .level_count = level_end < CACHE_LEVELS_KEPT ? level_end : CACHE_LEVELS_KEPT};
    return hold_maps(task, stored, error) && hold_levels(task, stored, error) &&
           (!with_lights || !level_end || hold_lights(task, stored, error));
}

void stored_cache_release(StoredCache *stored) {
    resource_release(stored->resources, stored->lights);
    for (uint32_t age = 0; age < CACHE_LEVELS_KEPT; age++)
        resource_release(stored->resources, stored->levels[age]);
    resource_release(stored->resources, stored->maps);
}

static bool run(Task *task, const Tracer *tracer, uint32_t level_end, bool with_lights, CacheWork *work,
                Error *error) {
    StoredCache stored;
    bool done = stored_cache_acquire(task, tracer, level_end, with_lights, &stored, error) &&
                work(task, tracer, stored.caches, error);
    stored_cache_release(&stored);
    return done;
}

bool stored_cache_run(Task *task, const Tracer *tracer, uint32_t level_end, CacheWork *work, Error *error) {
    return run(task, tracer, level_end, true, work, error);
}

bool stored_cache_run_on_first_level(Task *task, const Tracer *tracer, CacheWork *work, Error *error) {
    return run(task, tracer, 1, false, work, error);
}
