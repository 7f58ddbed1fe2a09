// The stages that trace a probe volume: volume_grid, and then volume_sites, volume_light and volume_sight,
// which have a task a batch. An edit of the lights nearly always repeats volume_light alone.
#include "bakers/pipeline/stage_volume.h"

#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/plan.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/trace/tile_passes.h"
#include "bakers/volumes/brick_atlas.h"
#include "bakers/volumes/lighting.h"

#define MEND "raise probe_volume.spacing, or give smaller probe_volume.bounds"

uint32_t once_with_volume(const Settings *settings) {
    return settings->probe_volume.given;
}

bool volume_layout_read(const Task *task, VolumeLayout *layout, Error *error) {
    Blob *blob = task_input(task, port_of(ARTIFACT_VOLUME_GRID), 0, error);
    if (!blob)
        return false;
    *layout = (VolumeLayout){0};
    if (blob->bytes.size == sizeof *layout)
        memcpy(layout, blob->bytes.data, sizeof *layout);
    blob_release(blob);
    const size_t count = volume_grid_count(&layout->grid);
    return (volume_grid_is_sound(&layout->grid) && count <= task->limits->probes &&
            layout->cut_cells <= count && layout->cut_cells < MOST_BRICKS) ||
           task_malformed("probe volume", error);
}

static bool check_counts(const Task *task, const double counts[3], Error *error) {
    const double others = ((const PlanParameters *)task->parameters)->probe_count;
    const double count = counts[0] * counts[1] * counts[2],
                 most = fmin((double)task->limits->probes, MOST_PROBES);
    if (count + others > most)
        return error_set_field(
            error, ERROR_LIMIT, "limits.probes",
            "the probe volume has %.0f x %.0f x %.0f probes, which makes %.0f%s, and a bake "
            "may have %.0f (limits.probes); " MEND,
            counts[0], counts[1], counts[2], count + others, others > 0 ? " with those of `probes`" : "",
            most);
    return fmax(counts[0], fmax(counts[1], counts[2])) <= LONGEST_VOLUME_SIDE ||
           error_set_field(error, ERROR_BAD_SETTING, "probe_volume",
                           "the probe volume has %.0f x %.0f x %.0f probes, and a 3D texture holds %d each "
                           "way; " MEND,
                           counts[0], counts[1], counts[2], LONGEST_VOLUME_SIDE);
}

static bool check_room(const Task *task, const VolumeLayout *layout, Error *error) {
    const uint64_t needed = volume_memory(layout), limit = task->limits->job_memory_bytes;
    if (layout->cut_cells >= MOST_BRICKS)
        return error_set_field(
            error, ERROR_BAD_SETTING, "probe_volume",
            "surfaces cut %.0f cells of the probe volume, and a 3D texture holds the bricks "
            "of %d; " MEND,
            (double)layout->cut_cells, MOST_BRICKS - 1);
    return ((const PlanParameters *)task->parameters)->is_plan || needed <= limit ||
           error_set_field(error, ERROR_LIMIT, "limits.job_memory_bytes",
                           "the probe volume needs about %.0f MiB, and a job may use %.0f MiB "
                           "(limits.job_memory_bytes); " MEND,
                           (double)(needed >> 20), (double)(limit >> 20));
}

typedef struct Survey {
    const Tracer *tracer;
    const VolumeGrid *grid;
    atomic_uint_least64_t cut_cells;
} Survey;

static void survey_row(void *context, size_t row) {
    Survey *survey = context;
    const VolumeGrid *grid = survey->grid;
    uint64_t count = 0;
    for (size_t x = 0; x < grid->size[0]; x++)
        count += brick_is_needed(survey->tracer, grid, volume_grid_place(grid, row * grid->size[0] + x));
    survey->cut_cells += count;
}

static bool lay_out_with(Task *task, const Tracer *tracer, Error *error) {
    double counts[3];
    VolumeLayout layout = {.grid = volume_grid_create(tracer->world, task->settings, counts)};
    if (!check_counts(task, counts, error))
        return false;
    Survey survey = {tracer, &layout.grid, 0};
    pool_for(task->pool, (size_t)layout.grid.size[1] * layout.grid.size[2], survey_row, &survey);
    layout.cut_cells = survey.cut_cells;
    if (!check_room(task, &layout, error))
        return false;
    task_tell(task, FACT_VOLUME_PROBES, (uint32_t)volume_grid_count(&layout.grid));
    task_report(task, "volume_probes", (double)volume_grid_count(&layout.grid));
    Buffer bytes = {0};
    buffer_append(&bytes, &layout, sizeof layout);
    return task_output(task, port_of(ARTIFACT_VOLUME_GRID), &bytes, error);
}

