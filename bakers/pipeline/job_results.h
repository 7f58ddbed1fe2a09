// What a job was given, and what its tasks have returned so far. The next stage is planned from it.
#ifndef KILN_BAKERS_PIPELINE_JOB_RESULTS_H
#define KILN_BAKERS_PIPELINE_JOB_RESULTS_H

#include "bakers/pipeline/stage_description.h"
#include "protocol/json.h"
#include "protocol/settings.h"

typedef struct PortBlobs {
    Port port;
    BlobList blobs;
    size_t first_of_stage; // the place of what the open stage's first task gives
} PortBlobs;

typedef LIST(NumberList) FactNumbers; // by task, of the stage that gave the fact

// What a rebake knows of its base, beside the ports.
typedef struct JobBase {
    bool is_given;
    bool is_folder;
    bool retrace;
    const cJSON *only; // a list of one or more globs, or NULL
    bool has_state;
    const char *why_no_state; // such as "the base's intermediates are gone"; NULL with a state

    // The rest is the state, as it was at the base's end. Without one, it is all zeros.
    Settings settings;
    FactNumbers facts[FACT_COUNT];
    cJSON *files, *warnings, *stats;
} JobBase;

typedef struct JobResults {
    cJSON *request; // it has the settings as they were given only while its kind begins
    Settings settings;
    bool is_plan;
    bool is_halved; // it traces and filters on tiling_halve() of its layout
    JobBase base;
    LIST(PortBlobs) ports; // the base's too
    bool is_carried[ARTIFACT_COUNT];
    FactNumbers facts[FACT_COUNT];
    cJSON *files; // [{"name", "size", "sha256"}]
    cJSON *warnings, *stats;
    cJSON **open_results; // by task, of the stage that is running
    uint32_t open_count;
} JobResults;

// Copies the request but for its settings, which are left to be parsed.
JobResults job_results_create(const cJSON *request);
void job_results_free(JobResults *job);

// Creates the list where there is none.
BlobList *job_results_add_port(JobResults *job, Port port);
// Makes a port of a request's {NAME: BLOB}, which may be NULL.
void job_results_add_uploads(JobResults *job, Artifact artifact, const cJSON *files);
// Makes the port ARTIFACT_BAKE_FILES of [{"name", "sha256"}].
void job_results_list_files(JobResults *job, const cJSON *files);
// An empty list where no task has given anything.
const BlobList *job_results_port(const JobResults *job, Port port);

// Empty where that task gave none.
NumberList job_results_fact(const JobResults *job, Fact fact, size_t task);
// The sum of all the fact's numbers, up to UINT32_MAX.
uint32_t job_results_total(const JobResults *job, Fact fact);
// Likewise empty where the job has no state of its base.
NumberList job_base_fact(const JobResults *job, Fact fact, size_t task);
uint32_t job_base_total(const JobResults *job, Fact fact);

// Whether it has the base's very blob, of an artifact that has one.
bool job_has_base_blob(const JobResults *job, Artifact artifact);

// Whether it traces only what differs from its base. False until the stage that decides has ended.
bool job_is_partial(const JobResults *job);
// Starts the artifact as a copy of the base's, unless that has been done.
void job_results_carry(JobResults *job, Artifact artifact);

void job_results_open_stage(JobResults *job, uint32_t task_count);
// False where the task has a result already, or this one is malformed or has other than `outputs` and
// `facts`, which end as a StageDefinition's do.
bool job_results_record(JobResults *job, uint32_t task, const Artifact *outputs, const Fact *facts,
                        const cJSON *result);
// Takes the results in, in the order of their tasks whatever order they came in.
void job_results_close_stage(JobResults *job);

#endif
