// The stages that trace one tile each: survey, bounce and gather.
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/trace/blockers.h"
#include "bakers/trace/tile_passes.h"

static bool run_on_tile(Task *task, TracerWork *work, Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    if (!bake)
        return false;
    bool done = task->index < bake->tracer->tiling->tile_count ? work(task, bake->tracer, error)
                                                               : task_malformed("task", error);
    task_release(task, bake);
    return done;
}

static bool output_planes(Task *task, TileResult *result, TexelPlane first, TexelPlane end, Error *error) {
    bool sound = true;
    for (TexelPlane plane = first; sound && plane < end; plane++)
        sound = task_output(task, (Port){ARTIFACT_PLANE, plane}, &result->planes[plane], error);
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
    static const ResourceKind BLOCKERS = {.load = find_blockers, .destroy = free_blockers};
    if (tracer.settings->light_cache)
        tracer.blockers = task_acquire(task, &BLOCKERS, 0, &tracer, &(Error){0});
    TileResult result = tile_survey(&tracer, task->index);
    task_release(task, tracer.blockers);
    return result;
}

static bool survey(Task *task, const Tracer *tracer, Error *error) {
    TileResult result = survey_with_blockers(task, *tracer);
    task_report(task, "rays", (double)result.ray_count);
    task_report(task, "texels", (double)result.texel_count);
    task_report(task, "buried_texels", (double)result.buried_count);
    bool sound = output_planes(task, &result, PLANE_TEXELS, PLANE_GATHERED, error) &&
                 task_output(task, port_of(ARTIFACT_SITES), &result.sites, error) &&
                 task_output(task, port_of(ARTIFACT_CELL_MAP), &result.cell_map, error) &&
                 task_output(task, port_of(ARTIFACT_CELLS), &result.cells, error) &&
                 task_output(task, (Port){ARTIFACT_LEVEL, 0}, &result.first_level, error);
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
    task_release(task, stored);
    return done;
}

static bool light_cells(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    const CachedTile *tile = &cache->tiles[task->index];
    uint32_t level = cache->top_level + 1;
    Buffer radiance = {0};
    task_report(task, "rays",
                (double)cells_light(tracer, cache, task->index, tile->cells, tile->cell_count, level,
                                    buffer_extend(&radiance, tile->cell_count * sizeof(Vec3))));
    return task_output(task, (Port){ARTIFACT_LEVEL, level}, &radiance, error);
}

typedef struct BounceParameters {
    uint32_t level;
} BounceParameters;

static bool bounce(Task *task, const Tracer *tracer, Error *error) {
    const BounceParameters *parameters = task->parameters;
    return run_with_cache(task, tracer, parameters->level, light_cells, error);
}

static bool light_texels(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    Blob *texels = task_input(task, (Port){ARTIFACT_PLANE, PLANE_TEXELS}, task->index, error);
    Blob *lamps = texels ? task_input(task, (Port){ARTIFACT_PLANE, PLANE_LAMPS}, task->index, error) : NULL;
    Blob *sites = lamps ? task_input(task, port_of(ARTIFACT_SITES), task->index, error) : NULL;
    TileResult result;
    bool done = sites && (tile_gather(tracer, cache, task->index,
                                      &(SurveyedTile){texels->bytes, lamps->bytes, sites->bytes}, &result) ||
                          task_malformed("tile", error));
    blob_release(sites);
    blob_release(lamps);
    blob_release(texels);
    if (!done)
        return false;
    task_report(task, "rays", (double)result.ray_count);
    done = output_planes(task, &result, PLANE_GATHERED, PLANE_COUNT, error);
    tile_result_free(&result);
    return done;
}

static bool gather(Task *task, const Tracer *tracer, Error *error) {
    return run_with_cache(task, tracer, cache_level_count(tracer->settings), light_texels, error);
}

static bool run_survey(Task *task, Error *error) {
    return run_on_tile(task, survey, error);
}

static double survey_time(const Settings *settings, uint32_t round) {
    (void)round;
    return 20 + settings->samples / 8.0;
}

const StageDefinition STAGE_SURVEY = {
    .name = "survey",
    .task_count = one_a_tile,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS},
    .outputs = {ARTIFACT_PLANE, ARTIFACT_SITES, ARTIFACT_CELL_MAP, ARTIFACT_CELLS, ARTIFACT_LEVEL},
    .expected_time = survey_time,
    .run = run_survey,
};

static bool run_bounce(Task *task, Error *error) {
    return run_on_tile(task, bounce, error);
}

// The survey fills the cache's first level.
static uint32_t bounce_rounds(const Settings *settings) {
    return cache_level_count(settings) ? cache_level_count(settings) - 1 : 0;
}

static void bounce_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)job;
    *(BounceParameters *)parameters = (BounceParameters){round + 1};
}

static double bounce_time(const Settings *settings, uint32_t round) {
    return cells_rays_at_level(settings, round + 1) / 5.0;
}

const StageDefinition STAGE_BOUNCE = {
    .name = "bounce",
    .rounds = bounce_rounds,
    .task_count = one_a_tile,
    .settings = trace_settings,
    .parameters = bounce_parameters,
    .parameters_size = sizeof(BounceParameters),
    .inputs = {TRACER_INPUTS, LIGHT_CACHE_INPUTS},
    .outputs = {ARTIFACT_LEVEL},
    .expected_time = bounce_time,
    .run = run_bounce,
};

static bool run_gather(Task *task, Error *error) {
    return run_on_tile(task, gather, error);
}

static double gather_time(const Settings *settings, uint32_t round) {
    (void)round;
    return 3 + settings->samples * (settings->light_cache ? 1 : 1 + 4.0 * fmin(settings->bounces, 3));
}

const StageDefinition STAGE_GATHER = {
    .name = "gather",
    .task_count = one_a_tile,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS,
               LIGHT_CACHE_INPUTS,
               {ARTIFACT_PLANE, READS_OWN, PLANE_TEXELS},
               {ARTIFACT_PLANE, READS_OWN, PLANE_LAMPS},
               {ARTIFACT_SITES, READS_OWN}},
    .outputs = {ARTIFACT_PLANE},
    .expected_time = gather_time,
    .run = run_gather,
};
