// Whether a baking process gets anywhere, as the kernel sees it. This needs no help from the tasks, so a long
// one is never taken for hung; one that spins for ever is not found.
#ifndef KILN_SERVER_WORKER_ACTIVITY_H
#define KILN_SERVER_WORKER_ACTIVITY_H

#include <stdbool.h>
#include <stdint.h>

// The name of a thread that wakes by the clock, and so shows nothing of the tasks.
#define WATCHER_THREAD_NAME "kilnd-watch"

typedef struct Activity {
    uint64_t cpu_ticks;
    bool runnable; // a thread has a core, or waits for one
} Activity;

// Of every thread but the watcher. Where /proc cannot tell, the process counts as runnable.
Activity activity_of(int pid);

#endif
