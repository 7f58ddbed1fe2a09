// The stages that trace a partial rebake: update_direct, update_cells and update_gathered. Most tiles need
// only a glance, so a task takes several, and gives blobs for those that have changed.
#include "bakers/pipeline/loaded_change.h"
#include "bakers/pipeline/stages.h"
#include "bakers/rebake/blackout.h"
#include "bakers/rebake/cell_update.h"
#include "bakers/rebake/gather_update.h"
#include "bakers/rebake/reach.h"

#include <string.h>

enum { TILES_PER_TASK = 8 };

typedef bool TileWork(Task *task, const LoadedChange *loaded, uint32_t tile, Error *error);

// Tiles that lie together change together, so they go to different tasks.
static bool run_on_tiles(Task *task, TileWork *work, Error *error) {
    const LoadedChange *loaded = loaded_change_acquire(task, error);
    bool done = loaded;
    for (uint32_t tile = task->index; done && tile < loaded->scenes.edit->tracers[AFTER]->tiling->tile_count;
         tile += task->stage->description.task_count)
        done = work(task, loaded, tile, error);
    task_release(task, loaded);
    return done;
}

static uint32_t count_tasks(const JobResults *job) {
    return job_results_total(job, FACT_EDITED) ? batch_count(one_a_tile(job), TILES_PER_TASK) : 0;
}

// A tile's planes, and the blobs that hold them.
typedef struct HeldPlanes {
    TilePlanes tile;
    Blob *blobs[PLANE_COUNT];
} HeldPlanes;

static void release_planes(HeldPlanes *held) {
    for (TexelPlane plane = 0; held && plane < PLANE_COUNT; plane++)
        blob_release(held->blobs[plane]);
    free(held);
}

static HeldPlanes *hold_planes(const Task *task, const Edit *edit, When when, uint32_t tile, TexelPlane end,
                               Error *error) {
    HeldPlanes *held = NEW(HeldPlanes);
    bool done = true;
    for (TexelPlane plane = 0; done && plane < end; plane++) {
        held->blobs[plane] = task_input(task, (Port){ARTIFACT_PLANE, plane, when == BEFORE}, tile, error);
        done = held->blobs[plane];
        held->tile.planes[plane] = done ? held->blobs[plane]->bytes : (Bytes){0};
    }
    if (done && (tile_planes_open(&held->tile, edit->tracers[when], end) || task_malformed("tile", error)))
        return held;
    release_planes(held);
    return NULL;
}

static size_t count_base_texels(const Task *task, uint32_t tile) {
    const BlobList *blobs = task_input_list(task, base_port(port_at(ARTIFACT_PLANE, PLANE_TEXELS)));
    return tile < blobs->count ? blobs->items[tile].size / sizeof(TexelRecord) : 0;
}

// The job's blob is `old` so far, and stays so if the bytes are the same.
static bool replace(Task *task, Port port, uint32_t tile, Bytes old, Buffer *bytes, Error *error) {
    if (old.size == bytes->size && (!old.size || memcmp(old.data, bytes->data, old.size) == 0))
        return true;
    return task_output_at(task, port, tile, NULL, bytes, error);
}

static bool replace_planes(Task *task, uint32_t tile, const TilePlanes *old, TexelPlane first, TexelPlane end,
                           TileResult *result, Error *error) {
    bool done = true;
    for (TexelPlane plane = first; done && plane < end; plane++)
        done = replace(task, port_at(ARTIFACT_PLANE, plane), tile, old->planes[plane], &result->planes[plane],
                       error);
    return done;
}

static bool is_updated(Task *task, TileUpdate update, const TileResult *result, bool *done, Error *error) {
    task_report(task, "rays", (double)result->ray_count);
    *done = update != TILE_MALFORMED || task_malformed("tile", error);
    return update == TILE_UPDATED;
}

static bool replace_cell_map(Task *task, uint32_t tile, Buffer *map, Error *error) {
    Blob *old = task_input(task, base_port(port_of(ARTIFACT_CELL_MAP)), tile, error);
    const bool done = old && replace(task, port_of(ARTIFACT_CELL_MAP), tile, old->bytes, map, error);
    blob_release(old);
    return done;
}

