// The tasks that make light probes: place, probes (a batch each) and connect.
#include "bakers/pipeline/task_probes.h"

#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/probes/fill.h"
#include "bakers/probes/lighting.h"
#include "bakers/probes/placement.h"
#include "bakers/probes/probe_file.h"
#include "bakers/trace/tile_passes.h"

#include <string.h>

static bool check_count(const Task *task, double count, const char *mend, Error *error) {
    const Limits *limits = task->limits;
    if (count > (double)limits->probes || count > MOST_PROBES)
        return error_set_field(
            error, ERROR_LIMIT, "limits.probes",
            "the settings ask for %.0f probes, and a bake may have %.0f (limits.probes); %s", count,
            fmin((double)limits->probes, MOST_PROBES), mend);
    return json_get(task->stage->json, "dry_run") ||
           estimate_probe_memory(count) <= limits->job_memory_bytes ||
           error_set_field(error, ERROR_LIMIT, "limits.job_memory_bytes",
                           "%.0f probes need about %.0f MiB, and a job may use %.0f MiB "
                           "(limits.job_memory_bytes); %s",
                           count, (double)(estimate_probe_memory(count) >> 20),
                           (double)(limits->job_memory_bytes >> 20), mend);
}

static bool place_as_given(const Task *task, const cJSON *given, Buffer *positions, Error *error) {
    if (!check_count(task, cJSON_GetArraySize(given), "give fewer in probes.positions", error))
        return false;
    const cJSON *triple;
    cJSON_ArrayForEach (triple, given) {
        ProbePosition position;
        for (int axis = 0; axis < 3; axis++)
            position.at[axis] = cJSON_GetNumberValue(cJSON_GetArrayItem(triple, axis));
        buffer_append(positions, &position, sizeof position);
    }
    return true;
}

static bool place_on_grid(Task *task, double spacing, Buffer *positions, Error *error) {
    const LoadedBake *bake = loaded_bake_acquire(task, error);
    if (!bake)
        return false;
    ProbeGrid grid = placement_grid(bake->tracer->world, spacing);
    bool fits = check_count(task, placement_grid_size(&grid), "raise probes.spacing", error);
    if (fits && placement_grid_size(&grid) > 0) {
        ProbePosition *room = buffer_extend(positions, (size_t)placement_grid_size(&grid) * sizeof *room);
        positions->size = placement_fill(bake->tracer, &grid, room) * sizeof *room;
    }
    if (fits && positions->size == 0)
        warning_add(task->warnings, "no_probes",
                    "no point of the grid is outside the scene's solids, so no probe was placed; lower "
                    "probes.spacing, turn a room's faces inwards, or give probes.positions");
    memo_release(task->memo, bake);
    return fits;
}

bool task_place(Task *task, Error *error) {
    const cJSON *given = json_get(task->stage->json, "positions");
    Buffer positions = {0};
    bool placed = given
                      ? place_as_given(task, given, &positions, error)
                      : place_on_grid(task, json_number(task->stage->json, "spacing", 1), &positions, error);
    size_t count = positions.size / sizeof(ProbePosition);
    task_report(task, "probes", (double)count);
    return placed && task_output(task, "probe_positions", &positions, error);
}

static Blob *fetch_positions(const Task *task, Error *error) {
    const double farthest = 1e13; // metres: beyond any scene and the grid around it
    Blob *blob = task_fetch_input(task, "probe_positions", 0, error);
    for (size_t i = 0; blob && i < blob->bytes.size / sizeof(double); i++) {
        if (fabs(((const double *)blob->bytes.data)[i]) <= farthest)
            continue;
        blob_release(blob);
        task_malformed("list of probes", error);
        return NULL;
    }
    return blob;
}

static size_t batch_size(size_t probe_count, size_t batch) {
    size_t first = batch * PROBES_PER_BATCH, left = probe_count > first ? probe_count - first : 0;
    return left < PROBES_PER_BATCH ? left : PROBES_PER_BATCH;
}

