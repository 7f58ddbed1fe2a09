// The definition of a kind of stage: what it reads, what it gives, and the code of its tasks.
//
// A task sees nothing but what is declared here, and all of that is in its key. All the functions but `run`
// and `memory` are called in the daemon, so they are cheap and touch no scene. Any of them may be NULL.
#ifndef KILN_BAKERS_PIPELINE_STAGE_H
#define KILN_BAKERS_PIPELINE_STAGE_H

#include "bakers/pipeline/job_results.h"

#define EVERY_LAYER UINT32_MAX

typedef struct InputDefinition {
    Artifact artifact;
    Reach reach;
    uint32_t layer; // or EVERY_LAYER that has been given
    // With READS_LISTED: adds the indices that a task reads. Those beyond the port's list are dropped.
    void (*list)(const JobResults *job, Port port, uint32_t task, NumberList *indices);
    bool of_base; // it has no ports unless the job has its base's state
} InputDefinition;

static inline bool input_names_port(const InputDefinition *input, Port port) {
    return input->artifact == port.artifact && input->of_base == port.of_base &&
           (input->layer == EVERY_LAYER || input->layer == port.layer);
}

enum { MOST_STAGE_INPUTS = 32, MOST_STAGE_OUTPUTS = 12, MOST_STAGE_FACTS = 12 };
enum { FINGERPRINT_NUMBERS = 2 };

// By job_is_partial(). A stage that is left out for this reason takes no share of the job's progress.
typedef enum StageUse { IN_ANY_JOB, IN_FULL_BAKE, IN_PARTIAL_REBAKE } StageUse;

typedef struct Task Task;
typedef struct BakeModel BakeModel;

typedef struct StageDefinition {
    const char *name;
    const char *shown_as; // in progress and stats, where that is not its name

    StageUse runs;
    uint32_t (*rounds)(const Settings *settings);  // how often it comes in a job; once by default
    uint32_t (*task_count)(const JobResults *job); // one by default; 0 leaves the stage out

    // A new object of the settings that matter to it. Its tasks see the defaults for the rest.
    cJSON *(*settings)(const Settings *settings, uint32_t round);
    // Fills a zeroed struct, which holds no pointers and has no padding.
    void (*parameters)(const JobResults *job, uint32_t round, void *parameters);
    size_t parameters_size;
    // A new value, for what is JSON by nature.
    cJSON *(*document)(const JobResults *job);

    InputDefinition inputs[MOST_STAGE_INPUTS + 1]; // both end with NO_ARTIFACT
    Artifact outputs[MOST_STAGE_OUTPUTS + 1];
    Fact facts[MOST_STAGE_FACTS + 1]; // ends with NO_FACT
    // Which of the ports that its inputs name it is given in a round. By default all, but for the layers that
    // an artifact's `layers_read` leaves out.
    bool (*reads)(const JobResults *job, uint32_t round, Port port);
    bool reads_job_files; // ARTIFACT_BAKE_FILES then lists the files that the job has published so far
    // In a partial rebake these start as copies of the base's, in all layers, when the job reaches the first
    // stage that lists them, even if that has no tasks. It ends with NO_ARTIFACT.
    Artifact carries[MOST_STAGE_OUTPUTS + 1];
    // An earlier stage's fact with FINGERPRINT_NUMBERS for each task, which stand for all that the task takes
    // from the settings and the shared inputs; see carried_tasks.h. Such a stage is the only one to give its
    // outputs, which are at each task's own place, and it gives no files, stats or warnings.
    Fact fingerprints;

    // A task holds much memory and has loops enough for many threads, so a process runs few at a time.
    bool has_large_tasks;
    // The bytes that it takes beside the scene: for each task where they are large, or else in all. Little by
    // default.
    double (*memory)(const BakeModel *bake);
    // For progress: in the time that one gathering ray takes, for each texel. Next to none by default.
    double (*expected_time)(const Settings *settings, uint32_t round);

    bool (*run)(Task *task, Error *error);
} StageDefinition;

// How often it comes in the job, which may be never.
uint32_t stage_rounds(const StageDefinition *definition, const JobResults *job);
// Of the job's next stage. It has no tasks, and nothing else, where the stage is left out.
StageDescription stage_describe(const StageDefinition *definition, const JobResults *job, uint32_t round);

// For definitions.
cJSON *surface_settings(const Settings *settings, uint32_t round);
cJSON *layout_settings(const Settings *settings, uint32_t round);
cJSON *trace_settings(const Settings *settings, uint32_t round);
cJSON *filter_settings(const Settings *settings, uint32_t round);
cJSON *all_settings(const Settings *settings, uint32_t round);
// Adds one of the resolved settings to an object.
void copy_setting(const Settings *settings, const char *key, cJSON *object);
uint32_t one_a_tile(const JobResults *job);
double brief_time(const Settings *settings, uint32_t round);

static inline uint32_t batch_count(size_t item_count, uint32_t full) {
    return (uint32_t)((item_count + full - 1) / full);
}

static inline uint32_t batch_size(size_t item_count, size_t batch, uint32_t full) {
    size_t first = batch * full, left = item_count > first ? item_count - first : 0;
    return left < full ? (uint32_t)left : full;
}

#endif
