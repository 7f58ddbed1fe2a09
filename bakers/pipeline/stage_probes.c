// The stages that make light probes: place, probes (a task a batch) and connect.
#include "bakers/pipeline/estimate.h"
#include "bakers/pipeline/loaded_bake.h"
#include "bakers/pipeline/plan.h"
#include "bakers/pipeline/stages.h"
#include "bakers/pipeline/stored_cache.h"
#include "bakers/probes/fill.h"
#include "bakers/probes/lighting.h"
#include "bakers/probes/placement.h"
#include "bakers/probes/probe_file.h"
#include "bakers/trace/tile_passes.h"
#include "protocol/point_list.h"

#include <string.h>

enum { PROBES_PER_BATCH = 512 };

// Measured: mostly the tetrahedra, and the text of probes.json.
static uint64_t probe_memory(double probe_count) {
    enum { BYTES_PER_PROBE = 1500 };
    return (uint64_t)(probe_count * BYTES_PER_PROBE);
}

static uint32_t once_with_probes(const Settings *settings) {
    return settings->probes.given;
}

static bool check_count(const Task *task, double count, const char *mend, Error *error) {
    const Limits *limits = task->limits;
    if (count > (double)limits->probes || count > MOST_PROBES)
        return error_set_field(
            error, ERROR_LIMIT, "limits.probes",
            "the settings ask for %.0f probes, and a bake may have %.0f (limits.probes); %s", count,
            fmin((double)limits->probes, MOST_PROBES), mend);
    return ((const PlanParameters *)task->parameters)->is_plan ||
           probe_memory(count) <= limits->job_memory_bytes ||
           error_set_field(error, ERROR_LIMIT, "limits.job_memory_bytes",
                           "%.0f probes need about %.0f MiB, and a job may use %.0f MiB "
                           "(limits.job_memory_bytes); %s",
                           count, (double)(probe_memory(count) >> 20),
                           (double)(limits->job_memory_bytes >> 20), mend);
}

static bool place_as_given(const Task *task, const cJSON *given, Buffer *positions, Error *error) {
    if (!cJSON_IsRaw(given)) // as every sound list is, but an empty one
        return cJSON_GetArraySize(given) == 0 || task_malformed("list of probes", error);
    if (!check_count(task, (double)point_list_count(given), "give fewer in probes.positions", error))
        return false;
    ProbePosition position;
    for (const char *cursor = given->valuestring; point_list_next(&cursor, position.at);)
        buffer_append(positions, &position, sizeof position);
    return true;
}

static bool place_on_grid(Task *task, double spacing, Buffer *positions, Error *error) {
    const LoadedSurfaces *surfaces = loaded_surfaces_acquire(task, FINE_SCENE, error);
    if (!surfaces)
        return false;
    const Tracer tracer = tracer_without_lights(surfaces->traced, task->settings);
    ProbeGrid grid = placement_grid(tracer.world, spacing);
    bool fits = check_count(task, placement_grid_size(&grid), "raise probes.spacing", error);
    if (fits && placement_grid_size(&grid) > 0) {
        ProbePosition *room = buffer_extend(positions, (size_t)placement_grid_size(&grid) * sizeof *room);
        positions->size = placement_fill(&tracer, &grid, room) * sizeof *room;
    }
    if (fits && positions->size == 0)
        warning_add(task->warnings, "no_probes",
                    "no point of the grid is outside the scene's solids, so no probe was placed; lower "
                    "probes.spacing, turn a room's faces inwards, or give probes.positions");
    task_release(task, surfaces);
    return fits;
}

static bool place(Task *task, Error *error) {
    const cJSON *asked = json_get(task->settings->resolved, "probes");
    Buffer positions = {0};
    bool placed = task->settings->probes.spacing > 0
                      ? place_on_grid(task, json_number(asked, "spacing", 1), &positions, error)
                      : place_as_given(task, json_get(asked, "positions"), &positions, error);
    uint32_t count = (uint32_t)(positions.size / sizeof(ProbePosition));
    task_tell(task, FACT_PROBES, count);
    task_report(task, "probes", count);
    return placed && task_output(task, port_of(ARTIFACT_PROBE_POSITIONS), &positions, error);
}

