// A job's stages, one after another. The graph is cheap and touches no scene, so the daemon runs it. It is a
// pure function of the request and the task results fed to it: to resume, start it again and feed it the
// stored results.
#ifndef KILN_BAKERS_PIPELINE_JOB_GRAPH_H
#define KILN_BAKERS_PIPELINE_JOB_GRAPH_H

#include "protocol/blob.h"
#include "protocol/error.h"

// A set of tasks that may run in any order, anywhere. A worker is given the id of the description and a
// task's index. The graph owns the description and the keys until its next stage.
typedef struct Stage {
    const char *name;                  // as users see it; static, and several stages may share one
    Blob *description;                 // stage_description.h
    uint32_t task_count;               // at least 1
    double progress_from, progress_to; // the stretch of the job's expected time that the stage fills
    const BlobId *keys;                // by task; equal keys give equal results, whichever job asks
    bool has_large_tasks;              // of which a process runs few at once
    bool is_of_snapshot;
} Stage;

typedef struct JobGraph JobGraph;

// `request` is {"scene": BLOB, "files": {URI: BLOB}, "settings", "name", "kind"}, and a rebake's has what
// job_base.h says; it is copied. The kind is one of job_kinds.c, and "bake" by default. The settings and the
// files that they name are checked here, so that this also serves to refuse a submission.
JobGraph *job_graph_create(const cJSON *request, Error *error);
void job_graph_free(JobGraph *graph);

// Before the first stage of a rebake: gives it what job_graph_write_state() wrote for its base. Returns NULL,
// or the reason why that cannot serve, which lasts as long as the graph. The job then traces everything.
const char *job_graph_read_base_state(JobGraph *graph, Bytes state);
// Of a complete bake. Adds the blobs that the state names to `blobs`, which may be NULL.
void job_graph_write_state(const JobGraph *graph, Buffer *state, BlobIdList *blobs);

// Call it when every task of the stage before has been recorded. False where the job is complete.
bool job_graph_next_stage(JobGraph *graph, Stage *stage);

// Takes note of what baker_run_task() returned for a task of the current stage, once for each task.
// False where the result is not of the form that the stage gives.
bool job_graph_record(JobGraph *graph, uint32_t task_index, const cJSON *result, Error *error);

// These add blobs that no task of the job will read again, so that a worker's memory can serve anew: those
// that the stages before the current one were the last to read, and those that a finished task of it was.
void job_graph_list_spent_blobs(const JobGraph *graph, BlobIdList *ids);
void job_graph_list_blobs_spent_by(const JobGraph *graph, uint32_t task_index, BlobIdList *ids);

// A new object {"files": [{"name", "size", "sha256"}], "warnings": [...], "stats": {"texels", "rays", ...}}
// with what is known so far. `files` is empty until the job is complete.
cJSON *job_graph_outcome(const JobGraph *graph);

// Of a progressive bake (snapshots.h): the last snapshot that job_graph_next_stage() has found complete, or
// 0.
uint32_t job_graph_latest_snapshot(const JobGraph *graph);
// That snapshot's files, as an outcome lists them. They last until the next stage.
const cJSON *job_graph_snapshot_files(const JobGraph *graph);
// Adds the blobs of those files and, with `to_keep`, those that the job would read if it kept the snapshot.
void job_graph_list_snapshot_blobs(const JobGraph *graph, bool to_keep, BlobIdList *ids);
// Whether the graph can turn to keeping that snapshot as it is, even in the middle of a stage.
bool job_graph_can_keep(const JobGraph *graph, uint32_t number);
// Tells the graph the snapshot that users have, so that it makes none of the earlier ones again. One that
// `is_kept` becomes the job's result: say so before the first stage, or where job_graph_can_keep().
void job_graph_note_snapshot(JobGraph *graph, uint32_t number, bool is_kept);

#endif
