// Each job bakes in a child of its own, so that a crash or a cancel touches no other. One job at a time has
// all the threads; the children of the others are frozen in mid-task, so that a change of turn is immediate.
#include "protocol/alloc.h"
#include "server/service/blobs.h"
#include "server/service/queue.h"
#include "server/service/turn.h"

#include <sys/queue.h>
#include <unistd.h>

enum { REVIEW_MILLISECONDS = 100, LOOKS_A_LEASE = 4 };

typedef struct LocalQueue LocalQueue;

typedef struct Entry {
    LocalQueue *queue;
    void *owner;
    Turn turn;
    Blob *description;
    bool *pending; // by task index
    uint32_t pending_end;
    bool collecting;
    Worker *worker;
    unsigned idle_looks; // in a row, at which the worker had work and had got nowhere
    int64_t draft;       // of the output that is arriving, or 0
    unsigned crashes;
    uint32_t suspect; // the first pending task at the last crash
    TAILQ_ENTRY(Entry) link;
} Entry;

struct LocalQueue {
    TaskQueue interface;
    uv_timer_t review;
    Disk *disk;
    WorkerOptions options;
    const QueueEvents *events;
    TAILQ_HEAD(, Entry) entries;
    Entry *current;
    uint64_t reviewed_at, looked_at; // loop times
    double lease_seconds;
    Worker *spare;
    uint64_t tasks_done;
};

static void review(uv_timer_t *timer);

static void review_soon(LocalQueue *queue) {
    if (queue->options.threads > 0)
        uv_timer_start(&queue->review, review, 0, REVIEW_MILLISECONDS);
}

static void stop_worker(Entry *entry) {
    worker_stop(entry->worker);
    entry->worker = NULL;
    entry->collecting = false;
    entry->idle_looks = 0;
    if (entry->draft)
        blobs_discard(entry->queue->disk, entry->draft);
    entry->draft = 0;
}

// The job goes on in a new worker when it next has its turn. May free the entry.
static void lose_worker(Entry *entry) {
    stop_worker(entry);
    review_soon(entry->queue);
    if (entry->queue->options.keep_outputs)
        entry->queue->events->lost(entry->owner);
}

// `pending_end` where there is none.
static uint32_t first_pending(const Entry *entry) {
    uint32_t index = 0;
    while (index < entry->pending_end && !entry->pending[index])
        index++;
    return index;
}

static void host_read(void *context, const BlobId *id, uint64_t offset, size_t length, PieceRead done,
                      void *request) {
    Entry *entry = context;
    blobs_read(entry->queue->disk, id, offset, length, true, done, request);
}

static void host_read_bundle(void *context, const BlobId *ids, size_t count, size_t length, PieceRead done,
                             void *request) {
    blobs_read_bundle(((Entry *)context)->queue->disk, ids, count, length, done, request);
}

static void host_write(void *context, OutputPiece *piece, PieceWritten done, void *request) {
    Entry *entry = context;
    BlobChunk chunk = {.draft = entry->draft ? entry->draft : disk_new_draft(entry->queue->disk),
                       .start = piece->offset,
                       .bytes = piece->bytes,
                       .last = piece->offset + piece->bytes.size >= piece->blob_size,
                       .id = piece->id,
                       .job = entry->turn.job,
                       .is_behind = piece->blob_size <= PIECE_BYTES / 2};
    piece->bytes = (Buffer){0};
    entry->draft = chunk.last ? 0 : chunk.draft;
    blobs_write(entry->queue->disk, &chunk, done, request);
}

static void host_finished(void *context, const TaskReport *report) {
    Entry *entry = context;
    if (report->index < entry->pending_end)
        entry->pending[report->index] = false;
    // Crashes count against one task. A job that starts over after each has no such progress to show.
    if (report->index == entry->suspect && !entry->queue->options.keep_outputs)
        entry->crashes = 0;
    entry->queue->tasks_done++;
    entry->queue->events->finished(entry->owner, report);
}

static void host_collected(void *context) {
    Entry *entry = context;
    entry->collecting = false;
    entry->queue->events->collected(entry->owner);
}

