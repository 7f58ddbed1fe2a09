#include "bakers/pipeline/snapshots.h"

#include "bakers/pipeline/loaded_surfaces.h"
#include "bakers/pipeline/stages.h"

#include <assert.h>

bool bake_part_has(BakePart part, StagePlace stage) {
    if (part == WHOLE_BAKE)
        return true;
    StagePlace last = stage;
    while (*last && *last != &STAGE_FILTER_REPORT)
        last++;
    bool makes_lightmaps =
        *last && *stage != &STAGE_PROBES && *stage != &STAGE_VOLUME_LIGHT && *stage != &STAGE_VOLUME_SIGHT;
    return makes_lightmaps == (part == ONLY_LIGHTMAPS);
}

// Times are in what one gathering ray takes for each texel, as measured on a level of many small rooms.
static const double SKETCH_TIME = 11.5, HALVED_SKETCH_TIME = 4, FILTER_TIME = 2.5;

// Most texels stop well short of `samples`.
static double bake_time(const Settings *settings) {
    return 30 + 0.4 * settings->samples;
}

// Of the bake's expected time. Scenes whose light is easy take half as much again.
static const double FIRST_SHARE = 0.03, ALL_SHARES = 0.11;

// The first is a sketch of everything, on a quarter of the texels where all would be late. The others gather
// from the bake's own direct light and light cache, each with half the noise of the one before. There are as
// many as fit into their share of the time.
SnapshotPlan snapshot_plan(const JobResults *job, uint32_t number, bool is_kept) {
    if (!cJSON_IsTrue(json_get(job->request, "progressive")) || job_is_partial(job))
        return (SnapshotPlan){0};
    const double whole = bake_time(&job->settings);
    const bool is_late = SKETCH_TIME > FIRST_SHARE * whole;
    SnapshotPlan plan = {.number = 1,
                         .before = &STAGE_TEXELS,
                         .samples = 1,
                         .is_hasty = !is_kept && (is_late || job->settings.stitch),
                         .is_halved = !is_kept && is_late,
                         .share = (is_late ? HALVED_SKETCH_TIME : SKETCH_TIME) / whole};
    double spent = plan.share;
    while (spent <= ALL_SHARES) {
        if (plan.number == number)
            return plan;
        uint32_t samples = plan.number == 1 ? 2 : 4 * plan.samples;
        plan =
            (SnapshotPlan){plan.number + 1, &STAGE_GATHER, samples, .share = (samples + FILTER_TIME) / whole};
        spent += plan.share;
    }
    return (SnapshotPlan){0};
}

static void copy_fact(const FactNumbers *fact, FactNumbers *copy) {
    for (size_t task = 0; task < fact->count; task++) {
        NumberList numbers = {0};
        for (size_t i = 0; i < fact->items[task].count; i++)
            LIST_PUSH(numbers, fact->items[task].items[i]);
        LIST_PUSH(*copy, numbers);
    }
}

// A branch is traced in full, so it has no use for the state of the job's base.
static JobResults copy_results(const JobResults *job, const cJSON *settings) {
    assert(!job->open_results);
    JobResults copy = {.request = cJSON_Duplicate(job->request, true),
                       .files = cJSON_Duplicate(job->files, true),
                       .warnings = cJSON_Duplicate(job->warnings, true),
                       .stats = cJSON_Duplicate(job->stats, true)};
    bool is_sound = settings_parse(settings, &copy.settings, &(Error){0});
    assert(is_sound);
    (void)is_sound;
    for (size_t i = 0; i < job->ports.count; i++)
        if (!job->ports.items[i].port.of_base)
            *job_results_add_port(&copy, job->ports.items[i].port) =
                blob_list_copy(&job->ports.items[i].blobs);
    for (Fact fact = 0; fact < FACT_COUNT; fact++)
        copy_fact(&job->facts[fact], &copy.facts[fact]);
    return copy;
}

static void set_quality(cJSON *settings, double samples) {
    json_set(settings, "samples", cJSON_CreateNumber(samples));
    json_set(settings, "target_error", cJSON_CreateNull());
    json_set(settings, "denoise", cJSON_CreateTrue());
}

// However few the samples, a probe takes as long as 50 texels of a sketch. Probes may add a twentieth to
// that.
static bool has_time_for_probes(const JobResults *bake, const SnapshotPlan *plan, double count) {
    enum { TEXELS_A_PROBE = 50, SHARE = 20 };
    return count * TEXELS_A_PROBE * SHARE <=
           (double)job_results_total(bake, plan->is_halved ? FACT_HALVED_TILES : FACT_TILES) * TILE_TEXELS;
}

