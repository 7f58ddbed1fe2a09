// The main thread reads frames, and the pool's threads run tasks and write frames. The process serves one
// job and is then killed, so nothing here is torn down.
#include "server/worker/child.h"

#include "bakers/core/resident.h"
#include "bakers/pipeline/baker.h"
#include "bakers/rays/ray_tracer_id.h"
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "server/worker/activity.h"
#include "server/worker/blob_cache.h"
#include "server/worker/frame.h"
#include "server/worker/memory.h"

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>
#include <uv.h>

enum { MEMORY_CHECK_MICROSECONDS = 10000 };

// The blob that is on its way from the daemon.
typedef struct Fetch {
    pthread_mutex_t turn; // held from the request until the answer
    pthread_mutex_t lock; // guards the rest
    pthread_cond_t changed;
    Buffer bytes;
    bool answered, failed;
    Error error;
} Fetch;

typedef struct Child {
    WorkerOptions options;
    Pool *pool;
    Baker *baker;
    BlobCache *cache;
    pthread_mutex_t sending;
    Fetch fetch;
    atomic_size_t unfinished_tasks;
    atomic_uint_least64_t peak_memory;
    bool watching_memory;
    BlobId stage; // of the last tasks to come
} Child;

typedef struct Task {
    Child *child;
    BlobId stage;
    uint32_t index;
} Task;

// A closed socket means that the daemon has gone, or has no more use for this process.
static void receive(void *data, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = read(CHILD_SOCKET, (char *)data + done, size - done);
        if (count > 0)
            done += (size_t)count;
        else if (count == 0 || errno != EINTR)
            _exit(EXIT_FAILURE);
    }
}

static Buffer receive_payload(const Frame *frame) {
    Buffer payload = {0};
    receive(buffer_extend(&payload, frame->size), frame->size);
    return payload;
}

static void send_locked(Frame frame, Bytes payload) {
    frame.size = payload.size;
    struct iovec parts[] = {{&frame, sizeof frame}, {(void *)payload.data, payload.size}};
    while (parts[0].iov_len + parts[1].iov_len > 0) {
        ssize_t count = writev(CHILD_SOCKET, parts, COUNT_OF(parts));
        if (count < 0 && errno != EINTR)
            _exit(EXIT_FAILURE);
        for (size_t i = 0; i < COUNT_OF(parts) && count > 0; i++) {
            size_t step = (size_t)count < parts[i].iov_len ? (size_t)count : parts[i].iov_len;
            parts[i] = (struct iovec){(char *)parts[i].iov_base + step, parts[i].iov_len - step};
            count -= (ssize_t)step;
        }
    }
}

static void send_frame(Child *child, Frame frame, Bytes payload) {
    pthread_mutex_lock(&child->sending);
    send_locked(frame, payload);
    pthread_mutex_unlock(&child->sending);
}

static void send_blob(void *context, const Blob *blob) {
    Child *child = context;
    Frame frame = {.kind = FRAME_PIECE, .blob_size = blob->bytes.size, .id = blob->id};
    pthread_mutex_lock(&child->sending);
    do {
        size_t left = frame.blob_size - frame.offset, size = left < PIECE_BYTES ? left : PIECE_BYTES;
        send_locked(frame, (Bytes){blob->bytes.data + frame.offset, size});
        frame.offset += size;
    } while (frame.offset < frame.blob_size);
    pthread_mutex_unlock(&child->sending);
}

static bool store_blob(void *context, Blob *blob, Error *error) {
    (void)error; // the daemon fails the job if it cannot store the blob
    Child *child = context;
    if (!child->options.keep_outputs)
        send_blob(child, blob);
    blob_cache_put(child->cache, blob, !child->options.keep_outputs);
    return true;
}

// Call it with the turn held.
static Blob *ask_daemon(Child *child, Frame frame, Bytes payload, Error *error) {
    Fetch *fetch = &child->fetch;
    send_frame(child, frame, payload);
    pthread_mutex_lock(&fetch->lock);
    while (!fetch->answered)
        pthread_cond_wait(&fetch->changed, &fetch->lock);
    fetch->answered = false;
    Blob *blob = fetch->failed ? NULL : blob_adopt(&fetch->bytes, &frame.id);
    if (!blob)
        *error = fetch->error;
    buffer_free(&fetch->bytes);
    pthread_mutex_unlock(&fetch->lock);
    return blob;
}

