// Between the scheduler, which knows what to run, and the workers, which run it. A queue chooses where and
// when, and tries again after a crash. No event is raised from inside a call to the queue.
#ifndef KILN_SERVER_SERVICE_QUEUE_H
#define KILN_SERVER_SERVICE_QUEUE_H

#include "server/service/disk.h"
#include "server/worker/worker.h"

// `owner` names a job from its first offer until it is withdrawn.
typedef struct QueueEvents {
    // The job has got workers, or has had to give them up for a while.
    void (*running)(void *owner, bool running);
    // May come more than once for a task, or late. The outputs have been posted to the disk, unless the
    // workers keep them.
    void (*finished)(void *owner, const TaskReport *report);
    void (*collected)(void *owner);
    // Outputs that workers kept are gone, so the job must start over.
    void (*lost)(void *owner);
    void (*failed)(void *owner, const Error *error);
    // Something went wrong that the queue will try to get over.
    void (*setback)(void *owner, const char *message);
} QueueEvents;

typedef struct TaskOffer {
    void *owner;
    int64_t job; // its key in the store: lower is older
    int priority;
    Blob *description;
    const uint32_t *indices; // of the tasks to run, rising
    size_t count;
    bool large; // a process runs few of them at once
} TaskOffer;

typedef struct WorkerInfo {
    const char *id, *host;
    double pid, threads;
    bool local;  // it is part of this daemon
    void *owner; // of the job that it works on, or NULL
    double tasks_done;
    bool set_aside;         // it gets tasks only where no other worker can
    const char *last_fault; // that it was set aside for, or NULL
} WorkerInfo;

typedef void (*WorkerVisitor)(void *context, const WorkerInfo *worker);

typedef struct TaskQueue TaskQueue;
struct TaskQueue {
    // Replaces whatever the job has offered before.
    void (*offer)(TaskQueue *queue, const TaskOffer *offer);
    // Only where workers keep outputs: has these posted to the disk, then raises `collected`.
    void (*collect)(TaskQueue *queue, void *owner, int64_t job, const BlobId *ids, size_t count);
    // Holds from now on. The job need not have offered any tasks.
    void (*set_priority)(TaskQueue *queue, void *owner, int priority);
    // Stops the job's tasks at once. It need not have offered any.
    void (*withdraw)(TaskQueue *queue, void *owner);
    // Visits the workers, and returns what a new one must know: JSON's null where none can join.
    cJSON *(*describe)(TaskQueue *queue, WorkerVisitor visit, void *context);
    // Why tasks cannot reach the workers, or NULL. A queue that has no such troubles leaves it out.
    const char *(*trouble)(TaskQueue *queue);
    // Withdraw every job first.
    void (*close)(TaskQueue *queue);
    // No task of the job will read these again, so its workers need not keep them. A queue may leave it out.
    void (*forget)(TaskQueue *queue, void *owner, const BlobId *ids, size_t count);
};

// The embedded queue: child processes on this machine. It takes `spare`, a worker that was started with
// the same options, or NULL. With no threads it runs nothing. A child that gets nowhere for
// `lease_seconds` counts as crashed.
TaskQueue *local_queue_create(uv_loop_t *loop, Disk *disk, const WorkerOptions *options, Worker *spare,
                              double lease_seconds, const QueueEvents *events);

#endif