// For planes that are kept, and cells unless those are empty.
static bool black_out(Task *task, const Edit *edit, uint32_t tile, TexelPlane first, TexelPlane end,
                      Bytes cells, Error *error) {
    if (!blackout_is_due(edit))
        return true;
    HeldPlanes *old = hold_planes(task, edit, BEFORE, tile, end, error);
    if (!old)
        return false;
    TileResult result = {0};
    for (TexelPlane plane = first; plane < end; plane++)
        if (old->tile.planes[plane].size)
            buffer_append(&result.planes[plane], old->tile.planes[plane].data, old->tile.planes[plane].size);
    if (cells.size)
        buffer_append(&result.cells, cells.data, cells.size);
    blackout_tile(edit, old->tile.count, &result);
    const bool done = replace_planes(task, tile, &old->tile, first, end, &result, error) &&
                      replace(task, port_of(ARTIFACT_CELLS), tile, cells, &result.cells, error);
    tile_result_free(&result);
    release_planes(old);
    return done;
}

static bool relight(Task *task, const Edit *edit, uint32_t tile, TileConcern concern, const TileCache *cache,
                    Bytes cells, Error *error) {
    HeldPlanes *old = hold_planes(task, edit, BEFORE, tile, PLANE_GATHERED + 1, error);
    Blob *enclosure = old ? task_input(task, base_port(port_of(ARTIFACT_ENCLOSURE)), tile, error) : NULL;
    TileResult result = {0};
    bool done = enclosure;
    if (done &&
        is_updated(task,
                   direct_update_tile(edit, tile, concern, &old->tile, enclosure->bytes, cache, &result),
                   &result, &done, error)) {
        task_report(task, "texels",
                    (double)(result.planes[PLANE_TEXELS].size / sizeof(TexelRecord)) - old->tile.count);
        done = replace_planes(task, tile, &old->tile, 0, PLANE_GATHERED, &result, error) &&
               replace(task, port_of(ARTIFACT_ENCLOSURE), tile, enclosure->bytes, &result.enclosure, error) &&
               replace_cell_map(task, tile, &result.cell_map, error) &&
               replace(task, port_of(ARTIFACT_CELLS), tile, cells, &result.cells, error);
    } else if (done) {
        done = black_out(task, edit, tile, 0, PLANE_GATHERED, cells, error);
    }
    tile_result_free(&result);
    blob_release(enclosure);
    release_planes(old);
    return done;
}

static bool update_direct(Task *task, const LoadedChange *loaded, uint32_t tile, Error *error) {
    const Edit *edit = loaded->scenes.edit;
    TileCache cache;
    uint64_t ray_count = 0;
    Blob *cells = loaded_change_cells(task, loaded, BEFORE, tile, loaded->base_level, &cache, error);
    const TileConcern concern =
        cells ? direct_update_concern(edit, tile, &cache, count_base_texels(task, tile), &ray_count)
              : CONCERN_NONE;
    bool done = cells &&
                (concern == CONCERN_NONE ? black_out(task, edit, tile, 0, PLANE_GATHERED, cells->bytes, error)
                                         : relight(task, edit, tile, concern, &cache, cells->bytes, error));
    task_report(task, "rays", (double)ray_count);
    if (cells)
        loaded_change_note_cells(loaded, tile, &cache);
    blob_release(cells);
    return done;
}

static bool run_direct(Task *task, Error *error) {
    return run_on_tiles(task, update_direct, error);
}

static UpdateParameters at_top_level(const JobResults *job, UpdatePass pass) {
    const uint32_t count = cache_level_count(&job->settings);
    return (UpdateParameters){pass, count ? count - 1 : 0, job->settings.denoise};
}

static void direct_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    *(UpdateParameters *)parameters = at_top_level(job, UPDATE_DIRECT);
}

static bool direct_reads(const JobResults *job, uint32_t round, Port port) {
    (void)round;
    return (port.of_base || (port.artifact != ARTIFACT_CELL_MAP && port.artifact != ARTIFACT_CELLS)) &&
           change_reads(&job->settings, at_top_level(job, UPDATE_DIRECT), port);
}