static Blob *fetch_blob(void *context, const BlobId *id, Error *error) {
    Child *child = context;
    Blob *blob = blob_cache_get(child->cache, id);
    if (blob)
        return blob;
    pthread_mutex_lock(&child->fetch.turn);
    blob = blob_cache_get(child->cache, id); // the thread before this one may have wanted it too
    if (!blob && (blob = ask_daemon(child, (Frame){.kind = FRAME_FETCH, .id = *id}, (Bytes){0}, error)))
        blob_cache_put(child->cache, blob, true);
    pthread_mutex_unlock(&child->fetch.turn);
    return blob;
}

// Gives how many of the first have come.
static size_t fetch_bundle(Child *child, const BlobId *ids, size_t count, Blob **blobs) {
    enum { MOST_ASKED = 256 };
    Bytes asked = {(const uint8_t *)ids, (count < MOST_ASKED ? count : MOST_ASKED) * sizeof *ids};
    pthread_mutex_lock(&child->fetch.turn);
    Blob *bundle = ask_daemon(child, (Frame){.kind = FRAME_FETCH_BUNDLE}, asked, &(Error){0});
    pthread_mutex_unlock(&child->fetch.turn);
    size_t arrived = 0;
    for (uint64_t at = 0, size; bundle && at < bundle->bytes.size; at += sizeof size + size, arrived++) {
        Buffer content = {0};
        memcpy(&size, bundle->bytes.data + at, sizeof size);
        buffer_append(&content, bundle->bytes.data + at + sizeof size, size);
        blobs[arrived] = blob_adopt(&content, &ids[arrived]);
        blob_cache_put(child->cache, blobs[arrived], true);
    }
    blob_release(bundle);
    return arrived;
}

// A rebake reads a few small blobs of every tile, for which a round trip each would take longer than its
// rays.
static void fetch_many(void *context, const BlobId *ids, size_t count, Blob **blobs) {
    Child *child = context;
    BlobIdList missing = {0};
    for (size_t i = 0; i < count; i++)
        if (!(blobs[i] = blob_cache_get(child->cache, &ids[i])))
            LIST_PUSH(missing, ids[i]);
    Blob **fetched = NEW_ARRAY(Blob *, missing.count);
    for (size_t done = 0, arrived = 1; arrived && done < missing.count; done += arrived)
        arrived = fetch_bundle(child, missing.items + done, missing.count - done, fetched + done);
    for (size_t i = 0, next = 0; i < count; i++)
        if (!blobs[i])
            blobs[i] = fetched[next++];
    free((void *)fetched);
    free(missing.items);
}

static void receive_answer(Fetch *fetch, const Frame *frame) {
    pthread_mutex_lock(&fetch->lock);
    fetch->failed = frame->kind == FRAME_FETCH_FAILED;
    if (fetch->failed) {
        receive(&fetch->error, sizeof fetch->error);
    } else {
        if (frame->offset == 0)
            fetch->bytes =
                (Buffer){.data = alloc_resize(NULL, frame->blob_size, 1), .capacity = frame->blob_size};
        receive(buffer_extend(&fetch->bytes, frame->size), frame->size);
    }
    fetch->answered = fetch->failed || fetch->bytes.size == frame->blob_size;
    pthread_mutex_unlock(&fetch->lock);
    pthread_cond_signal(&fetch->changed);
}

static void check_memory(Child *child) {
    uint64_t peak = memory_use_of(getpid()).peak;
    if (peak > child->options.limits.job_memory_bytes)
        _exit(EXIT_OUT_OF_MEMORY);
    child->peak_memory = peak;
}

static void *watch_memory(void *child) {
    prctl(PR_SET_NAME, WATCHER_THREAD_NAME);
    for (const void *heap_end = sbrk(0);;) {
        usleep(MEMORY_CHECK_MICROSECONDS);
        const void *earlier_end = heap_end;
        heap_end = sbrk(0);
        if (heap_end > earlier_end)
            map_heap_ahead(NULL);
        check_memory(child);
    }
    return NULL;
}

static void run_task(void *context) {
    Task *task = context;
    Child *child = task->child;
    uint64_t start = uv_hrtime();
    Error error = {0};
    cJSON *json = baker_run_task(child->baker, &task->stage, task->index, &error);
    Frame frame = {.kind = json ? FRAME_RESULT : FRAME_FAILURE,
                   .task = task->index,
                   .seconds = (double)(uv_hrtime() - start) * 1e-9,
                   .id = task->stage};
    if (atomic_fetch_sub(&child->unfinished_tasks, 1) == 1)
        check_memory(child); // so that a bake quicker than the watcher is measured too
    frame.peak_memory = child->peak_memory;
    json = json ? json : error_to_json(&error);
    Buffer text = {0};
    json_print(json, false, &text);
    send_frame(child, frame, buffer_bytes(&text));
    buffer_free(&text);
    cJSON_Delete(json);
    free(task);
}

