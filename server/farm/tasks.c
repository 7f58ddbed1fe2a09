// Where each task of a job's present stage is.
#include "server/farm/coordinator.h"

#include <assert.h>

void tasks_begin_stage(FarmJob *job, const TaskOffer *offer) {
    assert(offer->count > 0);
    free(job->tasks);
    job->stage = offer->description->id;
    job->stage_is_stored = false;
    job->has_large_tasks = offer->large;
    job->task_end = offer->indices[offer->count - 1] + 1;
    job->tasks = NEW_ARRAY(FarmTask, job->task_end);
    job->first_waiting = job->published = 0;
    for (size_t i = 0; i < offer->count; i++)
        job->tasks[offer->indices[i]].state = TASK_WAITING;
}

FarmTask *tasks_find_pending(const FarmJob *job, const TaskName *name) {
    bool pending = blob_id_equal(&job->stage, &name->stage) && name->index < job->task_end &&
                   job->tasks[name->index].state != TASK_DONE;
    return pending ? &job->tasks[name->index] : NULL;
}

void tasks_move(FarmJob *job, uint32_t index, TaskState state) {
    assert(index < job->task_end);
    FarmTask *task = &job->tasks[index];
    assert(task->state != TASK_DONE);
    assert(task->state == TASK_WAITING || state == TASK_WAITING || state == TASK_DONE);
    job->published += (state == TASK_PUBLISHED) - (task->state == TASK_PUBLISHED);
    task->state = state;
    if (state == TASK_WAITING && index < job->first_waiting)
        job->first_waiting = index;
}

bool tasks_give_out(FarmJob *job, TaskState state, TaskName *name) {
    while (job->first_waiting < job->task_end && job->tasks[job->first_waiting].state != TASK_WAITING)
        job->first_waiting++;
    if (job->first_waiting == job->task_end || !job->stage_is_stored)
        return false;
    *name = (TaskName){job->stage, job->first_waiting};
    tasks_move(job, name->index, state);
    return true;
}

void tasks_recall_published(FarmJob *job) {
    for (uint32_t index = 0; index < job->task_end; index++)
        if (job->tasks[index].state == TASK_PUBLISHED)
            tasks_move(job, index, TASK_WAITING);
    assert(job->published == 0);
}
