#include "server/service/disk.h"

#include "protocol/alloc.h"

#include <pthread.h>
#include <sys/queue.h>

// Bounds how long the first call of a commit waits for the last.
enum { CALLS_PER_COMMIT = 256 };
// A commit writes a page of each table that it touches, which is far more than a small blob or a task's
// result.
enum { LINGER_NANOSECONDS = 20 * 1000 * 1000 };

typedef struct DiskCall {
    DiskAccess access;
    DiskWork work;
    DiskDone done;
    void *context;
    uint64_t posted_at; // by uv_hrtime()
    bool succeeded;
    Error error;
    STAILQ_ENTRY(DiskCall) next;
} DiskCall;

typedef STAILQ_HEAD(CallList, DiskCall) CallList;

typedef struct DiskThread {
    Disk *disk;
    Store *store;
    pthread_t id;
    uv_cond_t has_calls;
    CallList waiting;
    size_t awaited_count; // of those, all but DISK_BEHIND
} DiskThread;

struct Disk {
    uv_async_t wake_loop;
    int64_t free_draft;
    DiskThread writer, reader, aside;

    pthread_mutex_t lock; // guards the threads' lists and all below
    pthread_cond_t idle;
    unsigned unfinished_batches;
    CallList finished;
    bool stopping;
};

static bool run_together(Store *store, DiskCall *first, const DiskCall *end, Error *error) {
    bool synced = false;
    for (DiskCall *call = first; call != end; call = STAILQ_NEXT(call, next))
        synced |= call->access == DISK_SYNCED;
    bool succeeded = store_begin(store, synced, error);
    for (DiskCall *call = first; succeeded && call != end; call = STAILQ_NEXT(call, next))
        succeeded = call->work(store, call->context, error);
    if (succeeded && store_commit(store, error))
        return true;
    store_rollback(store);
    return false;
}

static void run_batch(Store *store, CallList *batch) {
    DiskCall *first = STAILQ_FIRST(batch);
    if (first->access == DISK_ALONE || first->access == DISK_ASIDE) {
        first->succeeded = first->work(store, first->context, &first->error);
        return;
    }
    // After a failure each call runs by itself, so that only those at fault fail.
    bool all_succeeded = STAILQ_NEXT(first, next) && run_together(store, first, NULL, &first->error);
    for (DiskCall *call = first; call; call = STAILQ_NEXT(call, next))
        call->succeeded = all_succeeded || run_together(store, call, STAILQ_NEXT(call, next), &call->error);
}

static bool shares_commits(const DiskCall *call) {
    return call &&
           (call->access == DISK_ORDERED || call->access == DISK_BEHIND || call->access == DISK_SYNCED);
}

static void take_batch(DiskThread *thread, CallList *batch) {
    for (unsigned count = 0; count < CALLS_PER_COMMIT; count++) {
        DiskCall *call = STAILQ_FIRST(&thread->waiting);
        STAILQ_REMOVE_HEAD(&thread->waiting, next);
        STAILQ_INSERT_TAIL(batch, call, next);
        thread->awaited_count -= call->access != DISK_BEHIND;
        if (!shares_commits(call) || !shares_commits(STAILQ_FIRST(&thread->waiting)))
            break;
    }
}

// False where a batch is due.
static bool wait_for_calls(DiskThread *thread) {
    const DiskCall *first = STAILQ_FIRST(&thread->waiting);
    const uint64_t waited = first ? uv_hrtime() - first->posted_at : 0;
    if (thread->awaited_count || waited >= LINGER_NANOSECONDS)
        return false;
    if (first)
        uv_cond_timedwait(&thread->has_calls, &thread->disk->lock, LINGER_NANOSECONDS - waited);
    else
        uv_cond_wait(&thread->has_calls, &thread->disk->lock);
    return true;
}

static void *run_thread(void *argument) {
    DiskThread *thread = argument;
    Disk *disk = thread->disk;
    pthread_mutex_lock(&disk->lock);
    while (!disk->stopping) {
        if (wait_for_calls(thread))
            continue;
        CallList batch = STAILQ_HEAD_INITIALIZER(batch);
        take_batch(thread, &batch);
        disk->unfinished_batches++;
        pthread_mutex_unlock(&disk->lock);
        run_batch(thread->store, &batch);
        pthread_mutex_lock(&disk->lock);
        STAILQ_CONCAT(&disk->finished, &batch);
        disk->unfinished_batches--;
        pthread_cond_signal(&disk->idle);
        pthread_mutex_unlock(&disk->lock);
        uv_async_send(&disk->wake_loop);
        pthread_mutex_lock(&disk->lock);
    }
    pthread_mutex_unlock(&disk->lock);
    return NULL;
}