static void host_failed(void *context, const Error *error) {
    Entry *entry = context;
    Error final = *error;
    if (error->code == ERROR_WORKER_CRASHED) {
        if (++entry->crashes < MOST_TRIES) {
            error_set(&final, error->code, "%s; trying again", error->message);
            entry->queue->events->setback(entry->owner, final.message);
            entry->suspect = first_pending(entry);
            lose_worker(entry);
            return;
        }
        error_set(&final, error->code,
                  "%s, %d times in a row; see the server's log, and report it with the scene", error->message,
                  MOST_TRIES);
    }
    entry->queue->events->failed(entry->owner, &final);
}

static void host_evicted(void *entry) {
    lose_worker(entry);
}

static const WorkerHost HOST = {host_read,   host_write,   host_finished,   host_collected,
                                host_failed, host_evicted, host_read_bundle};

static void send_pending(Entry *entry) {
    LIST(uint32_t) indices = {0};
    for (uint32_t index = 0; index < entry->pending_end; index++)
        if (entry->pending[index])
            LIST_PUSH(indices, index);
    if (indices.count > 0)
        worker_run(entry->worker, entry->description, indices.items, indices.count);
    free(indices.items);
}

// May free the entry.
static void give_worker(LocalQueue *queue, Entry *entry) {
    Error error;
    Worker *worker = queue->spare;
    queue->spare = NULL;
    while (!worker || !worker_attach(worker, &HOST, entry)) {
        worker_stop(worker);
        worker = worker_start(queue->review.loop, &queue->options, &error);
        if (!worker) {
            queue->events->failed(entry->owner, &error);
            return;
        }
    }
    entry->worker = worker;
    send_pending(entry);
}

static void set_running(Entry *entry, bool running) {
    if (!entry)
        return;
    if (entry->worker)
        worker_set_paused(entry->worker, !running);
    entry->idle_looks = 0;
    entry->queue->events->running(entry->owner, running);
}

static void change_turn(LocalQueue *queue) {
    Entry *first = NULL;
    for (Entry *entry = TAILQ_FIRST(&queue->entries); entry; entry = TAILQ_NEXT(entry, link))
        if (!first || turn_goes_before(&entry->turn, &first->turn))
            first = entry;
    if (first == queue->current)
        return;
    set_running(queue->current, false);
    queue->current = first;
    set_running(first, true);
}

// Where too many children are frozen, the one with the longest wait goes.
static void limit_frozen(LocalQueue *queue) {
    Entry *last = NULL;
    unsigned frozen = 0;
    for (Entry *entry = TAILQ_FIRST(&queue->entries); entry; entry = TAILQ_NEXT(entry, link)) {
        if (!entry->worker || entry == queue->current)
            continue;
        frozen++;
        if (!last || turn_goes_before(&last->turn, &entry->turn))
            last = entry;
    }
    if (frozen > MOST_FROZEN_WORKERS)
        lose_worker(last);
}

// Looks are counted, and not time, so that a daemon that was suspended finds no hang. May free the entry.
static void look_for_hang(LocalQueue *queue, uint64_t now) {
    Entry *entry = queue->current;
    if (!entry || !entry->worker ||
        (double)(now - queue->looked_at) < 1000 * queue->lease_seconds / LOOKS_A_LEASE)
        return;
    queue->looked_at = now;
    bool has_work = entry->collecting || first_pending(entry) < entry->pending_end;
    entry->idle_looks = has_work && !worker_has_progressed(entry->worker) ? entry->idle_looks + 1 : 0;
    if (entry->idle_looks < LOOKS_A_LEASE)
        return;
    Error error;
    worker_explain_hang(queue->lease_seconds, &error);
    host_failed(entry, &error);
}

static void review(uv_timer_t *timer) {
    LocalQueue *queue = timer->data;
    uint64_t now = uv_now(timer->loop);
    if (queue->current)
        queue->current->turn.used_milliseconds += now - queue->reviewed_at;
    queue->reviewed_at = now;
    look_for_hang(queue, now);
    change_turn(queue);
    if (!queue->current) {
        uv_timer_stop(timer);
        // A daemon that keeps outputs in the child is there for one bake.
        if (!queue->spare && !queue->options.keep_outputs)
            queue->spare = worker_start(timer->loop, &queue->options, &(Error){0});
        return;
    }
    if (!queue->current->worker)
        give_worker(queue, queue->current);
    limit_frozen(queue);
}

