// How far a job has come and how long it has left. Times are seconds on any steady clock; only the time
// in which the job has workers counts.
#ifndef KILN_SERVER_SERVICE_PROGRESS_H
#define KILN_SERVER_SERVICE_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

// Starts as {0}.
typedef struct Progress {
    double fraction; // 0 to 1; never falls
    bool running;
    double worked, running_since; // worked leaves out the time since running_since

    double stage_from, stage_to, stage_start;
    uint32_t task_count, finished_count;
    // The parts of the job that were baked, not reused: only they tell the pace.
    double baked, baked_in_stage;
    double expected_work; // in all; 0 until known
} Progress;

void progress_set_running(Progress *progress, bool running, double now);
void progress_begin_stage(Progress *progress, double from, double to, uint32_t task_count, double now);
void progress_finish_task(Progress *progress, bool reused, double now);

double progress_seconds(const Progress *progress, double now);
// Negative where it is not known.
double progress_eta(const Progress *progress, double now);

#endif
