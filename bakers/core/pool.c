#include "bakers/core/pool.h"

#include "protocol/alloc.h"

#include <pthread.h>
#include <time.h>

// About what it costs to put a thread to sleep and wake it again, in a virtual machine. Loops often follow
// each other more closely.
enum { SPIN_NANOSECONDS = 100 * 1000 };

typedef struct Loop {
    void (*body)(void *context, size_t index);
    void *context;
    size_t count;
    atomic_size_t next_index;
    unsigned helpers; // threads inside the loop besides its owner
    struct Loop *next;
} Loop;

typedef struct Task {
    void (*run)(void *context);
    void *context;
    struct Task *next;
} Task;

struct Pool {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_uint change_count;
    Loop *loops;
    Task *first_task, **task_tail;
    bool stopping;
    unsigned thread_count;
    pthread_t *threads;
};

static int64_t nanoseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

// These two are called with the lock held.
static void announce_change(Pool *pool) {
    pool->change_count++;
    pthread_cond_broadcast(&pool->changed);
}

static void await_change(Pool *pool) {
    const unsigned seen = pool->change_count;
    pthread_mutex_unlock(&pool->lock);
    for (const int64_t end = nanoseconds() + SPIN_NANOSECONDS; nanoseconds() < end;)
        if (pool->change_count != seen && pthread_mutex_trylock(&pool->lock) == 0)
            return;
    pthread_mutex_lock(&pool->lock);
    if (pool->change_count == seen)
        pthread_cond_wait(&pool->changed, &pool->lock);
}

static void run_indices(Loop *loop) {
    for (size_t index; (index = atomic_fetch_add(&loop->next_index, 1)) < loop->count;)
        loop->body(loop->context, index);
}

// Called with the lock held. False where no loop has indices left.
static bool help_a_loop(Pool *pool) {
    Loop *loop = pool->loops;
    while (loop && atomic_load(&loop->next_index) >= loop->count)
        loop = loop->next;
    if (!loop)
        return false;
    loop->helpers++;
    pthread_mutex_unlock(&pool->lock);
    run_indices(loop);
    pthread_mutex_lock(&pool->lock);
    if (--loop->helpers == 0)
        announce_change(pool);
    return true;
}

// Called with the lock held. False where no task waits.
static bool run_a_task(Pool *pool) {
    Task *task = pool->first_task;
    if (!task)
        return false;
    pool->first_task = task->next;
    if (!pool->first_task)
        pool->task_tail = &pool->first_task;
    pthread_mutex_unlock(&pool->lock);
    task->run(task->context);
    free(task);
    pthread_mutex_lock(&pool->lock);
    return true;
}

static void *work(void *argument) {
    Pool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    for (;;) {
        if (run_a_task(pool) || help_a_loop(pool))
            continue;
        if (pool->stopping)
            break;
        await_change(pool);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

Pool *pool_create(unsigned threads) {
    Pool *pool = NEW(Pool);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->changed, NULL);
    pool->task_tail = &pool->first_task;
    pool->thread_count = threads ? threads : 1;
    pool->threads = NEW_ARRAY(pthread_t, pool->thread_count);
    for (unsigned i = 0; i < pool->thread_count; i++)
        if (pthread_create(&pool->threads[i], NULL, work, pool) != 0)
            alloc_fail();
    return pool;
}

void pool_destroy(Pool *pool) {
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    announce_change(pool);
    pthread_mutex_unlock(&pool->lock);
    for (unsigned i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);
    pthread_cond_destroy(&pool->changed);
    pthread_mutex_destroy(&pool->lock);
    free(pool->threads);
    free(pool);
}

unsigned pool_thread_count(const Pool *pool) {
    return pool ? pool->thread_count : 1;
}

void pool_submit(Pool *pool, void (*run)(void *context), void *context) {
    Task *task = NEW(Task);
    *task = (Task){.run = run, .context = context};
    pthread_mutex_lock(&pool->lock);
    *pool->task_tail = task;
    pool->task_tail = &task->next;
    announce_change(pool);
    pthread_mutex_unlock(&pool->lock);
}

void pool_for(Pool *pool, size_t count, void (*body)(void *context, size_t index), void *context) {
    Loop loop = {.body = body, .context = context, .count = count};
    if (pool_thread_count(pool) == 1 || count < 2) {
        run_indices(&loop);
        return;
    }
    pthread_mutex_lock(&pool->lock);
    loop.next = pool->loops;
    pool->loops = &loop;
    announce_change(pool);
    pthread_mutex_unlock(&pool->lock);

    run_indices(&loop);

    pthread_mutex_lock(&pool->lock);
    while (loop.helpers > 0)
        if (!help_a_loop(pool))
            await_change(pool);
    Loop **link = &pool->loops;
    while (*link != &loop)
        link = &(*link)->next;
    *link = loop.next;
    pthread_mutex_unlock(&pool->lock);
}

void pool_wait(Pool *pool, const atomic_bool *flag) {
    pthread_mutex_lock(&pool->lock);
    while (!atomic_load(flag))
        if (!help_a_loop(pool))
            await_change(pool);
    pthread_mutex_unlock(&pool->lock);
}

void pool_signal(Pool *pool, atomic_bool *flag) {
    pthread_mutex_lock(&pool->lock);
    atomic_store(flag, true);
    announce_change(pool);
    pthread_mutex_unlock(&pool->lock);
}
