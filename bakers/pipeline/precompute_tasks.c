#include "bakers/pipeline/precompute.h"

#include "bakers/export/export.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/probes/probe.h"
#include "bakers/realtime/archive.h"
#include "bakers/remesh/remesh.h"

// The scene's own warnings have been given once already.
bool task_coarsen(Task *task, Error *error) {
    LoadedScene loaded;
    Atlas *atlas = NULL;
    cJSON *repeated = cJSON_CreateArray(), *layout = NULL;
    if (job_files_load_scene(task, json_get(task->stage->json, "source"), false, repeated, &loaded, error) &&
        remesh(loaded.scene, &loaded.settings, task->pool, repeated, error))
        atlas = atlas_build(loaded.scene, &loaded.settings, task->limits, NULL, task->pool, repeated, error);
    Buffer file = {0};
    uint32_t *primitives = NEW_ARRAY(uint32_t, atlas ? atlas->placement_count : 0);
    if (atlas && scene_export(loaded.scene, atlas, &file, primitives, error)) {
        layout = tiling_describe(loaded.scene, atlas, primitives);
        task_report(task, "realtime_tiles", tiling_count_tiles(atlas));
    }
    bool done = layout && task_output(task, REALTIME_SCENE_FILE, &file, error) &&
                task_output_json(task, "realtime_layout", layout, error);
    buffer_free(&file);
    free(primitives);
    if (atlas)
        atlas_free(atlas);
    cJSON_Delete(layout);
    cJSON_Delete(repeated);
    job_files_unload(&loaded);
    return done || error_prefix(error, "realtime");
}

static bool survey_spots(Task *task, const Tracer *tracer, Error *error) {
    if (task->index >= tracer->tiling->tile_count)
        return task_malformed("task", error);
    Buffer texels = {0}, spots = {0};
    task_report(task, "rays", (double)spots_survey(tracer, task->index, &texels, &spots));
    size_t count = texels.size / sizeof(CoarseTexel);
    task_report(task, "realtime_texels", (double)count);
    bool done =
        task_output(task, "coarse_texels", &texels, error) && task_output(task, "spots", &spots, error);
    buffer_free(&spots);
    return done;
}

static bool is_traceable(Vec3 position) {
    return vec3_dot(position, position) < FAR_AWAY * FAR_AWAY;
}

static bool add_probes_spots(Task *task, const Tracer *tracer, Buffer *spots, Error *error) {
    Blob *blob = task_fetch_input(task, "probe_positions", 0, error);
    if (!blob)
        return false;
    size_t count = blob->bytes.size / sizeof(ProbePosition);
    for (uint32_t i = 0; i < count; i++) {
        Vec3 position = world_position(tracer->world, ((const ProbePosition *)blob->bytes.data)[i].at);
        if (is_traceable(position))
            spots_around_probe(tracer, position, i, count, spots);
    }
    blob_release(blob);
    return true;
}

static bool make_clusters(Task *task, const Tracer *tracer, Error *error) {
    Buffer spots = {0}, clusters = {0};
    bool done =
        json_number(task->stage->json, "probes", 0) == 0 || add_probes_spots(task, tracer, &spots, error);
    for (uint32_t tile = 0; done && tile < tracer->tiling->tile_count; tile++) {
        Blob *blob = task_fetch_input(task, "spots", tile, error);
        done = blob;
        if (blob)
            buffer_append(&spots, blob->bytes.data, blob->bytes.size / sizeof(Spot) * sizeof(Spot));
        blob_release(blob);
    }
    // Every relight traces rays from each cluster; 4,000 put the error of the test scenes at a few percent.
    size_t wanted = (size_t)fmin(fmax(json_number(task->stage->json, "texels", 0) / 25, 4000),
                                 MOST_CLUSTERS_IN_ALL / 4.0);
    done = done &&
           (clusters_build(tracer, (const Spot *)spots.data, spots.size / sizeof(Spot), wanted, &clusters) ||
            task_malformed("list of spots", error));
    size_t count = clusters.size / sizeof(Cluster);
    task_report(task, "realtime_clusters", (double)count);
    buffer_free(&spots);
    return done && task_output(task, "clusters", &clusters, error);
}

static ArchiveCounts read_counts(const Task *task) {
    const cJSON *stage = task->stage->json;
    const char *const keys[] = {"tiles", "cluster_batches", "probe_batches"};
    uint32_t counts[COUNT_OF(keys)];
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        counts[i] = (uint32_t)fmin(fmax(json_number(stage, keys[i], 0), 0), 1 << 24);
    return (ArchiveCounts){counts[0], counts[1], counts[2]};
}

static uint32_t batch_size(size_t count, uint32_t batch, uint32_t full) {
    size_t first = (size_t)batch * full, left = count > first ? count - first : 0;
    return left < full ? (uint32_t)left : full;
}

