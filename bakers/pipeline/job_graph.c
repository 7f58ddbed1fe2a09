#include "bakers/pipeline/job_graph.h"

#include "bakers/pipeline/carried_tasks.h"
#include "bakers/pipeline/job_base.h"
#include "bakers/pipeline/job_kinds.h"
#include "bakers/pipeline/snapshots.h"

#include <assert.h>

// A way through a kind's stages: the job's own, or a snapshot's branch of it.
typedef struct Course {
    JobResults job;
    BakePart part;
    StagePlace stage;    // the current one, or the NULL after the last once the course is complete
    uint32_t round;      // how many times it has been begun
    double progress_end; // the job's, once the course is complete
} Course;

typedef struct Snapshot {
    uint32_t number; // 0 where there is none
    bool is_hasty;
    StagePlace from;
    JobResults to_keep;
    cJSON *files;
} Snapshot;

struct JobGraph {
    Course trunk, branch;
    Course *course; // the one that runs
    Snapshot making, latest;
    uint32_t next_snapshot;
    uint32_t snapshot_to_keep; // or 0
    double progress;           // at the end of the last round that was begun
    Blob *description;
    BlobId *keys;
    NumberList chosen; // as in the description
};

static uint32_t rounds_of(const Course *course, StagePlace stage) {
    return bake_part_has(course->part, stage) ? stage_rounds(*stage, &course->job) : 0;
}

static double time_of(const StageDefinition *stage, const Settings *settings, uint32_t round) {
    return stage->expected_time ? stage->expected_time(settings, round) : 0.1;
}

// Of the rounds that have not been begun. It changes once a rebake is known to be partial.
static double time_left(const Course *course) {
    double time = 0;
    uint32_t round = course->round;
    for (StagePlace stage = course->stage; *stage; stage++, round = 0)
        for (; round < rounds_of(course, stage); round++)
            time += time_of(*stage, &course->job.settings, round);
    return time;
}

static bool begin(Course *trunk, Error *error) {
    const char *name = json_string(trunk->job.request, "kind", "bake");
    const JobKind *kind = job_kind_named(name);
    if (!kind)
        return error_set(error, ERROR_UNSUPPORTED, "this version of Kiln has no work of kind \"%s\"", name);
    trunk->stage = kind->stages;
    return kind->begin(&trunk->job, error);
}

JobGraph *job_graph_create(const cJSON *request, Error *error) {
    JobGraph *graph = NEW(JobGraph);
    graph->trunk = (Course){job_results_create(request), .progress_end = 1};
    graph->course = &graph->trunk;
    graph->next_snapshot = 1;
    JobResults *job = &graph->trunk.job;
    cJSON *settings = json_get(request, "settings");
    cJSON_AddItemReferenceToObject(job->request, "settings", settings);
    bool is_sound = settings_parse(settings, &job->settings, error) && begin(&graph->trunk, error);
    cJSON_DeleteItemFromObjectCaseSensitive(job->request, "settings");
    if (is_sound)
        return graph;
    job_graph_free(graph);
    return NULL;
}

static void snapshot_free(Snapshot *snapshot) {
    job_results_free(&snapshot->to_keep);
    cJSON_Delete(snapshot->files);
    *snapshot = (Snapshot){0};
}

static void drop_branch(JobGraph *graph) {
    job_results_free(&graph->branch.job);
    graph->branch = (Course){0};
    snapshot_free(&graph->making);
    graph->course = &graph->trunk;
}

void job_graph_free(JobGraph *graph) {
    if (!graph)
        return;
    blob_release(graph->description);
    free(graph->keys);
    free(graph->chosen.items);
    drop_branch(graph);
    snapshot_free(&graph->latest);
    job_results_free(&graph->trunk.job);
    free(graph);
}