static cJSON *place_settings(const Settings *settings, uint32_t round) {
    cJSON *subset = surface_settings(settings, round);
    copy_setting(settings, "probes", subset);
    cJSON_DeleteItemFromObjectCaseSensitive(json_get(subset, "probes"), "dering");
    return subset;
}

// It reads no light, so a bake with other lights reuses it.
const StageDefinition STAGE_PLACE = {
    .name = "place",
    .rounds = once_with_probes,
    .settings = place_settings,
    .parameters = plan_parameters,
    .parameters_size = sizeof(PlanParameters),
    .inputs = {SURFACE_INPUTS(FINE_SCENE)},
    .outputs = {ARTIFACT_PROBE_POSITIONS},
    .facts = {FACT_PROBES},
    .run = place,
};

static Blob *fetch_positions(const Task *task, Error *error) {
    Blob *blob = task_input(task, port_of(ARTIFACT_PROBE_POSITIONS), 0, error);
    for (size_t i = 0; blob && i < blob->bytes.size / sizeof(double); i++) {
        if (fabs(((const double *)blob->bytes.data)[i]) <= FARTHEST_STORED)
            continue;
        blob_release(blob);
        task_malformed("list of probes", error);
        return NULL;
    }
    return blob;
}

static bool light_batch(Task *task, const Tracer *tracer, const LightCache *cache, Error *error) {
    Blob *positions = fetch_positions(task, error);
    if (!positions)
        return false;
    size_t count = batch_size(positions->bytes.size / sizeof(ProbePosition), task->index, PROBES_PER_BATCH);
    Buffer probes = {0};
    if (count) {
        const ProbePosition *first =
            (const ProbePosition *)positions->bytes.data + (size_t)task->index * PROBES_PER_BATCH;
        Probe *lit = buffer_extend(&probes, tracer_group_count(tracer) * count * sizeof *lit);
        task_report(task, "rays", (double)probes_light_groups(tracer, cache, first, count, lit));
    }
    blob_release(positions);
    return count ? task_output(task, port_of(ARTIFACT_PROBE_LIGHT), &probes, error)
                 : task_malformed("task", error);
}

static bool light_with_cache(Task *task, const Tracer *tracer, Error *error) {
    return stored_cache_run(task, tracer, cache_level_count(tracer->settings), light_batch, error);
}

static bool light_probes(Task *task, Error *error) {
    return loaded_bake_run(task, light_with_cache, error);
}

static uint32_t one_a_batch(const JobResults *job) {
    return batch_count(job_results_total(job, FACT_PROBES), PROBES_PER_BATCH);
}

static double probes_time(const Settings *settings, uint32_t round) {
    return STAGE_GATHER.expected_time(settings, round) / 20;
}

const StageDefinition STAGE_PROBES = {
    .name = "probes",
    .rounds = once_with_probes,
    .task_count = one_a_batch,
    .settings = trace_settings,
    .inputs = {TRACER_INPUTS, LIGHT_CACHE_INPUTS, {ARTIFACT_PROBE_POSITIONS, READS_ALL}},
    .outputs = {ARTIFACT_PROBE_LIGHT},
    .expected_time = probes_time,
    .run = light_probes,
};