JobResults snapshot_branch(const JobResults *bake, const SnapshotPlan *plan) {
    cJSON *settings = cJSON_Duplicate(bake->settings.resolved, true);
    set_quality(settings, plan->samples);
    cJSON_DeleteItemFromObjectCaseSensitive(settings, "realtime");
    cJSON_DeleteItemFromObjectCaseSensitive(settings, "outputs");
    cJSON_DeleteItemFromObjectCaseSensitive(settings, "reflections");
    cJSON_DeleteItemFromObjectCaseSensitive(settings, "unlit_scene");
    if (plan->is_hasty) // stitching is up to a tenth of a sketch, and much of it runs on one thread
        json_set(settings, "stitch", cJSON_CreateFalse());
    const double probes = job_results_total(bake, FACT_PROBES);
    if (!has_time_for_probes(bake, plan, probes))
        cJSON_DeleteItemFromObjectCaseSensitive(settings, "probes");
    // With its cell's brick, one of a volume takes as long as four.
    if (!has_time_for_probes(bake, plan, probes + 4.0 * job_results_total(bake, FACT_VOLUME_PROBES)))
        cJSON_DeleteItemFromObjectCaseSensitive(settings, "probe_volume");
    JobResults branch = copy_results(bake, settings);
    cJSON_Delete(settings);
    branch.is_halved = plan->is_halved;
    if (plan->is_halved)
        branch.facts[FACT_TILES].items->items[0] = job_results_total(bake, FACT_HALVED_TILES);
    cJSON *description = cJSON_AddObjectToObject(branch.request, "snapshot");
    cJSON_AddNumberToObject(description, "number", plan->number);
    cJSON_AddNumberToObject(description, "asked_samples", bake->settings.most_samples);
    cJSON_AddNumberToObject(description, "direct_samples",
                            plan->before == &STAGE_GATHER ? bake->settings.samples : plan->samples);
    cJSON_AddNumberToObject(description, "gather_samples", plan->samples);
    return branch;
}

JobResults snapshot_to_keep(const JobResults *branch, const Settings *asked) {
    return copy_results(branch, asked->resolved);
}

// A process drops what a stage does not read. The bake goes on after the branch, so each of its stages holds
// on to the scene.
StageDefinition snapshot_stage(const StageDefinition *definition) {
    static const StageDefinition HOLDER = {.inputs = {SURFACE_INPUTS(FINE_SCENE)}};
    StageDefinition stage = *definition;
    stage.shown_as = "snapshot";
    size_t count = 0;
    for (; stage.inputs[count].artifact; count++)
        if (stage.inputs[count].artifact == ARTIFACT_GEOMETRY)
            return stage;
    for (const InputDefinition *input = HOLDER.inputs; input->artifact && count < MOST_STAGE_INPUTS; input++)
        stage.inputs[count++] = *input;
    stage.settings = stage.settings ? stage.settings : surface_settings;
    return stage;
}

static void list_input_blobs(const JobResults *job, const InputDefinition *input, BlobIdList *ids) {
    for (size_t i = 0; i < job->ports.count; i++) {
        const PortBlobs *list = &job->ports.items[i];
        for (size_t j = 0; input_names_port(input, list->port) && j < list->blobs.count; j++)
            if (!blob_ref_is_empty(&list->blobs.items[j]))
                LIST_PUSH(*ids, list->blobs.items[j].id);
    }
}

void snapshot_list_blobs_to_keep(const JobResults *kept, StagePlace stage, BlobIdList *ids) {
    for (; *stage; stage++)
        if (bake_part_has(ALL_BUT_LIGHTMAPS, stage) && stage_rounds(*stage, kept))
            for (const InputDefinition *input = (*stage)->inputs; input->artifact; input++)
                list_input_blobs(kept, input, ids);
}

const cJSON *snapshot_description(const JobResults *job) {
    return json_get(job->request, "snapshot");
}

void snapshot_mark_manifest(const cJSON *description, cJSON *manifest) {
    if (!description)
        return;
    set_quality(json_get(manifest, "settings"), json_number(description, "gather_samples", 1));
    cJSON_AddItemToObject(manifest, "snapshot", cJSON_Duplicate(description, true));
}
