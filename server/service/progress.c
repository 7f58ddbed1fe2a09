#include "server/service/progress.h"

#include <math.h>

double progress_seconds(const Progress *progress, double now) {
    return progress->worked + (progress->running ? now - progress->running_since : 0);
}

void progress_set_running(Progress *progress, bool running, double now) {
    progress->worked = progress_seconds(progress, now);
    progress->running = running;
    progress->running_since = now;
}

void progress_begin_stage(Progress *progress, double from, double to, uint32_t task_count, double now) {
    progress->fraction = fmax(progress->fraction, from);
    progress->stage_from = from;
    progress->stage_to = to;
    progress->stage_start = progress_seconds(progress, now);
    progress->task_count = task_count;
    progress->finished_count = 0;
    progress->baked_in_stage = 0;
}

// The rest of the stage goes at the stage's own pace, which corrects a poor guess at its share, and later
// stages at the pace of the whole job.
static double expect_work(const Progress *progress, double reached, double worked) {
    double stage_pace = (worked - progress->stage_start) / progress->baked_in_stage;
    double in_stage = progress->stage_to - reached;
    double at_stage_end = worked + stage_pace * in_stage;
    return at_stage_end + at_stage_end / (progress->baked + in_stage) * (1 - progress->stage_to);
}

void progress_finish_task(Progress *progress, bool reused, double now) {
    double share = (progress->stage_to - progress->stage_from) / progress->task_count;
    double reached = progress->stage_from + share * ++progress->finished_count;
    progress->fraction = fmax(progress->fraction, fmin(reached, 1));
    if (reused || share <= 0)
        return;
    progress->baked += share;
    progress->baked_in_stage += share;
    // Loading a scene, which comes first and is one task, says little about the time to light it.
    if (progress->task_count > 1 || progress->expected_work > 0)
        progress->expected_work = expect_work(progress, reached, progress_seconds(progress, now));
}

double progress_eta(const Progress *progress, double now) {
    if (progress->expected_work <= 0)
        return -1;
    return fmax(progress->expected_work - progress_seconds(progress, now), 0);
}
