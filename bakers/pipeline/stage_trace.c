// The stages that trace one tile each: texels, direct, virtual_lights, bounce and gather.
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/trace/enclosure.h"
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

// Stores what a pass has filled, and frees it. A stage declares only the ports that its pass may fill.
static bool output_tile(Task *task, TileResult *result, uint32_t level, Error *error) {
    task_report(task, "rays", (double)result->ray_count);
    bool stored = true;
    for (TexelPlane plane = 0; stored && plane < PLANE_COUNT; plane++)
        stored = task_output(task, port_at(ARTIFACT_PLANE, plane), &result->planes[plane], error);
    stored = stored && task_output(task, port_of(ARTIFACT_ENCLOSURE), &result->enclosure, error) &&
             task_output(task, port_of(ARTIFACT_SITES), &result->sites, error) &&
             task_output(task, port_of(ARTIFACT_CELL_MAP), &result->cell_map, error) &&
             task_output(task, port_of(ARTIFACT_CELLS), &result->cells, error) &&
             task_output(task, port_at(ARTIFACT_LEVEL, level), &result->level, error) &&
             task_output(task, port_at(ARTIFACT_VIRTUAL_LIGHTS, level), &result->candidates, error);
    tile_result_free(result);
    return stored;
}

typedef struct TexelsParameters {
    uint32_t seed, is_thorough;
} TexelsParameters;

static bool find_texels(Task *task, const Tracer *tracer, Error *error) {
    const TexelsParameters *parameters = task->parameters;
    if (task->index >= tracer->tiling->tile_count)
        return task_malformed("task", error);
    TileResult result = tile_find_texels(tracer, task->index, parameters->seed, parameters->is_thorough);
    task_report(task, "texels", (double)result.texel_count);
    return output_tile(task, &result, 0, error);
}

// Where no later job can reuse the enclosure, the direct stage finds it, and a tile is rasterised only once.
static bool run_texels(Task *task, Error *error) {
    if (task->host->is_transient)
        return output_tile(task, &(TileResult){0}, 0, error);
    return loaded_surfaces_run(task, FINE_SCENE, find_texels, error);
}

static void texels_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    *(TexelsParameters *)parameters =
        (TexelsParameters){job->settings.seed, enclosure_is_thorough(&job->settings)};
}

static double texels_time(const Settings *settings, uint32_t round) {
    (void)round;
    return enclosure_is_thorough(settings) ? 16 : 8;
}

// It reads no light, so a bake with other lights reuses it.
const StageDefinition STAGE_TEXELS = {
    .name = "texels",
    .shown_as = "survey",
    .runs = IN_FULL_BAKE,
    .task_count = one_a_tile,
    .settings = surface_settings,
    .parameters = texels_parameters,
    .parameters_size = sizeof(TexelsParameters),
    .inputs = {SURFACE_INPUTS(FINE_SCENE)},
    .outputs = {ARTIFACT_ENCLOSURE},
    .expected_time = texels_time,
    .run = run_texels,
};

static bool light_directly(Task *task, const Tracer *tracer, Error *error) {
    Blob *enclosure = task_input(task, port_of(ARTIFACT_ENCLOSURE), task->index, error);
    TileResult result;
    bool done = enclosure && (tile_light_directly(tracer, task->index, enclosure->bytes, &result) ||
                              task_malformed("tile", error));
    blob_release(enclosure);
    if (!done)
        return false;
    task_report(task, "texels", (double)result.texel_count);
    task_report(task, "buried_texels", (double)result.buried_count);
    return output_tile(task, &result, 0, error);
}

static bool run_direct(Task *task, Error *error) {
    return run_on_tile(task, light_directly, error);
}

static double direct_time(const Settings *settings, uint32_t round) {
    (void)round;
    return 12 + settings->samples / 10.0;
}

const StageDefinition STAGE_DIRECT = {
    .name = "direct",
    .shown_as = "survey",
    .runs = IN_FULL_BAKE,
    .task_count = one_a_tile,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS, {ARTIFACT_ENCLOSURE, READS_OWN}},
    .outputs = {ARTIFACT_PLANE, ARTIFACT_SITES, ARTIFACT_CELL_MAP, ARTIFACT_CELLS, ARTIFACT_LEVEL},
    .expected_time = direct_time,
    .run = run_direct,
};

typedef bool CellPass(const Tracer *tracer, const LightCache *cache, uint32_t index, Bytes cells,
                      TileResult *result);

static bool run_on_cells(Task *task, const Tracer *tracer, const LightCache *cache, CellPass *pass,
                         uint32_t level, Error *error) {
    Blob *cells = task_input(task, port_of(ARTIFACT_CELLS), task->index, error);
    TileResult result;
    bool done = cells && (pass(tracer, cache, task->index, cells->bytes, &result) ||
                          task_malformed("light cache", error));
    blob_release(cells);
    return done && output_tile(task, &result, level, error);
}

static bool offer_cells(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    return run_on_cells(task, tracer, cache, tile_offer, cache->top_level, error);
}