static bool light_batch(Task *task, const Tracer *tracer, Bytes positions, Error *error) {
    size_t count = batch_size(positions.size / sizeof(ProbePosition), task->index);
    if (count == 0)
        return task_malformed("task", error);
    const StoredCache *stored =
        stored_cache_acquire(task, tracer->tiling->tile_count, cache_level_count(tracer->settings), error);
    if (!stored)
        return false;
    LightCache cache = stored_cache_view(stored, tracer);
    const ProbePosition *first =
        (const ProbePosition *)positions.data + (size_t)task->index * PROBES_PER_BATCH;
    Buffer probes = {0};
    task_report(
        task, "rays",
        (double)probes_light(tracer, &cache, first, count, buffer_extend(&probes, count * sizeof(Probe))));
    memo_release(task->memo, stored);
    return task_output(task, "probe_light", &probes, error);
}

bool task_probes(Task *task, Error *error) {
    Blob *positions = fetch_positions(task, error);
    const LoadedBake *bake = positions ? loaded_bake_acquire(task, error) : NULL;
    bool done = bake && light_batch(task, bake->tracer, positions->bytes, error);
    memo_release(task->memo, bake);
    blob_release(positions);
    return done;
}

static bool read_batches(const Task *task, Probe *probes, size_t count, Error *error) {
    for (uint32_t batch = 0; batch_size(count, batch); batch++) {
        Blob *blob = task_fetch_input(task, "probe_light", batch, error);
        if (!blob)
            return false;
        bool fits = blob->bytes.size == batch_size(count, batch) * sizeof(Probe);
        if (fits)
            memcpy(probes + (size_t)batch * PROBES_PER_BATCH, blob->bytes.data, blob->bytes.size);
        blob_release(blob);
        if (!fits)
            return task_malformed("batch of probes", error);
    }
    return true;
}

typedef struct Finish {
    Probe *probes;
    float exposure;
    bool dering;
} Finish;

static void finish_probe(void *context, size_t index) {
    const Finish *finish = context;
    Harmonics exposed = {0};
    harmonics_add_scaled(&exposed, &finish->probes[index].sh, finish->exposure);
    if (finish->dering)
        harmonics_dering(&exposed);
    finish->probes[index].sh = exposed;
}

static void report_burial(Task *task, const Probe *probes, size_t count) {
    size_t buried = 0;
    for (size_t i = 0; i < count; i++)
        buried += !probes[i].valid;
    task_report(task, "buried_probes", (double)buried);
    if (count && buried == count)
        warning_add(task->warnings, "probes_buried",
                    "every probe lies inside a solid, so all are black; move probes.positions into the open, "
                    "or turn a room's faces inwards");
}

// Filling comes last: a mean of probes that do not ring does not ring either.
static bool output_probes(Task *task, const ProbePosition *positions, Probe *probes, size_t count,
                          Error *error) {
    const cJSON *stage = task->stage->json;
    Finish finish = {probes, (float)json_number(stage, "exposure", 1),
                     cJSON_IsTrue(json_get(stage, "dering"))};
    pool_for(task->pool, count, finish_probe, &finish);
    probes_fill_buried(task->pool, positions, probes, count);
    report_burial(task, probes, count);
    Buffer text = {0};
    probe_file_write(positions, probes, count, cJSON_IsTrue(json_get(stage, "unity")), &text);
    return task_output(task, "probes.json", &text, error);
}

bool task_connect(Task *task, Error *error) {
    Blob *positions = fetch_positions(task, error);
    if (!positions)
        return false;
    size_t count = positions->bytes.size / sizeof(ProbePosition);
    Probe *probes = NEW_ARRAY(Probe, count);
    bool done = read_batches(task, probes, count, error) &&
                output_probes(task, (const ProbePosition *)positions->bytes.data, probes, count, error);
    free(probes);
    blob_release(positions);
    return done;
}