static bool lay_out(Task *task, Error *error) {
    return loaded_surfaces_run(task, FINE_SCENE, lay_out_with, error);
}

static cJSON *grid_settings(const Settings *settings, uint32_t round) {
    cJSON *subset = surface_settings(settings, round);
    copy_setting(settings, "axes", subset);
    copy_setting(settings, "probe_volume", subset);
    cJSON_DeleteItemFromObjectCaseSensitive(json_get(subset, "probe_volume"), "container");
    cJSON_DeleteItemFromObjectCaseSensitive(json_get(subset, "probe_volume"), "dering");
    return subset;
}

const StageDefinition STAGE_VOLUME_GRID = {
    .name = "volume_grid",
    .shown_as = "place",
    .rounds = once_with_volume,
    .settings = grid_settings,
    .parameters = plan_parameters,
    .parameters_size = sizeof(PlanParameters),
    .inputs = {SURFACE_INPUTS(FINE_SCENE)},
    .outputs = {ARTIFACT_VOLUME_GRID},
    .facts = {FACT_VOLUME_PROBES},
    .run = lay_out,
};

typedef struct Batch {
    VolumeGrid grid;
    size_t first, count;
} Batch;

static bool open_batch(const Task *task, Batch *batch, Error *error) {
    VolumeLayout layout;
    if (!volume_layout_read(task, &layout, error))
        return false;
    *batch = (Batch){layout.grid, (size_t)task->index * VOLUME_BATCH,
                     batch_size(volume_grid_count(&layout.grid), task->index, VOLUME_BATCH)};
    return batch->count || task_malformed("task", error);
}

static uint32_t one_a_batch(const JobResults *job) {
    return batch_count(job_results_total(job, FACT_VOLUME_PROBES), VOLUME_BATCH);
}

static bool find_sites_with(Task *task, const Tracer *tracer, Error *error) {
    Batch batch;
    if (!open_batch(task, &batch, error))
        return false;
    Buffer sites = {0};
    volume_sites_find(tracer, &batch.grid, batch.first, batch.count,
                      buffer_extend(&sites, batch.count * sizeof(VolumeSite)));
    return task_output(task, port_of(ARTIFACT_VOLUME_SITES), &sites, error);
}

static bool find_sites(Task *task, Error *error) {
    return loaded_surfaces_run(task, FINE_SCENE, find_sites_with, error);
}

const StageDefinition STAGE_VOLUME_SITES = {
    .name = "volume_sites",
    .shown_as = "place",
    .rounds = once_with_volume,
    .task_count = one_a_batch,
    .settings = surface_settings,
    .inputs = {SURFACE_INPUTS(FINE_SCENE), {ARTIFACT_VOLUME_GRID, READS_ALL}},
    .outputs = {ARTIFACT_VOLUME_SITES},
    .run = find_sites,
};

static bool read_sites(const Task *task, Artifact artifact, const VolumeGrid *grid, uint32_t batch,
                       VolumeSite *sites, Error *error) {
    Blob *blob = task_input(task, port_of(artifact), batch, error);
    if (!blob)
        return false;
    const size_t count = batch_size(volume_grid_count(grid), batch, VOLUME_BATCH);
    bool sound = blob->bytes.size == count * sizeof *sites;
    if (sound)
        memcpy(sites, blob->bytes.data, blob->bytes.size);
    blob_release(blob);
    for (size_t i = 0; sound && i < count; i++)
        sound = vec3_length(sites[i].position) <= FARTHEST_STORED;
    return sound || task_malformed("batch of probes", error);
}

static bool light_batch(Task *task, const Tracer *tracer, const LightCache *caches, Error *error) {
    Batch batch;
    VolumeSite sites[VOLUME_BATCH];
    if (!open_batch(task, &batch, error) ||
        !read_sites(task, ARTIFACT_VOLUME_SITES, &batch.grid, task->index, sites, error))
        return false;
    Buffer probes = {0}, lit_sites = {0};
    VolumeProbe *lit = buffer_extend(&probes, tracer_group_count(tracer) * batch.count * sizeof *lit);
    task_report(task, "rays",
                (double)volume_probes_light(tracer, caches, &batch.grid, sites, batch.count, lit));
    if (!task_output(task, port_of(ARTIFACT_VOLUME_LIGHT), &probes, error))
        return false;
    buffer_append(&lit_sites, sites, batch.count * sizeof *sites);
    return task_output(task, port_of(ARTIFACT_VOLUME_LIT_SITES), &lit_sites, error);
}

