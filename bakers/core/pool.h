// A fixed set of threads that runs whole tasks, and loops inside them. No more than `threads` are ever busy.
// A free thread joins a running loop only when no task waits: two cores on one tile share its memory, at a
// cost.
#ifndef KILN_BAKERS_CORE_POOL_H
#define KILN_BAKERS_CORE_POOL_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

typedef struct Pool Pool;

Pool *pool_create(unsigned threads);
// Waits for every submitted task.
void pool_destroy(Pool *pool);
unsigned pool_thread_count(const Pool *pool);

// Runs `run(context)` on one of the pool's threads, in the order of submission.
void pool_submit(Pool *pool, void (*run)(void *context), void *context);

// Calls `body` for each index below `count`, in any order, and returns when all have ended. The caller
// takes part. Loops may nest. With `pool` NULL the loop is serial.
void pool_for(Pool *pool, size_t count, void (*body)(void *context, size_t index), void *context);

// Helps with running loops until another thread calls pool_signal() on the flag.
void pool_wait(Pool *pool, const atomic_bool *flag);
void pool_signal(Pool *pool, atomic_bool *flag);

#endif
