// The tasks that trace one tile each: survey, bounce and gather.
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/trace/blockers.h"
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

static bool output_planes(Task *task, TileResult *result, TexelPlane first, TexelPlane end, Error *error) {
    bool sound = true;
    for (TexelPlane plane = first; sound && plane < end; plane++)
        sound = task_output(task, PLANE_FORMATS[plane].name, &result->planes[plane], error);
    return sound;
}

static void *find_blockers(void *tracer, Error *error) {
    (void)error;
    return blockers_find(tracer);
}

static void free_blockers(void *blockers) {
    blockers_free(blockers);
}

static TileResult survey_with_blockers(const Task *task, Tracer tracer) {
    static const MemoKind BLOCKERS = {find_blockers, free_blockers};
    if (tracer.settings->light_cache)
        tracer.blockers = memo_acquire(task->memo, &BLOCKERS, &task->stage->id, &tracer, &(Error){0});
    TileResult result = tile_survey(&tracer, task->index);
    memo_release(task->memo, tracer.blockers);
    return result;
}

static bool survey(Task *task, const Tracer *tracer, Error *error) {
    TileResult result = survey_with_blockers(task, *tracer);
    cJSON *stats = report_rays(task, result.ray_count);
    cJSON_AddNumberToObject(stats, "texels", (double)result.texel_count);
    cJSON_AddNumberToObject(stats, "buried_texels", (double)result.buried_count);
    bool sound = output_planes(task, &result, PLANE_TEXELS, PLANE_GATHERED, error) &&
                 task_output(task, "sites", &result.sites, error) &&
                 stored_cache_output_cells(task, &result.cell_map, &result.cells, error) &&
                 stored_cache_output_level(task, 0, &result.first_level, error);
    tile_result_free(&result);
    return sound;
}

static bool run_with_cache(Task *task, const Tracer *tracer, uint32_t level_end,
                           bool (*work)(Task *, const Tracer *, const LightCache *, Error *), Error *error) {
    const StoredCache *stored = stored_cache_acquire(task, tracer->tiling->tile_count, level_end, error);
    if (!stored)
        return false;
    LightCache cache = stored_cache_view(stored, tracer);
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
    return stored_cache_output_level(task, level, &radiance, error);
}

static bool bounce(Task *task, const Tracer *tracer, Error *error) {
    double level = json_number(task->stage->json, "level", 0);
    if (!(level >= 1 && level < cache_level_count(tracer->settings)))
        return task_malformed("stage description", error);
    return run_with_cache(task, tracer, (uint32_t)level, light_cells, error);
}

static bool light_texels(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    Blob *texels = task_fetch_input(task, "texels", task->index, error);
    Blob *lamps = texels ? task_fetch_input(task, "lamps", task->index, error) : NULL;
    Blob *sites = lamps ? task_fetch_input(task, "sites", task->index, error) : NULL;
    TileResult result;
    bool done = sites && (tile_gather(tracer, cache, task->index,
                                      &(SurveyedTile){texels->bytes, lamps->bytes, sites->bytes}, &result) ||
                          task_malformed("tile", error));
    blob_release(sites);
    blob_release(lamps);
    blob_release(texels);
    if (!done)
        return false;
    report_rays(task, result.ray_count);
    done = output_planes(task, &result, PLANE_GATHERED, PLANE_COUNT, error);
    tile_result_free(&result);
    return done;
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