// False where the stage has no tasks to run.
static bool begin_round(JobGraph *graph, Stage *stage) {
    Course *course = graph->course;
    assert(*course->stage);
    const bool is_branch = course == &graph->branch;
    const StageDefinition definition = is_branch ? snapshot_stage(*course->stage) : **course->stage;
    uint32_t round = course->round++;
    double begun = graph->progress, end = course->progress_end, later = time_left(course);
    graph->progress =
        later > 0 ? end - (end - begun) * later / (later + time_of(&definition, &course->job.settings, round))
                  : end;
    StageDescription description = stage_describe(&definition, &course->job, round);
    if (!description.task_count)
        return false;
    job_results_open_stage(&course->job, description.task_count);
    if (!carry_tasks(&definition, round, &course->job, &description)) {
        job_results_close_stage(&course->job);
        stage_description_free(&description);
        return false;
    }
    Buffer text = {0};
    stage_description_write(&description, &text);
    blob_release(graph->description);
    graph->description = blob_adopt(&text, NULL);
    free(graph->keys);
    graph->keys = stage_description_keys(&description);
    *stage = (Stage){.name = definition.shown_as ? definition.shown_as : definition.name,
                     .description = graph->description,
                     .task_count = stage_run_count(&description),
                     .progress_from = begun,
                     .progress_to = graph->progress,
                     .keys = graph->keys,
                     .has_large_tasks = definition.has_large_tasks,
                     .is_of_snapshot = is_branch};
    free(graph->chosen.items);
    graph->chosen = description.chosen;
    description.chosen = (NumberList){0};
    stage_description_free(&description);
    return true;
}

const char *job_graph_read_base_state(JobGraph *graph, Bytes state) {
    job_state_read(&graph->trunk.job, state);
    return graph->trunk.job.base.why_no_state;
}

void job_graph_write_state(const JobGraph *graph, Buffer *state, BlobIdList *blobs) {
    job_state_write(&graph->trunk.job, state);
    if (blobs)
        job_state_list_blobs(&graph->trunk.job, blobs);
}

// False unless the next snapshot is due before the trunk's stage.
static bool begin_branch(JobGraph *graph) {
    const Course *trunk = &graph->trunk;
    SnapshotPlan plan =
        snapshot_plan(&trunk->job, graph->next_snapshot, graph->next_snapshot == graph->snapshot_to_keep);
    if (graph->course != trunk || trunk->part != WHOLE_BAKE || trunk->round || plan.before != *trunk->stage)
        return false;
    graph->next_snapshot++;
    graph->making = (Snapshot){.number = plan.number, .is_hasty = plan.is_hasty, .from = trunk->stage};
    graph->branch = (Course){snapshot_branch(&trunk->job, &plan), ONLY_LIGHTMAPS, trunk->stage,
                             .progress_end = graph->progress + plan.share * (1 - graph->progress)};
    graph->course = &graph->branch;
    return true;
}

// The snapshot takes the trunk's place.
static void keep(JobGraph *graph, Snapshot *snapshot) {
    job_results_free(&graph->trunk.job);
    graph->trunk = (Course){snapshot->to_keep, ALL_BUT_LIGHTMAPS, snapshot->from, .progress_end = 1};
    snapshot->to_keep = (JobResults){0};
    snapshot_free(snapshot);
    drop_branch(graph);
}

static void end_part_of_branch(JobGraph *graph) {
    Course *branch = &graph->branch;
    if (branch->part == ONLY_LIGHTMAPS) {
        graph->making.to_keep = snapshot_to_keep(&branch->job, &graph->trunk.job.settings);
        branch->part = ALL_BUT_LIGHTMAPS;
        branch->stage = graph->making.from;
        if (graph->making.number == graph->snapshot_to_keep)
            keep(graph, &graph->making);
        return;
    }
    snapshot_free(&graph->latest);
    graph->latest = graph->making;
    graph->latest.files = cJSON_Duplicate(branch->job.files, true);
    graph->making = (Snapshot){0};
    drop_branch(graph);
}

// False where it has no round with tasks left; the course is then at its next stage.
static bool begin_stage(JobGraph *graph, Stage *stage) {
    Course *course = graph->course;
    JobResults *job = &course->job;
    for (const Artifact *carried = (*course->stage)->carries; *carried && job_is_partial(job); carried++)
        job_results_carry(job, *carried);
    if ((*course->stage)->reads_job_files && course->round < rounds_of(course, course->stage))
        job_results_list_files(job, job->files);
    while (course->round < rounds_of(course, course->stage))
        if (begin_round(graph, stage))
            return true;
    course->stage++;
    course->round = 0;
    return false;
}

bool job_graph_next_stage(JobGraph *graph, Stage *stage) {
    if (job_graph_can_keep(graph, graph->snapshot_to_keep))
        keep(graph, &graph->latest);
    job_results_close_stage(&graph->course->job);
    while (*graph->trunk.stage) {
        if (!*graph->course->stage)
            end_part_of_branch(graph);
        else if (!begin_branch(graph) && begin_stage(graph, stage))
            return true;
    }
    return false;
}

