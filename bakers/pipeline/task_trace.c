// The tasks that trace one tile each: survey, bounce and gather.
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/trace/tile_passes.h"

typedef bool TileWork(Task *task, const Tracer *tracer, Error *error);

static bool run_on_tile(Task *task, TileWork *work, Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    if (!bake)
        return false;
    bool done = task->index < bake->tracer->tiling->tile_count ? work(task, bake->tracer, error)
                                                               : task_malformed("task", error);
    memo_release(task->memo, bake);
    return done;
}

static cJSON *report_rays(Task *task, uint64_t ray_count) {
    cJSON *stats = cJSON_AddObjectToObject(task->summary, "stats");
    cJSON_AddNumberToObject(stats, "rays", (double)ray_count);
    return stats;
}

static bool survey(Task *task, const Tracer *tracer, Error *error) {
    TileSurvey survey = tile_survey(tracer, task->index);
    cJSON *stats = report_rays(task, survey.ray_count);
    cJSON_AddNumberToObject(stats, "texels", (double)survey.texel_count);
    cJSON_AddNumberToObject(stats, "buried_texels", (double)survey.buried_count);
    LevelName first_level = stored_cache_level_name(0);
    const struct {
        const char *name;
        Buffer *bytes;
    } outputs[] = {{"texels", &survey.texels}, {"lamps", &survey.lamps},
                   {"glow", &survey.glow},     {"cell_map", &survey.cell_map},
                   {"cells", &survey.cells},   {first_level.text, &survey.first_level}};
    bool stored = true;
    for (size_t i = 0; i < COUNT_OF(outputs); i++) {
        stored = stored && task_output(task, outputs[i].name, outputs[i].bytes, error);
        buffer_free(outputs[i].bytes);
    }
    return stored;
}

static bool run_with_cache(Task *task, const Tracer *tracer, uint32_t level_end,
                           bool (*work)(Task *, const Tracer *, const LightCache *, Error *), Error *error) {
    const StoredCache *stored = stored_cache_acquire(task, tracer->tiling->tile_count, level_end, error);
    if (!stored)
        return false;
    LightCache cache = stored->cache;
    cache.tiling = tracer->tiling;
    bool done = work(task, tracer, &cache, error);
    memo_release(task->memo, stored);
    return done;
}

static bool light_cells(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    const CachedTile *tile = &cache->tiles[task->index];
    uint32_t level = cache->top_level + 1;
    Buffer radiance = {0};
    report_rays(task, cells_light(tracer, cache, task->index, tile->cells, tile->cell_count, level,
                                  buffer_extend(&radiance, tile->cell_count * sizeof(Vec3))));
    return task_output(task, stored_cache_level_name(level).text, &radiance, error);
}

static bool bounce(Task *task, const Tracer *tracer, Error *error) {
    double level = json_number(task->stage->json, "level", 0);
    if (!(level >= 1 && level < cache_level_count(tracer->settings)))
        return task_malformed("stage description", error);
    return run_with_cache(task, tracer, (uint32_t)level, light_cells, error);
}

static bool light_texels(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    Blob *texels = task_fetch_input(task, "texels", task->index, error);
    if (!texels)
        return false;
    Buffer gathered = {0};
    uint64_t ray_count;
    bool fits = tile_gather(tracer, cache, task->index, (const TexelRecord *)texels->bytes.data,
                            texels->bytes.size / sizeof(TexelRecord), &gathered, &ray_count);
    blob_release(texels);
    report_rays(task, ray_count);
    return fits ? task_output(task, "gathered", &gathered, error) : task_malformed("tile", error);
}

static bool gather(Task *task, const Tracer *tracer, Error *error) {
    return run_with_cache(task, tracer, cache_level_count(tracer->settings), light_texels, error);
}

bool task_survey(Task *task, Error *error) {
    return run_on_tile(task, survey, error);
}

bool task_bounce(Task *task, Error *error) {
    return run_on_tile(task, bounce, error);
}

bool task_gather(Task *task, Error *error) {
    return run_on_tile(task, gather, error);
}