static void start_tasks(Child *child, const BlobId *stage, const uint32_t *indices, size_t count) {
    // What one stage has freed seldom fits what the next asks for. A small bake is better off keeping it
    // mapped.
    if (!blob_id_equal(&child->stage, stage) && blob_cache_has_overflowed(child->cache))
        malloc_trim(0);
    child->stage = *stage;
    child->unfinished_tasks += count;
    for (size_t i = 0; i < count; i++) {
        Task *task = NEW(Task);
        *task = (Task){child, *stage, indices[i]};
        pool_submit(child->pool, run_task, task);
    }
    pthread_t watcher;
    if (!child->watching_memory && pthread_create(&watcher, NULL, watch_memory, child) != 0)
        alloc_fail();
    child->watching_memory = true;
}

static void obey(Child *child, const Frame *frame) {
    Buffer payload = receive_payload(frame);
    if (frame->kind == FRAME_STAGE) {
        Blob *description = blob_adopt(&payload, &frame->id);
        blob_cache_put(child->cache, description, true);
        blob_release(description);
    } else if (frame->kind == FRAME_TASKS) {
        start_tasks(child, &frame->id, (const void *)payload.data, payload.size / sizeof(uint32_t));
    } else if (frame->kind == FRAME_COLLECT) {
        for (size_t i = 0; i < payload.size / sizeof(BlobId); i++)
            blob_cache_save(child->cache, (const BlobId *)payload.data + i);
        send_frame(child, (Frame){.kind = FRAME_COLLECTED}, (Bytes){0});
    } else if (frame->kind == FRAME_FORGET) {
        for (size_t i = 0; i < payload.size / sizeof(BlobId); i++)
            blob_cache_forget(child->cache, (const BlobId *)payload.data + i);
    }
    buffer_free(&payload);
}

// Before any thread starts, since threads inherit their niceness.
static void settle_in(const WorkerOptions *options) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    prctl(PR_SET_NAME, "kilnd-bake");
    setpgid(0, 0); // a terminal's Ctrl-C is for the daemon to act on
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + options->niceness);
    // Where the machine runs out of memory, the kernel should end this process and not the daemon.
    FILE *score = fopen("/proc/self/oom_score_adj", "we");
    if (score) {
        fputs("1000", score);
        fclose(score);
    }
}

static void child_init(Child *child) {
    Frame frame;
    receive(&frame, sizeof frame);
    receive(&child->options, sizeof child->options);
    settle_in(&child->options);
    send_locked((Frame){.kind = FRAME_READY}, (Bytes){0});
    pthread_mutex_init(&child->sending, NULL);
    pthread_mutex_init(&child->fetch.turn, NULL);
    pthread_mutex_init(&child->fetch.lock, NULL);
    pthread_cond_init(&child->fetch.changed, NULL);
    size_t room = child->options.keep_all ? SIZE_MAX : baker_cache_bytes(&child->options.limits);
    child->cache = blob_cache_create(room, send_blob, child);
    blob_cache_shrink_on_overflow(child->cache, baker_cache_spill_bytes(&child->options.limits),
                                  baker_streaming_cache_bytes(&child->options.limits));
    child->pool = pool_create(child->options.threads);
    child->baker =
        baker_create(child->pool, &child->options.limits,
                     (BlobHost){child, fetch_blob, store_blob, child->options.keep_outputs, fetch_many});
    ray_tracer_id(); // starts Embree while the daemon has yet to send a task
}

int child_main(void) {
    // Room for a whole piece, so that a baking thread seldom waits for the daemon to read.
    if (setsockopt(CHILD_SOCKET, SOL_SOCKET, SO_SNDBUF, &(int){PIECE_BYTES}, sizeof(int)) != 0) {
        fputs("kilnd: " CHILD_COMMAND " is for the daemon's own use; see kilnd --help\n", stderr);
        return 2;
    }
    Child child = {0};
    child_init(&child);
    for (;;) {
        Frame frame;
        receive(&frame, sizeof frame);
        if (frame.kind == FRAME_PIECE || frame.kind == FRAME_FETCH_FAILED)
            receive_answer(&child.fetch, &frame);
        else
            obey(&child, &frame);
    }
}