bool job_graph_record(JobGraph *graph, uint32_t task_index, const cJSON *result, Error *error) {
    const NumberList chosen = graph->chosen;
    uint32_t index = !chosen.count               ? task_index
                     : task_index < chosen.count ? chosen.items[task_index]
                                                 : UINT32_MAX;
    const StageDefinition *stage = *graph->course->stage;
    return (stage && job_results_record(&graph->course->job, index, stage->outputs, stage->facts, result)) ||
           error_set(error, ERROR_INTERNAL, "the result of task %u is malformed", task_index);
}

// A snapshot's branch may read what the job's own course will not, and a rebake's ports share blobs with its
// base's. Artifacts that are not listed here are small, or published.
static bool may_be_spent(const JobResults *job, Port port) {
    return !cJSON_IsTrue(json_get(job->request, "progressive")) && !job->base.has_state &&
           (ARTIFACTS[port.artifact].is_by_tile || port.artifact == ARTIFACT_SOURCE);
}

static const InputDefinition *input_of(const StageDefinition *stage, Port port) {
    const InputDefinition *input = stage->inputs;
    while (input->artifact && !input_names_port(input, port))
        input++;
    return input->artifact ? input : NULL;
}

// After the round that runs.
static bool is_read_later(const Course *course, Port port) {
    uint32_t round = course->round;
    for (StagePlace stage = course->stage; *stage; stage++, round = 0)
        if (input_of(*stage, port) && round < rounds_of(course, stage))
            return true;
    return false;
}

static void list_blob(const BlobList *blobs, size_t index, BlobIdList *ids) {
    if (index < blobs->count && !blob_ref_is_empty(&blobs->items[index]))
        LIST_PUSH(*ids, blobs->items[index].id);
}

void job_graph_list_spent_blobs(const JobGraph *graph, BlobIdList *ids) {
    const Course *course = graph->course;
    for (size_t i = 0; i < course->job.ports.count; i++) {
        const PortBlobs *list = &course->job.ports.items[i];
        if (may_be_spent(&course->job, list->port) && !input_of(*course->stage, list->port) &&
            !is_read_later(course, list->port))
            for (size_t index = 0; index < list->blobs.count; index++)
                list_blob(&list->blobs, index, ids);
    }
}

void job_graph_list_blobs_spent_by(const JobGraph *graph, uint32_t task_index, BlobIdList *ids) {
    const Course *course = graph->course;
    for (size_t i = 0; !graph->chosen.count && i < course->job.ports.count; i++) {
        const PortBlobs *list = &course->job.ports.items[i];
        const InputDefinition *input = input_of(*course->stage, list->port);
        if (input && input->reach == READS_OWN && may_be_spent(&course->job, list->port) &&
            !is_read_later(course, list->port))
            list_blob(&list->blobs, task_index, ids);
    }
}

cJSON *job_graph_outcome(const JobGraph *graph) {
    const JobResults *job = &graph->trunk.job;
    cJSON *outcome = cJSON_CreateObject();
    cJSON_AddItemToObject(outcome, "files",
                          *graph->trunk.stage ? cJSON_CreateArray() : cJSON_Duplicate(job->files, true));
    cJSON_AddItemToObject(outcome, "warnings", cJSON_Duplicate(job->warnings, true));
    cJSON_AddItemToObject(outcome, "stats", cJSON_Duplicate(job->stats, true));
    return outcome;
}

uint32_t job_graph_latest_snapshot(const JobGraph *graph) {
    return graph->latest.number;
}

bool job_graph_can_keep(const JobGraph *graph, uint32_t number) {
    return number && number == graph->latest.number && !graph->latest.is_hasty;
}

const cJSON *job_graph_snapshot_files(const JobGraph *graph) {
    return graph->latest.files;
}

void job_graph_list_snapshot_blobs(const JobGraph *graph, bool to_keep, BlobIdList *ids) {
    const cJSON *file;
    BlobId id;
    cJSON_ArrayForEach (file, graph->latest.files)
        if (blob_id_parse(json_string(file, "sha256", NULL), &id))
            LIST_PUSH(*ids, id);
    if (to_keep && !graph->latest.is_hasty)
        snapshot_list_blobs_to_keep(&graph->latest.to_keep, graph->latest.from, ids);
}

void job_graph_note_snapshot(JobGraph *graph, uint32_t number, bool is_kept) {
    if (number > graph->next_snapshot)
        graph->next_snapshot = number;
    graph->snapshot_to_keep = is_kept ? number : 0;
}