static bool answer_finished(Disk *disk) {
    pthread_mutex_lock(&disk->lock);
    DiskCall *call = STAILQ_FIRST(&disk->finished);
    STAILQ_INIT(&disk->finished);
    pthread_mutex_unlock(&disk->lock);
    bool any = call != NULL;
    for (DiskCall *following; call; call = following) {
        following = STAILQ_NEXT(call, next);
        call->done(call->context, call->succeeded ? NULL : &call->error);
        free(call);
    }
    return any;
}

static void on_wake(uv_async_t *handle) {
    answer_finished(handle->data);
}

static bool is_used(const DiskThread *thread) {
    return thread->store || thread == &thread->disk->aside;
}

static void start_thread(Disk *disk, DiskThread *thread, Store *store) {
    *thread = (DiskThread){.disk = disk, .store = store};
    STAILQ_INIT(&thread->waiting);
    if (uv_cond_init(&thread->has_calls) != 0 ||
        (is_used(thread) && pthread_create(&thread->id, NULL, run_thread, thread) != 0))
        alloc_fail();
}

Disk *disk_create(uv_loop_t *loop, Store *writer, Store *reader, int64_t free_draft) {
    Disk *disk = NEW(Disk);
    disk->free_draft = free_draft;
    pthread_mutex_init(&disk->lock, NULL);
    pthread_cond_init(&disk->idle, NULL);
    STAILQ_INIT(&disk->finished);
    uv_async_init(loop, &disk->wake_loop, on_wake);
    disk->wake_loop.data = disk;
    start_thread(disk, &disk->writer, writer);
    start_thread(disk, &disk->reader, reader);
    start_thread(disk, &disk->aside, NULL);
    return disk;
}

bool disk_drain(Disk *disk) {
    pthread_mutex_lock(&disk->lock);
    while (disk->unfinished_batches || !STAILQ_EMPTY(&disk->writer.waiting) ||
           !STAILQ_EMPTY(&disk->reader.waiting) || !STAILQ_EMPTY(&disk->aside.waiting))
        pthread_cond_wait(&disk->idle, &disk->lock);
    pthread_mutex_unlock(&disk->lock);
    return answer_finished(disk);
}

static void stop_thread(DiskThread *thread) {
    uv_cond_signal(&thread->has_calls);
    if (is_used(thread))
        pthread_join(thread->id, NULL);
    uv_cond_destroy(&thread->has_calls);
    store_close(thread->store);
}

static void on_closed(uv_handle_t *handle) {
    free(handle->data);
}

void disk_close(Disk *disk) {
    pthread_mutex_lock(&disk->lock);
    disk->stopping = true;
    pthread_mutex_unlock(&disk->lock);
    stop_thread(&disk->aside);
    stop_thread(&disk->reader);
    stop_thread(&disk->writer); // last, since the last connection folds the log into the database
    pthread_cond_destroy(&disk->idle);
    pthread_mutex_destroy(&disk->lock);
    uv_close((uv_handle_t *)&disk->wake_loop, on_closed);
}

void disk_post(Disk *disk, DiskAccess access, DiskWork work, DiskDone done, void *context) {
    DiskCall *call = NEW(DiskCall);
    *call = (DiskCall){
        .access = access, .work = work, .done = done, .context = context, .posted_at = uv_hrtime()};
    DiskThread *thread = access == DISK_ASIDE                        ? &disk->aside
                         : access == DISK_READ && disk->reader.store ? &disk->reader
                                                                     : &disk->writer;
    pthread_mutex_lock(&disk->lock);
    const bool wakes = access != DISK_BEHIND || STAILQ_EMPTY(&thread->waiting);
    STAILQ_INSERT_TAIL(&thread->waiting, call, next);
    thread->awaited_count += access != DISK_BEHIND;
    pthread_mutex_unlock(&disk->lock);
    if (wakes)
        uv_cond_signal(&thread->has_calls);
}

int64_t disk_new_draft(Disk *disk) {
    return disk->free_draft++;
}
