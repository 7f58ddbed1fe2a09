// The stages that take the place of `gather` in a bake with `target_error`: gather_roughly and refine.
#include "bakers/pipeline/stage_refine.h"

#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/snapshots.h"
#include "bakers/pipeline/stage_filter.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/refine/refine.h"

#include <float.h>

// Stats are summed in the order in which tasks end, which would change the last bits. So a tile's sums are
// facts, each the bits of two floats.
typedef struct TileSum {
    float texels, value;
} TileSum;

static void tell_sum(Task *task, Fact fact, TileSum sum) {
    uint32_t bits[2];
    memcpy(bits, &sum, sizeof bits);
    task_tell(task, fact, bits[0]);
    task_tell(task, fact, bits[1]);
}

static TileSum read_sum(NumberList bits) {
    TileSum sum = {0, 0};
    if (bits.count == 2)
        memcpy(&sum, bits.items, sizeof sum);
    const bool is_sound = sum.texels > 0 && sum.texels <= FLT_MAX && sum.value >= 0 && sum.value <= FLT_MAX;
    return is_sound ? sum : (TileSum){0, 0};
}

static double mean_over_tiles(const JobResults *job, Fact fact) {
    double texels = 0, total = 0;
    for (size_t tile = 0; tile < job->facts[fact].count; tile++) {
        const TileSum sum = read_sum(job_results_fact(job, fact, tile));
        texels += sum.texels;
        total += sum.value;
    }
    return texels > 0 ? total / texels : 0;
}

// A partial rebake leaves a tile as it is unless the edit has reached it. `denoise` decides what its error
// is.
static void list_tile_if_due(const JobResults *job, Port port, uint32_t tile, NumberList *tiles) {
    (void)port;
    bool is_due = !job_is_partial(job) || job->settings.denoise != job->base.settings.denoise;
    for (TexelPlane plane = 0; plane < PLANE_COUNT && !is_due; plane++)
        is_due = job_replaces_blob(job, port_at(ARTIFACT_PLANE, plane), tile);
    if (is_due)
        LIST_PUSH(*tiles, tile);
}

// For the tiles that are left: each one's numbers in the base.
static cJSON *list_base_sums(const JobResults *job, Fact fact) {
    cJSON *tiles = cJSON_CreateArray();
    for (uint32_t tile = 0; job_is_partial(job) && tile < job->base.facts[fact].count; tile++) {
        const TileSum sum = read_sum(job_base_fact(job, fact, tile));
        cJSON_AddItemToArray(tiles, cJSON_CreateFloatArray((float[]){sum.texels, sum.value}, 2));
    }
    return tiles;
}

static void tell_base_sum(Task *task, Fact fact) {
    const cJSON *sum = cJSON_GetArrayItem(task->document, (int)task->index);
    if (cJSON_GetArraySize(sum) == 2)
        tell_sum(task, fact, (TileSum){(float)sum->child->valuedouble, (float)sum->child->next->valuedouble});
}

typedef bool RoughWork(Task *task, const RoughTile *rough, TileResult *result);

static bool replace_planes(Task *task, TileResult *result, Error *error) {
    task_report(task, "rays", (double)result->ray_count);
    // What rebakes had added to the tile is gone with its old light.
    bool stored = task_output_at(task, port_of(ARTIFACT_WEAR), task->index, NULL, &(Buffer){0}, error);
    for (TexelPlane plane = 0; stored && plane < PLANE_COUNT; plane++)
        stored =
            !result->planes[plane].size || task_output_at(task, port_at(ARTIFACT_PLANE, plane), task->index,
                                                          NULL, &result->planes[plane], error);
    return stored;
}

static bool work_on_planes(Task *task, const Tracer *tracer, const LightCache *cache, RoughWork *work,
                           Error *error) {
    RoughTile rough = {tracer, cache, .index = task->index};
    Blob *blobs[PLANE_COUNT] = {0};
    bool done = task->index < tracer->tiling->tile_count || task_malformed("task", error);
    for (TexelPlane plane = 0; done && plane < PLANE_COUNT; plane++) {
        blobs[plane] = task_input(task, port_at(ARTIFACT_PLANE, plane), task->index, error);
        done = blobs[plane];
        rough.planes[plane] = done ? blobs[plane]->bytes : (Bytes){0};
    }
    TileResult result = {0};
    done = done && (work(task, &rough, &result) || task_malformed("tile", error)) &&
           replace_planes(task, &result, error);
    tile_result_free(&result);
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        blob_release(blobs[plane]);
    return done;
}

// `fact` is the one that the work tells.
static bool run_on_planes(Task *task, RoughWork *work, Fact fact, Error *error) {
    if (!task_input_indices(task, port_at(ARTIFACT_PLANE, PLANE_TEXELS)).count) {
        tell_base_sum(task, fact);
        return true;
    }
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    if (!bake)
        return false;
    StoredCache stored;
    const bool done = stored_cache_acquire(task, bake->tracer, cache_level_count(bake->tracer->settings),
                                           true, &stored, error) &&
                      work_on_planes(task, bake->tracer, stored.caches, work, error);
    stored_cache_release(&stored);
    task_release(task, bake);
    return done;
}

static uint32_t once_with_a_target(const Settings *settings) {
    return settings->target_error > 0;
}

static bool gather_roughly(Task *task, const RoughTile *rough, TileResult *result) {
    TileBrightness brightness;
    if (!tile_gather_roughly(rough, result, &brightness))
        return false;
    tell_sum(task, FACT_TILE_LIGHT, (TileSum){brightness.texels, brightness.light});
    return true;
}