const StageDefinition STAGE_UPDATE_DIRECT = {
    .name = "update_direct",
    .shown_as = "survey",
    .runs = IN_PARTIAL_REBAKE,
    .task_count = count_tasks,
    .settings = trace_settings,
    .parameters = direct_parameters,
    .parameters_size = sizeof(UpdateParameters),
    .document = edit_document,
    .inputs = {CHANGE_INPUTS,
               {ARTIFACT_ENCLOSURE, READS_SOME, .of_base = true},
               {ARTIFACT_PLANE, READS_SOME, EVERY_LAYER, .of_base = true}},
    .reads = direct_reads,
    .carries = {ARTIFACT_ENCLOSURE, ARTIFACT_PLANE, ARTIFACT_CELL_MAP, ARTIFACT_CELLS, ARTIFACT_LEVEL,
                ARTIFACT_VIRTUAL_LIGHTS, ARTIFACT_WEAR},
    .outputs = {ARTIFACT_ENCLOSURE, ARTIFACT_PLANE, ARTIFACT_CELL_MAP, ARTIFACT_CELLS},
    .expected_time = brief_time,
    .run = run_direct,
};

// The level's threshold is not known yet, so its candidates pass the one below it, or the base's own.
static bool output_level(Task *task, const LoadedChange *loaded, uint32_t tile, const TileCache *cache,
                         Error *error) {
    const uint32_t level = loaded->changes->bounces, group_count = edit_group_count(loaded->scenes.edit);
    const CacheLevel *guide = level ? loaded->caches[AFTER].levels[0] : loaded->base_level;
    TileResult result = {0};
    packed_lights_write(cache->radiance, (size_t)group_count * cache->count, &result.level);
    for (uint32_t group = 0; group < group_count; group++)
        virtual_lights_offer(cache->cells, tile_cache_group(cache, group).radiance, cache->count,
                             guide[group].threshold, group, &result.candidates);
    bool done =
        task_output_at(task, port_at(ARTIFACT_LEVEL, level), tile, NULL, &result.level, error) &&
        task_output_at(task, port_at(ARTIFACT_VIRTUAL_LIGHTS, level), tile, NULL, &result.candidates, error);
    tile_result_free(&result);
    return done;
}

static bool has_same_light(const TileCache *before, const TileCache *after, uint32_t group_count) {
    bool has = before->count == after->count;
    for (uint32_t group = 0; has && after->count && group < group_count; group++)
        has = memcmp(before->radiance + group * before->radiance_step,
                     after->radiance + group * after->radiance_step, after->count * sizeof(PackedLight)) == 0;
    return has;
}

static bool rebounce(Task *task, const LoadedChange *loaded, uint32_t tile, uint32_t changing,
                     const TileCache *before, TileCache after, Error *error) {
    const Edit *edit = loaded->scenes.edit;
    PackedLight *radiance = NEW_ARRAY(PackedLight, (size_t)edit_group_count(edit) * after.count);
    const CellUpdate inputs = {edit, loaded->changes, changing, loaded->caches[AFTER].caches,
                               tile, before,          &after};
    task_report(task, "rays", (double)cell_update_tile(&inputs, radiance));
    after.radiance = radiance;
    after.radiance_step = after.count;
    const bool is_kept = task_input_is_the_bases(task, port_of(ARTIFACT_CELL_MAP), tile) &&
                         task_input_is_the_bases(task, port_of(ARTIFACT_CELLS), tile) &&
                         has_same_light(before, &after, edit_group_count(edit));
    bool done = is_kept || output_level(task, loaded, tile, &after, error);
    free(radiance);
    return done;
}

// A bit for each light group in which the glance finds a change.
static uint32_t find_changing(Task *task, const LoadedChange *loaded, uint32_t tile, const Glance *glance) {
    uint64_t ray_count = 0;
    uint32_t changing = 0;
    for (uint32_t group = 0; group < edit_group_count(loaded->scenes.edit); group++)
        changing |= (uint32_t)glance_finds_change(glance, &loaded->changes[group], tile, &ray_count) << group;
    task_report(task, "rays", (double)ray_count);
    return changing;
}