static bool light_with_cache(Task *task, const Tracer *tracer, Error *error) {
    return stored_cache_run(task, tracer, cache_level_count(tracer->settings), light_batch, error);
}

static bool light_probes(Task *task, Error *error) {
    return loaded_bake_run(task, light_with_cache, error);
}

static double light_time(const Settings *settings, uint32_t round) {
    return STAGE_GATHER.expected_time(settings, round) / 8;
}

const StageDefinition STAGE_VOLUME_LIGHT = {
    .name = "volume_light",
    .shown_as = "volume",
    .rounds = once_with_volume,
    .task_count = one_a_batch,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS,
               LIGHT_CACHE_INPUTS,
               {ARTIFACT_VOLUME_GRID, READS_ALL},
               {ARTIFACT_VOLUME_SITES, READS_OWN}},
    .outputs = {ARTIFACT_VOLUME_LIGHT, ARTIFACT_VOLUME_LIT_SITES},
    .expected_time = light_time,
    .run = light_probes,
};

typedef struct Sight {
    const Tracer *tracer;
    Batch batch;
    VolumeSite *sites; // of the batches around it
    size_t first_site;
    CellBrick *bricks;
} Sight;

static bool read_sites_around(const Task *task, Sight *sight, Error *error) {
    const Batch *batch = &sight->batch;
    const size_t reach = volume_grid_index(&batch->grid, (GridPlace){{1, 1, 1}}),
                 count = volume_grid_count(&batch->grid), end = batch->first + batch->count + 2 * reach;
    const uint32_t first = (uint32_t)((batch->first > reach ? batch->first - reach : 0) / VOLUME_BATCH),
                   batches = batch_count(end < count ? end : count, VOLUME_BATCH) - first;
    sight->first_site = (size_t)first * VOLUME_BATCH;
    sight->sites = NEW_ARRAY(VolumeSite, (size_t)batches * VOLUME_BATCH);
    for (uint32_t i = 0; i < batches; i++)
        if (!read_sites(task, ARTIFACT_VOLUME_LIT_SITES, &batch->grid, first + i,
                        sight->sites + (size_t)i * VOLUME_BATCH, error))
            return false;
    return true;
}

static void trace_brick(void *context, size_t index) {
    const Sight *sight = context;
    const VolumeGrid *grid = &sight->batch.grid;
    const GridPlace cell = volume_grid_place(grid, sight->bricks[index].cell);
    VolumeSite around[PROBES_AROUND] = {0};
    for (int i = 0; i < PROBES_AROUND; i++) {
        const GridPlace probe = place_in_cube(place_below(cell), AROUND_SIDE, i);
        if (volume_grid_holds(grid, probe))
            around[i] = sight->sites[volume_grid_index(grid, probe) - sight->first_site];
    }
    brick_trace(sight->tracer, grid, cell, around, &sight->bricks[index].brick);
}

static bool trace_bricks_with(Task *task, const Tracer *tracer, Error *error) {
    Sight sight = {.tracer = tracer};
    if (!open_batch(task, &sight.batch, error))
        return false;
    Buffer bricks = {0};
    for (size_t cell = sight.batch.first; cell < sight.batch.first + sight.batch.count; cell++)
        if (brick_is_needed(tracer, &sight.batch.grid, volume_grid_place(&sight.batch.grid, cell)))
            ((CellBrick *)buffer_extend(&bricks, sizeof(CellBrick)))->cell = (uint32_t)cell;
    sight.bricks = (CellBrick *)bricks.data;
    bool done = !bricks.size || read_sites_around(task, &sight, error);
    if (done) {
        pool_for(task->pool, bricks.size / sizeof(CellBrick), trace_brick, &sight);
        done = task_output(task, port_of(ARTIFACT_VOLUME_BRICKS), &bricks, error);
    }
    buffer_free(&bricks);
    free(sight.sites);
    return done;
}

static bool trace_bricks(Task *task, Error *error) {
    return loaded_surfaces_run(task, FINE_SCENE, trace_bricks_with, error);
}

const StageDefinition STAGE_VOLUME_SIGHT = {
    .name = "volume_sight",
    .shown_as = "volume",
    .rounds = once_with_volume,
    .task_count = one_a_batch,
    .settings = surface_settings,
    .inputs = {SURFACE_INPUTS(FINE_SCENE),
               {ARTIFACT_VOLUME_GRID, READS_ALL},
               {ARTIFACT_VOLUME_LIT_SITES, READS_ALL}},
    .outputs = {ARTIFACT_VOLUME_BRICKS},
    .expected_time = brief_time,
    .run = trace_bricks,
};