static bool run_gather_roughly(Task *task, Error *error) {
    return run_on_planes(task, gather_roughly, FACT_TILE_LIGHT, error);
}

static cJSON *list_base_light(const JobResults *job) {
    return list_base_sums(job, FACT_TILE_LIGHT);
}

static double rough_time(const Settings *settings, uint32_t round) {
    return STAGE_GATHER.expected_time(settings, round) / 16;
}

// A stage of its own, since errors are relative to the light of the whole bake.
const StageDefinition STAGE_GATHER_ROUGHLY = {
    .name = "gather_roughly",
    .shown_as = "gather",
    .rounds = once_with_a_target,
    .task_count = one_a_tile,
    .settings = trace_settings,
    .document = list_base_light,
    .inputs = {TRACER_INPUTS,
               LIGHT_CACHE_INPUTS,
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_tile_if_due}},
    .outputs = {ARTIFACT_PLANE, ARTIFACT_WEAR},
    .facts = {FACT_TILE_LIGHT},
    .expected_time = rough_time,
    .run = run_gather_roughly,
};

typedef struct RefineParameters {
    float mean_light;
} RefineParameters;

static bool refine(Task *task, const RoughTile *rough, TileResult *result) {
    const RefineParameters *parameters = task->parameters;
    TileError error;
    if (!tile_refine(rough, task->settings->denoise, parameters->mean_light, result, &error))
        return false;
    tell_sum(task, FACT_TILE_ERROR, (TileSum){error.texels, error.squares});
    return true;
}

static bool run_refine(Task *task, Error *error) {
    return run_on_planes(task, refine, FACT_TILE_ERROR, error);
}

static cJSON *refine_settings(const Settings *settings, uint32_t round) {
    cJSON *subset = trace_settings(settings, round);
    copy_setting(settings, "denoise", subset);
    return subset;
}

static void refine_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    *(RefineParameters *)parameters = (RefineParameters){(float)mean_over_tiles(job, FACT_TILE_LIGHT)};
}

static cJSON *list_base_errors(const JobResults *job) {
    return list_base_sums(job, FACT_TILE_ERROR);
}

static double refine_time(const Settings *settings, uint32_t round) {
    return STAGE_GATHER.expected_time(settings, round);
}

// Beside what `gather` holds: for each thread the planes as they were read, their halves and a batch, and the
// gauge.
static double refine_memory(const BakeModel *bake) {
    enum { COPIES = 4, GAUGE_BYTES = 200 };
    const LayerTable *table = &bake->filter->table;
    double texel = GAUGE_BYTES;
    for (TexelPlane plane = 0; plane < PLANE_COUNT; plane++)
        texel += COPIES * (double)plane_texel_size(table, plane);
    return STAGE_GATHER.memory(bake) +
           texel * TILE_TEXELS * fmin(bake->threads, bake->filter->tracer->tiling->tile_count);
}

const StageDefinition STAGE_REFINE = {
    .name = "refine",
    .shown_as = "gather",
    .rounds = once_with_a_target,
    .task_count = one_a_tile,
    .settings = refine_settings,
    .parameters = refine_parameters,
    .parameters_size = sizeof(RefineParameters),
    .document = list_base_errors,
    .inputs = {TRACER_INPUTS,
               LIGHT_CACHE_INPUTS,
               {ARTIFACT_PLANE, READS_LISTED, EVERY_LAYER, list_tile_if_due}},
    .outputs = {ARTIFACT_PLANE, ARTIFACT_WEAR},
    .facts = {FACT_TILE_ERROR},
    .memory = refine_memory,
    .expected_time = refine_time,
    .run = run_refine,
};

static double to_millionths(double share) {
    return round(share * 1e6) / 1e6;
}

cJSON *noise_describe(const JobResults *job) {
    if (job->settings.target_error == 0 || snapshot_description(job))
        return NULL;
    double texels = 0, capped = 0, worst = 0;
    for (size_t tile = 0; tile < job->facts[FACT_TILE_ERROR].count; tile++) {
        const TileSum sum = read_sum(job_results_fact(job, FACT_TILE_ERROR, tile));
        texels += sum.texels;
        capped +=
            meets_target((TileError){sum.texels, sum.value}, job->settings.target_error) ? 0 : sum.texels;
        worst = sum.texels > 0 ? fmax(worst, sum.value / sum.texels) : worst;
    }
    cJSON *noise = cJSON_CreateObject();
    cJSON_AddNumberToObject(noise, "estimated_error",
                            to_millionths(sqrt(mean_over_tiles(job, FACT_TILE_ERROR))));
    cJSON_AddNumberToObject(noise, "worst_region", to_millionths(sqrt(worst)));
    cJSON_AddNumberToObject(noise, "capped", texels > 0 ? to_millionths(capped / texels) : 0);
    return noise;
}

void noise_publish(Task *task, const cJSON *noise, cJSON *manifest) {
    if (!noise)
        return;
    cJSON_AddItemToObject(manifest, "noise", cJSON_Duplicate(noise, true));
    const double estimate = json_number(noise, "estimated_error", 0),
                 capped = json_number(noise, "capped", 0);
    if (capped > 0 && estimate > task->settings->target_error)
        warning_add(
            task->warnings, "target_missed",
            "the estimated error is %.3g%% where `target_error` asks for %.3g%%, since %.3g%% of the lit "
            "texels lie in regions that stopped at %u samples; raise `samples`",
            100 * estimate, 100.0 * task->settings->target_error, 100 * capped, task->settings->most_samples);
}