// `probes` gets `count` of them for each group in turn.
static bool read_batches(const Task *task, Probe *probes, size_t count, uint32_t group_count, Error *error) {
    for (uint32_t batch = 0; batch_size(count, batch, PROBES_PER_BATCH); batch++) {
        Blob *blob = task_input(task, port_of(ARTIFACT_PROBE_LIGHT), batch, error);
        if (!blob)
            return false;
        const size_t size = batch_size(count, batch, PROBES_PER_BATCH) * sizeof(Probe);
        bool fits = blob->bytes.size == group_count * size;
        for (uint32_t group = 0; fits && group < group_count; group++)
            memcpy(probes + group * count + (size_t)batch * PROBES_PER_BATCH, blob->bytes.data + group * size,
                   size);
        blob_release(blob);
        if (!fits)
            return task_malformed("batch of probes", error);
    }
    return true;
}

typedef struct ConnectParameters {
    float exposure;
    uint32_t dering, for_unity;
    uint32_t named_groups;
} ConnectParameters;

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
static void finish_probes(const Task *task, const ProbePosition *positions, Probe *probes, size_t count) {
    const ConnectParameters *parameters = task->parameters;
    Finish finish = {probes, parameters->exposure, parameters->dering};
    pool_for(task->pool, count, finish_probe, &finish);
    probes_fill_buried(task->pool, positions, probes, count);
}

static bool output_file(Task *task, const char *name, const ProbeLayout *layout, const Probe *probes,
                        Error *error) {
    Buffer text = {0};
    probe_file_write(layout, probes, &text);
    return task_output_file(task, name, &text, error);
}

// Each group is de-ringed by itself, so that no mix of them rings. The first group's probes become the sum.
static bool output_probes(Task *task, const ProbePosition *positions, Probe *probes, size_t count,
                          Error *error) {
    const ConnectParameters *parameters = task->parameters;
    ProbeLayout layout = probe_layout_create(positions, count, parameters->for_unity);
    finish_probes(task, positions, probes, count);
    report_burial(task, probes, count);
    bool done = true;
    for (uint32_t group = 0; done && group < parameters->named_groups; group++) {
        Probe *own = probes + group * count;
        if (group)
            finish_probes(task, positions, own, count);
        for (size_t i = 0; group && i < count; i++)
            harmonics_add_scaled(&probes[i].sh, &own[i].sh, 1);
        done = output_file(task, probe_group_file_name(group).text, &layout, own, error);
    }
    done = done && output_file(task, "probes.json", &layout, probes, error);
    probe_layout_free(&layout);
    return done;
}

static bool connect_probes(Task *task, Error *error) {
    Blob *positions = fetch_positions(task, error);
    if (!positions)
        return false;
    const ConnectParameters *parameters = task->parameters;
    const uint32_t group_count = parameters->named_groups ? parameters->named_groups : 1;
    size_t count = positions->bytes.size / sizeof(ProbePosition);
    Probe *probes = NEW_ARRAY(Probe, group_count * count);
    bool done = read_batches(task, probes, count, group_count, error) &&
                output_probes(task, (const ProbePosition *)positions->bytes.data, probes, count, error);
    free(probes);
    blob_release(positions);
    return done;
}

static void connect_parameters(const JobResults *job, uint32_t round, void *parameters) {
    (void)round;
    const Settings *settings = &job->settings;
    *(ConnectParameters *)parameters =
        (ConnectParameters){settings->exposure, settings->probes.dering, settings->axes == AXES_UNITY,
                            job_results_total(job, FACT_NAMED_GROUPS)};
}

static double connect_memory(const BakeModel *bake) {
    const double more_groups = tracer_group_count(bake->filter->tracer) - 1;
    return (double)probe_memory(bake->probe_count) + more_groups * bake->probe_count * sizeof(Probe);
}

const StageDefinition STAGE_CONNECT = {
    .name = "connect",
    .rounds = once_with_probes,
    .parameters = connect_parameters,
    .parameters_size = sizeof(ConnectParameters),
    .inputs = {{ARTIFACT_PROBE_POSITIONS, READS_ALL}, {ARTIFACT_PROBE_LIGHT, READS_ALL}},
    .outputs = {ARTIFACT_FILE},
    .memory = connect_memory,
    .run = connect_probes,
};