static bool update_cells(Task *task, const LoadedChange *loaded, uint32_t tile, Error *error) {
    const Glance *glance = loaded_change_glance(task, loaded, tile, error);
    const uint32_t changing = glance ? find_changing(task, loaded, tile, glance) : 0;
    if (!glance || (!changing && !blackout_is_due(loaded->scenes.edit)))
        return glance;
    TileCache before, after;
    Blob *old = loaded_change_cells(task, loaded, BEFORE, tile, loaded->base_level, &before, error);
    Blob *own = old ? loaded_change_cells(task, loaded, AFTER, tile, NULL, &after, error) : NULL;
    bool done = own && rebounce(task, loaded, tile, changing, &before, after, error);
    blob_release(own);
    blob_release(old);
    return done;
}

static bool run_cells(Task *task, Error *error) {
    return run_on_tiles(task, update_cells, error);
}

static void cells_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)job;
    *(UpdateParameters *)parameters = (UpdateParameters){UPDATE_CELLS, .level = round};
}

static bool cells_reads(const JobResults *job, uint32_t round, Port port) {
    return change_reads(&job->settings, (UpdateParameters){UPDATE_CELLS, .level = round}, port);
}

static double cells_time(const Settings *settings, uint32_t round) {
    return 1 + cells_rays_at_level(settings, round) / 40.0;
}

const StageDefinition STAGE_UPDATE_CELLS = {
    .name = "update_cells",
    .shown_as = "bounce",
    .runs = IN_PARTIAL_REBAKE,
    .rounds = cache_level_count,
    .task_count = count_tasks,
    .settings = trace_settings,
    .parameters = cells_parameters,
    .parameters_size = sizeof(UpdateParameters),
    .document = edit_document,
    .inputs = {CHANGE_INPUTS},
    .reads = cells_reads,
    .outputs = {ARTIFACT_LEVEL, ARTIFACT_VIRTUAL_LIGHTS},
    .expected_time = cells_time,
    .run = run_cells,
};

// A tile without wear has no blob for it.
static bool replace_wear(Task *task, const GatherUpdate *inputs, Buffer *wear, Error *error) {
    size_t unworn = 0;
    while (unworn < wear->size && !wear->data[unworn])
        unworn++;
    if (unworn == wear->size)
        buffer_free(wear);
    return replace(task, port_of(ARTIFACT_WEAR), inputs->tile, inputs->wear, wear, error);
}

static bool output_gathered(Task *task, const GatherUpdate *inputs, Error *error) {
    const uint32_t tile = inputs->tile;
    const bool has_selection = inputs->edit->is_selected;
    TileResult result;
    Buffer wear = {0};
    bool done;
    if (is_updated(task,
                   has_selection ? gather_update_selection(inputs, &result)
                                 : gather_update_tile(inputs, &result, &wear),
                   &result, &done, error))
        done = replace_planes(task, tile, inputs->after, 0, has_selection ? PLANE_GATHERED : 0, &result,
                              error) &&
               replace_planes(task, tile, inputs->before, PLANE_GATHERED, PLANE_COUNT, &result, error) &&
               replace_wear(task, inputs, &wear, error);
    buffer_free(&wear);
    tile_result_free(&result);
    return done;
}

static bool regather(Task *task, const LoadedChange *loaded, uint32_t tile, const float *weights,
                     Error *error) {
    const Edit *edit = loaded->scenes.edit;
    HeldPlanes *before = hold_planes(task, edit, BEFORE, tile, PLANE_COUNT, error);
    HeldPlanes *after = before ? hold_planes(task, edit, AFTER, tile, PLANE_GATHERED, error) : NULL;
    Blob *wear = after ? task_input(task, base_port(port_of(ARTIFACT_WEAR)), tile, error) : NULL;
    bool done =
        wear && output_gathered(task,
                                &(GatherUpdate){edit, loaded->changes, loaded->caches[AFTER].caches, tile,
                                                &before->tile, &after->tile, wear->bytes, weights,
                                                ((const UpdateParameters *)task->parameters)->is_denoised},
                                error);
    blob_release(wear);
    release_planes(after);
    release_planes(before);
    return done;
}