static bool offer(Task *task, const Tracer *tracer, Error *error) {
    return stored_cache_run_on_first_level(task, tracer, offer_cells, error);
}

static bool run_virtual_lights(Task *task, Error *error) {
    return run_on_tile(task, offer, error);
}

static uint32_t once_with_a_cache(const Settings *settings) {
    return cache_level_count(settings) > 0;
}

// For the first level. Each bounce offers the candidates of its own.
const StageDefinition STAGE_VIRTUAL_LIGHTS = {
    .name = "virtual_lights",
    .shown_as = "survey",
    .rounds = once_with_a_cache,
    .runs = IN_FULL_BAKE,
    .task_count = one_a_tile,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS, CACHE_LEVEL_INPUTS, {ARTIFACT_CELLS, READS_OWN}},
    .outputs = {ARTIFACT_VIRTUAL_LIGHTS},
    .run = run_virtual_lights,
};

typedef struct BounceParameters {
    uint32_t level;
} BounceParameters;

static bool light_cells(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    return run_on_cells(task, tracer, cache, tile_bounce, cache->top_level + 1, error);
}

static bool bounce(Task *task, const Tracer *tracer, Error *error) {
    uint32_t level = ((const BounceParameters *)task->parameters)->level;
    return level > 0 && level < cache_level_count(tracer->settings)
               ? stored_cache_run(task, tracer, level, light_cells, error)
               : task_malformed("stage description", error);
}

static bool run_bounce(Task *task, Error *error) {
    return run_on_tile(task, bounce, error);
}

// The direct stage fills the cache's first level.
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
    .runs = IN_FULL_BAKE,
    .task_count = one_a_tile,
    .settings = trace_settings,
    .parameters = bounce_parameters,
    .parameters_size = sizeof(BounceParameters),
    .inputs = {TRACER_INPUTS, LIGHT_CACHE_INPUTS, {ARTIFACT_CELLS, READS_OWN}},
    .outputs = {ARTIFACT_LEVEL, ARTIFACT_VIRTUAL_LIGHTS},
    .expected_time = bounce_time,
    .run = run_bounce,
};

static bool light_texels(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    Blob *texels = task_input(task, port_at(ARTIFACT_PLANE, PLANE_TEXELS), task->index, error);
    Blob *lamps = texels ? task_input(task, port_at(ARTIFACT_PLANE, PLANE_LAMPS), task->index, error) : NULL;
    Blob *sites = lamps ? task_input(task, port_of(ARTIFACT_SITES), task->index, error) : NULL;
    TileResult result;
    bool done = sites && (tile_gather(tracer, cache, task->index,
                                      &(LitTile){texels->bytes, lamps->bytes, sites->bytes}, &result) ||
                          task_malformed("tile", error));
    blob_release(sites);
    blob_release(lamps);
    blob_release(texels);
    return done && output_tile(task, &result, 0, error);
}

static bool gather(Task *task, const Tracer *tracer, Error *error) {
    return stored_cache_run(task, tracer, cache_level_count(tracer->settings), light_texels, error);
}

static bool run_gather(Task *task, Error *error) {
    return run_on_tile(task, gather, error);
}

static double gather_time(const Settings *settings, uint32_t round) {
    (void)round;
    return 3 + settings->samples * (settings->light_cache ? 1 : 1 + 4.0 * fmin(settings->bounces, 3));
}

// The light cache, with a cell to a block of texels, and a tile for each thread. It is the most of any pass.
static double gather_memory(const BakeModel *bake) {
    const Tiling *tiling = bake->filter->tracer->tiling;
    const double groups = tracer_group_count(bake->filter->tracer);
    double triangles = 0, levels = fmin(cache_level_count(bake->filter->settings), CACHE_LEVELS_KEPT);
    for (uint32_t i = 0; i < tiling->tile_count; i++)
        triangles += (double)tiling->tiles[i].triangle_count;
    double cache = (double)tiling->tile_count * TILE_BLOCKS *
                   (sizeof(CellBlock) + groups * levels * sizeof(PackedLight));
    const double texel = sizeof(Texel) + sizeof(TexelRecord) + groups * LAYER_COUNT * sizeof(LightRecord);
    double tile = TILE_TEXELS * texel + triangles / fmax(tiling->tile_count, 1) * sizeof(TileTriangle);
    return (levels ? cache : 0) + tile * fmin(bake->threads, tiling->tile_count);
}

static uint32_t once_without_a_target(const Settings *settings) {
    return settings->target_error == 0;
}

const StageDefinition STAGE_GATHER = {
    .name = "gather",
    .rounds = once_without_a_target,
    .runs = IN_FULL_BAKE,
    .task_count = one_a_tile,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS,
               LIGHT_CACHE_INPUTS,
               {ARTIFACT_PLANE, READS_OWN, PLANE_TEXELS},
               {ARTIFACT_PLANE, READS_OWN, PLANE_LAMPS},
               {ARTIFACT_SITES, READS_OWN}},
    .outputs = {ARTIFACT_PLANE},
    .memory = gather_memory,
    .expected_time = gather_time,
    .run = run_gather,
};