static Entry *find_entry(LocalQueue *queue, const void *owner) {
    if (queue->current && queue->current->owner == owner)
        return queue->current;
    Entry *entry = TAILQ_FIRST(&queue->entries);
    while (entry && entry->owner != owner)
        entry = TAILQ_NEXT(entry, link);
    return entry;
}

static void offer_tasks(TaskQueue *interface, const TaskOffer *offer) {
    LocalQueue *queue = (LocalQueue *)interface;
    Entry *entry = find_entry(queue, offer->owner);
    if (!entry) {
        entry = NEW(Entry);
        *entry = (Entry){.queue = queue, .owner = offer->owner, .turn = {offer->job, offer->priority, 0}};
        TAILQ_INSERT_TAIL(&queue->entries, entry, link);
    }
    blob_release(entry->description);
    free(entry->pending);
    entry->description = blob_retain(offer->description);
    entry->pending_end = offer->indices[offer->count - 1] + 1;
    entry->pending = NEW_ARRAY(bool, entry->pending_end);
    for (size_t i = 0; i < offer->count; i++)
        entry->pending[offer->indices[i]] = true;
    if (entry->worker)
        send_pending(entry);
    else
        review_soon(queue);
}

static void collect_outputs(TaskQueue *interface, void *owner, int64_t job, const BlobId *ids, size_t count) {
    (void)job;
    Entry *entry = find_entry((LocalQueue *)interface, owner);
    entry->collecting = true;
    worker_collect(entry->worker, ids, count);
}

static void forget_blobs(TaskQueue *interface, void *owner, const BlobId *ids, size_t count) {
    Entry *entry = find_entry((LocalQueue *)interface, owner);
    if (entry && entry->worker)
        worker_forget(entry->worker, ids, count);
}

static void set_priority(TaskQueue *interface, void *owner, int priority) {
    Entry *entry = find_entry((LocalQueue *)interface, owner);
    if (!entry)
        return;
    entry->turn.priority = priority;
    review_soon(entry->queue);
}

static void withdraw_job(TaskQueue *interface, void *owner) {
    LocalQueue *queue = (LocalQueue *)interface;
    Entry *entry = find_entry(queue, owner);
    if (!entry)
        return;
    stop_worker(entry);
    if (queue->current == entry)
        queue->current = NULL;
    TAILQ_REMOVE(&queue->entries, entry, link);
    blob_release(entry->description);
    free(entry->pending);
    free(entry);
    review_soon(queue);
}

static cJSON *describe(TaskQueue *interface, WorkerVisitor visit, void *context) {
    const LocalQueue *queue = (LocalQueue *)interface;
    char host[UV_MAXHOSTNAMESIZE] = "";
    uv_os_gethostname(host, &(size_t){sizeof host});
    if (queue->options.threads > 0)
        visit(context, &(WorkerInfo){"local", host, getpid(), queue->options.threads, true,
                                     queue->current ? queue->current->owner : NULL,
                                     .tasks_done = (double)queue->tasks_done});
    return cJSON_CreateNull();
}

static void on_closed(uv_handle_t *handle) {
    free(handle->data);
}

static void close_queue(TaskQueue *interface) {
    LocalQueue *queue = (LocalQueue *)interface;
    worker_stop(queue->spare);
    uv_close((uv_handle_t *)&queue->review, on_closed);
}

TaskQueue *local_queue_create(uv_loop_t *loop, Disk *disk, const WorkerOptions *options, Worker *spare,
                              double lease_seconds, const QueueEvents *events) {
    LocalQueue *queue = NEW(LocalQueue);
    *queue = (LocalQueue){.interface = {offer_tasks, collect_outputs, set_priority, withdraw_job, describe,
                                        .close = close_queue, .forget = forget_blobs},
                          .disk = disk,
                          .options = *options,
                          .events = events,
                          .lease_seconds = lease_seconds,
                          .spare = spare};
    TAILQ_INIT(&queue->entries);
    uv_timer_init(loop, &queue->review);
    queue->review.data = queue;
    return &queue->interface;
}