static bool rows_of_tile(Task *task, const Tracer *tracer, const Clusters *clusters, Buffer *rows,
                         Error *error) {
    Blob *blob = task_fetch_input(task, "coarse_texels", task->index, error);
    if (!blob)
        return false;
    const CoarseTexel *texels = (const CoarseTexel *)blob->bytes.data;
    uint32_t count = batch_size(blob->bytes.size / sizeof *texels, 0, TILE_TEXELS);
    bool sound = true;
    for (uint32_t i = 0; i < count * TEXEL_SITES; i++)
        sound = sound && is_traceable(texels[i / TEXEL_SITES].sites[i % TEXEL_SITES].position);
    if (sound)
        task_report(task, "rays",
                    (double)transport_of_texels(tracer, clusters, texels, count, task->index, rows));
    blob_release(blob);
    return sound || task_malformed("tile", error);
}

static bool rows_of_probes(Task *task, const Tracer *tracer, const Clusters *clusters, uint32_t batch,
                           Buffer *rows, Error *error) {
    Blob *blob = task_fetch_input(task, "probe_positions", 0, error);
    if (!blob)
        return false;
    Vec3 positions[PROBES_PER_TASK];
    uint32_t count = batch_size(blob->bytes.size / sizeof(ProbePosition), batch, PROBES_PER_TASK),
             first = batch * PROBES_PER_TASK;
    bool sound = true;
    for (uint32_t i = 0; i < count; i++) {
        positions[i] = world_position(tracer->world, ((const ProbePosition *)blob->bytes.data)[first + i].at);
        sound = sound && is_traceable(positions[i]);
    }
    if (sound)
        task_report(task, "rays",
                    (double)transport_of_probes(tracer, clusters, positions, first, count, rows));
    blob_release(blob);
    return sound || task_malformed("list of probes", error);
}

// The tasks are the tiles, then the batches of clusters, then those of probes.
static bool trace_rows(Task *task, const Tracer *tracer, const Clusters *clusters, Buffer *rows,
                       Error *error) {
    ArchiveCounts counts = read_counts(task);
    if (transport_first_cluster(tracer->scene) + clusters->count > MOST_SOURCES_IN_ALL)
        return error_set_field(error, ERROR_LIMIT, "realtime",
                               "the scene has too many materials for `realtime`; merge those that are alike");
    if (task->index < counts.tiles)
        return rows_of_tile(task, tracer, clusters, rows, error);
    uint32_t batch = task->index - counts.tiles;
    if (batch >= counts.cluster_batches)
        return rows_of_probes(task, tracer, clusters, batch - counts.cluster_batches, rows, error);
    uint32_t count = batch_size(clusters->count, batch, CLUSTERS_PER_TASK);
    task_report(
        task, "rays",
        (double)transport_of_clusters(tracer, clusters, count ? batch * CLUSTERS_PER_TASK : 0, count, rows));
    return true;
}

static bool make_rows(Task *task, const Tracer *tracer, Error *error) {
    Blob *blob = task_fetch_input(task, "clusters", 0, error);
    Clusters clusters;
    Buffer rows = {0};
    bool done =
        blob &&
        (clusters_read(blob->bytes, tracer->scene, &clusters) || task_malformed("list of clusters", error)) &&
        trace_rows(task, tracer, &clusters, &rows, error) && task_output(task, "rows", &rows, error);
    blob_release(blob);
    return done;
}

bool task_spots(Task *task, Error *error) {
    return loaded_bake_run(task, survey_spots, error);
}

bool task_cluster(Task *task, Error *error) {
    return loaded_bake_run(task, make_clusters, error);
}

bool task_transport(Task *task, Error *error) {
    return loaded_bake_run(task, make_rows, error);
}

static bool add_sections(const Task *task, const char *input, uint32_t count, Buffer *file, Error *error) {
    for (uint32_t i = 0; i < count; i++) {
        Blob *blob = task_fetch_input(task, input, i, error);
        if (!blob)
            return false;
        archive_add_section(file, blob->bytes);
        blob_release(blob);
    }
    return true;
}

bool task_archive(Task *task, Error *error) {
    ArchiveCounts counts = read_counts(task);
    Buffer file = {0};
    archive_begin(&file, counts);
    bool done = add_sections(task, "realtime_layout", 1, &file, error) &&
                add_sections(task, "clusters", 1, &file, error) &&
                add_sections(task, "coarse_texels", counts.tiles, &file, error) &&
                add_sections(task, "rows", counts.tiles + counts.cluster_batches + counts.probe_batches,
                             &file, error) &&
                task_output(task, REALTIME_ARCHIVE_FILE, &file, error);
    buffer_free(&file);
    return done;
}