static bool has_other_direct_light(const Task *task, uint32_t tile) {
    bool has = false;
    for (TexelPlane plane = 0; plane < PLANE_GATHERED; plane++)
        has |= !task_input_is_the_bases(task, port_at(ARTIFACT_PLANE, plane), tile);
    return has;
}

// Of the light groups that are `changing`.
static bool find_weights(Task *task, const LoadedChange *loaded, uint32_t tile, uint32_t changing,
                         float *weights, Error *error) {
    TileCache cache;
    uint64_t ray_count = 0;
    Blob *cells =
        loaded_change_cells(task, loaded, AFTER, tile, loaded->caches[AFTER].levels[0], &cache, error);
    for (uint32_t left = cells ? changing : 0; left; left &= left - 1) {
        const int group = first_bit(left);
        const TileCache own = tile_cache_group(&cache, (size_t)group);
        weights[group] = gather_update_weight(&loaded->changes[group], tile, &own,
                                              count_base_texels(task, tile), &ray_count);
    }
    task_report(task, "rays", (double)ray_count);
    const bool done = cells;
    blob_release(cells);
    return done;
}

static bool update_gathered(Task *task, const LoadedChange *loaded, uint32_t tile, Error *error) {
    const Edit *edit = loaded->scenes.edit;
    bool is_due = has_other_direct_light(task, tile) || reach_has_surfaces(edit, tile);
    float weights[MOST_LIGHT_GROUPS] = {0};
    if (edit->is_selected)
        return !is_due || regather(task, loaded, tile, weights, error);
    const Glance *glance = loaded_change_glance(task, loaded, tile, error);
    if (!glance)
        return false;
    const uint32_t changing = !is_due && cells_stand_for(glance->sixteenths, count_base_texels(task, tile))
                                  ? find_changing(task, loaded, tile, glance)
                                  : (1u << edit_group_count(edit)) - 1;
    if (changing && !find_weights(task, loaded, tile, changing, weights, error))
        return false;
    for (uint32_t group = 0; group < edit_group_count(edit); group++)
        is_due |= weights[group] > 0;
    return is_due ? regather(task, loaded, tile, weights, error)
                  : black_out(task, edit, tile, PLANE_GATHERED, PLANE_COUNT, (Bytes){0}, error);
}

static bool run_gathered(Task *task, Error *error) {
    return run_on_tiles(task, update_gathered, error);
}

static void gathered_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    *(UpdateParameters *)parameters = at_top_level(job, UPDATE_GATHERED);
}

static bool gathered_reads(const JobResults *job, uint32_t round, Port port) {
    (void)round;
    return (port.of_base || port.artifact != ARTIFACT_PLANE || port.layer < PLANE_GATHERED) &&
           change_reads(&job->settings, at_top_level(job, UPDATE_GATHERED), port);
}

static double gathered_time(const Settings *settings, uint32_t round) {
    (void)round;
    return 3 + settings->samples / 16.0;
}

const StageDefinition STAGE_UPDATE_GATHERED = {
    .name = "update_gathered",
    .shown_as = "gather",
    .runs = IN_PARTIAL_REBAKE,
    .task_count = count_tasks,
    .settings = trace_settings,
    .parameters = gathered_parameters,
    .parameters_size = sizeof(UpdateParameters),
    .document = edit_document,
    .inputs = {CHANGE_INPUTS,
               {ARTIFACT_PLANE, READS_SOME, EVERY_LAYER},
               {ARTIFACT_PLANE, READS_SOME, EVERY_LAYER, .of_base = true},
               {ARTIFACT_WEAR, READS_SOME, .of_base = true}},
    .reads = gathered_reads,
    .outputs = {ARTIFACT_PLANE, ARTIFACT_WEAR},
    .expected_time = gathered_time,
    .run = run_gathered,
};
