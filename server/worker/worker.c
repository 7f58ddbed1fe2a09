#include "server/worker/worker.h"

#include "protocol/alloc.h"
#include "protocol/environment.h"
#include "protocol/heap.h"
#include "protocol/json.h"
#include "server/worker/activity.h"
#include "server/worker/budget.h"
#include "server/worker/child.h"

#include <inttypes.h>
#include <string.h>

// With more than this waiting for the host, the child is not read, and so is held to the disk's pace.
enum { UNWRITTEN_BYTES = 16 << 20 };

struct Worker {
    uv_process_t process;
    uv_pipe_t socket;
    unsigned references; // the owner, both handles, and each request to the host
    const WorkerHost *host;
    void *context;
    WorkerOptions options;
    BudgetShare share;
    bool ready, paused, exited;

    Frame frame; // being read
    size_t frame_received;
    Buffer payload;
    size_t unwritten_bytes;
    bool throttled;

    BlobId fetch_id; // being sent
    uint64_t fetch_offset;
    bool fetching; // the host has yet to answer

    bool stirred;       // bytes have passed since the last look at its progress
    uint64_t cpu_ticks; // at that look
};

typedef struct Outgoing {
    uv_write_t request;
    Worker *worker;
    Frame frame;
    Buffer payload;
} Outgoing;

typedef struct PendingWrite {
    Worker *worker;
    size_t size;
} PendingWrite;

static void fetch_piece(Worker *worker);
static void start_reading(Worker *worker);

static void release(Worker *worker) {
    if (--worker->references == 0) {
        buffer_free(&worker->payload);
        free(worker);
    }
}

static void on_closed(uv_handle_t *handle) {
    release(handle->data);
}

static void kill_with(Worker *worker, int signal_number) {
    if (!worker->exited)
        uv_process_kill(&worker->process, signal_number);
}

static void fail(Worker *worker, const Error *error) {
    const WorkerHost *host = worker->host;
    worker->host = NULL;
    if (host)
        host->failed(worker->context, error);
}

// A failed write needs no handling: the child has died, and on_child_exit() reports that.
static void on_sent(uv_write_t *request, int status) {
    Outgoing *outgoing = request->data;
    const Frame *frame = &outgoing->frame;
    if (status == 0 && frame->kind == FRAME_PIECE && frame->offset + frame->size < frame->blob_size)
        fetch_piece(outgoing->worker);
    buffer_free(&outgoing->payload);
    free(outgoing);
}

// Takes the payload.
static void send_buffer(Worker *worker, Frame frame, Buffer *payload) {
    Outgoing *outgoing = NEW(Outgoing);
    frame.size = payload->size;
    *outgoing = (Outgoing){.request.data = outgoing, .worker = worker, .frame = frame, .payload = *payload};
    *payload = (Buffer){0};
    uv_buf_t parts[] = {{(char *)&outgoing->frame, sizeof frame},
                        {(char *)outgoing->payload.data, frame.size}};
    int status =
        uv_write(&outgoing->request, (uv_stream_t *)&worker->socket, parts, frame.size ? 2 : 1, on_sent);
    if (status < 0)
        on_sent(&outgoing->request, status);
}

static void send_copy(Worker *worker, Frame frame, const void *data, size_t size) {
    Buffer payload = {0};
    buffer_append(&payload, data, size);
    send_buffer(worker, frame, &payload);
}

static void on_piece_read(void *request, Buffer *bytes, uint64_t blob_size, const Error *error) {
    Worker *worker = request;
    worker->fetching = false;
    worker->stirred = true;
    if (error && error->code == ERROR_DAMAGED) {
        fail(worker, error); // a task might take it for a file that it can do without
    } else if (worker->host && error) {
        send_copy(worker, (Frame){.kind = FRAME_FETCH_FAILED}, error, sizeof *error);
    } else if (worker->host) {
        Frame frame = {.kind = FRAME_PIECE, .offset = worker->fetch_offset, .blob_size = blob_size};
        worker->fetch_offset += bytes->size;
        send_buffer(worker, frame, bytes);
    }
    release(worker);
}

static void fetch_piece(Worker *worker) {
    if (!worker->host)
        return;
    worker->references++;
    worker->fetching = true;
    worker->host->read(worker->context, &worker->fetch_id, worker->fetch_offset, PIECE_BYTES, on_piece_read,
                       worker);
}

static void fetch_bundle(Worker *worker) {
    if (!worker->host->read_bundle) {
        send_copy(worker, (Frame){.kind = FRAME_PIECE}, NULL, 0);
        return;
    }
    const Buffer *ids = &worker->payload;
    worker->references++;
    worker->fetching = true;
    worker->fetch_offset = 0;
    worker->host->read_bundle(worker->context, (const void *)ids->data, ids->size / sizeof(BlobId),
                              PIECE_BYTES, on_piece_read, worker);
}

static void on_piece_written(void *request, const Error *error) {
    PendingWrite *write = request;
    Worker *worker = write->worker;
    worker->unwritten_bytes -= write->size;
    free(write);
    if (error)
        fail(worker, error);
    if (worker->host && worker->throttled && worker->unwritten_bytes <= UNWRITTEN_BYTES)
        start_reading(worker);
    release(worker);
}

static void write_piece(Worker *worker) {
    const Frame *frame = &worker->frame;
    OutputPiece piece = {frame->id, frame->offset, frame->blob_size, worker->payload};
    worker->payload = (Buffer){0};
    PendingWrite *write = NEW(PendingWrite);
    *write = (PendingWrite){worker, piece.bytes.size};
    worker->references++;
    worker->unwritten_bytes += write->size;
    worker->throttled = worker->unwritten_bytes > UNWRITTEN_BYTES;
    if (worker->throttled)
        uv_read_stop((uv_stream_t *)&worker->socket);
    worker->host->write(worker->context, &piece, on_piece_written, write);
    buffer_free(&piece.bytes);
}

// A child whose memory has been overwritten can send anything.
static void fail_garbled(Worker *worker) {
    Error error;
    error_set(&error, ERROR_WORKER_CRASHED, "the baking process sent a garbled message");
    fail(worker, &error);
}

static void report_task(Worker *worker) {
    const Frame *frame = &worker->frame;
    Error error;
    cJSON *json = json_parse(buffer_bytes(&worker->payload), CJSON_NESTING_LIMIT, ERROR_INTERNAL, &error);
    if (!json) {
        fail_garbled(worker);
    } else if (frame->kind == FRAME_FAILURE) {
        error_from_json(&error, json);
        fail(worker, &error);
    } else {
        TaskReport report = {frame->id, frame->task, json, frame->seconds, frame->peak_memory};
        worker->host->finished(worker->context, &report);
    }
    cJSON_Delete(json);
}

static void handle_frame(Worker *worker) {
    switch (worker->frame.kind) {
    case FRAME_READY:
        worker->ready = true;
        if (worker->paused)
            worker_set_paused(worker, true);
        break;
    case FRAME_PIECE:
        write_piece(worker);
        break;
    case FRAME_FETCH:
        worker->fetch_id = worker->frame.id;
        worker->fetch_offset = 0;
        fetch_piece(worker);
        break;
    case FRAME_FETCH_BUNDLE:
        fetch_bundle(worker);
        break;
    case FRAME_RESULT:
    case FRAME_FAILURE:
        report_task(worker);
        break;
    case FRAME_COLLECTED:
        worker->host->collected(worker->context);
        break;
    default:
        fail_garbled(worker);
    }
}

// Bytes are read straight into their place, so a piece reaches the host without a copy.
static void on_allocate(uv_handle_t *handle, size_t suggested, uv_buf_t *space) {
    (void)suggested;
    Worker *worker = handle->data;
    Buffer *payload = &worker->payload;
    if (worker->frame_received < sizeof(Frame))
        *space = (uv_buf_t){(char *)&worker->frame + worker->frame_received,
                            sizeof(Frame) - worker->frame_received};
    else
        *space = (uv_buf_t){(char *)payload->data + payload->size, payload->capacity - payload->size};
}

// True where the frame and its payload are complete.
static bool take_bytes(Worker *worker, size_t count) {
    Frame *frame = &worker->frame;
    if (worker->frame_received == sizeof(Frame)) {
        worker->payload.size += count;
    } else if ((worker->frame_received += count) < sizeof(Frame)) {
        return false;
    } else if (frame->size > FRAME_BYTES) {
        fail_garbled(worker);
        return false;
    } else {
        frame->id.hex[BLOB_ID_LENGTH] = '\0';
        worker->payload = (Buffer){.data = alloc_resize(NULL, frame->size, 1), .capacity = frame->size};
    }
    return worker->payload.size == frame->size;
}

static void on_read(uv_stream_t *socket, ssize_t count, const uv_buf_t *space) {
    (void)space;
    Worker *worker = socket->data;
    worker->stirred |= count > 0;
    if (count < 0 || !worker->host) {
        uv_read_stop(socket);
        kill_with(worker, SIGKILL);
    } else if (count > 0 && take_bytes(worker, (size_t)count)) {
        handle_frame(worker);
        worker->frame_received = 0;
        buffer_free(&worker->payload);
    }
}

static void start_reading(Worker *worker) {
    worker->throttled = false;
    uv_read_start((uv_stream_t *)&worker->socket, on_allocate, on_read);
}

static void on_child_exit(uv_process_t *process, int64_t status, int signal_number) {
    Worker *worker = process->data;
    worker->exited = true;
    budget_leave(&worker->share);
    uv_close((uv_handle_t *)process, on_closed);
    Error error;
    if (status == EXIT_OUT_OF_MEMORY)
        error_set_field(&error, ERROR_OUT_OF_MEMORY, "limits.job_memory_bytes",
                        "the bake ran out of memory (limits.job_memory_bytes allows %" PRIu64
                        " MiB); lower texels_per_unit, simplify the scene, or raise the limit",
                        worker->options.limits.job_memory_bytes >> 20);
    else if (signal_number == SIGKILL)
        error_set(&error, ERROR_WORKER_CRASHED,
                  "the baking process was killed, as happens when the machine runs out of memory");
    else if (signal_number)
        error_set(&error, ERROR_WORKER_CRASHED, "the baking process crashed (%s)", strsignal(signal_number));
    else
        error_set(&error, ERROR_WORKER_CRASHED, "the baking process exited with status %d", (int)status);
    fail(worker, &error);
}

static void evict(void *context) {
    Worker *worker = context;
    const WorkerHost *host = worker->host;
    worker->host = NULL;
    kill_with(worker, SIGKILL);
    if (host)
        host->evicted(worker->context);
}

static Claim claim_of(const Worker *worker) {
    if (worker->options.answers_queries)
        return worker->paused ? CLAIM_IDLE : CLAIM_QUERY;
    return worker->paused ? CLAIM_FROZEN_BAKE : CLAIM_BAKING;
}

static int spawn(uv_loop_t *loop, Worker *worker) {
    uv_stdio_container_t files[CHILD_SOCKET + 1] = {
        [2] = {.flags = UV_INHERIT_FD, .data.fd = 2},
        [CHILD_SOCKET] = {.flags = UV_CREATE_PIPE | UV_READABLE_PIPE | UV_WRITABLE_PIPE,
                          .data.stream = (uv_stream_t *)&worker->socket},
    };
    // Older glibcs give huge pages only to the first arena, so several threads share each.
    enum { THREADS_PER_ARENA = 4 };
    char *heap = heap_variable((worker->options.threads + THREADS_PER_ARENA - 1) / THREADS_PER_ARENA);
    // /proc/self/exe is this very build, even after an upgrade has replaced the file.
    uv_process_options_t options = {.exit_cb = on_child_exit,
                                    .file = "/proc/self/exe",
                                    .args = (char *[]){"kilnd", CHILD_COMMAND, NULL},
                                    .env = environment_with((char *[]){heap, NULL}),
                                    .stdio_count = COUNT_OF(files),
                                    .stdio = files};
    uv_pipe_init(loop, &worker->socket, 0);
    int status = uv_spawn(loop, &worker->process, &options);
    free(options.env);
    free(heap);
    worker->process.data = worker->socket.data = worker;
    return status;
}

Worker *worker_start(uv_loop_t *loop, const WorkerOptions *options, Error *error) {
    Worker *worker = NEW(Worker);
    *worker = (Worker){.references = 3, .options = *options};
    int status = spawn(loop, worker);
    if (status < 0) {
        worker->exited = true;
        uv_close((uv_handle_t *)&worker->process, on_closed);
        worker_stop(worker);
        error_set(error, ERROR_UNAVAILABLE,
                  "cannot start a baking process: %s; check the server's limits on processes and files",
                  uv_strerror(status));
        return NULL;
    }
    worker->share = (BudgetShare){.pid = worker->process.pid, .evict = evict, .context = worker};
    budget_join(options->budget, &worker->share, CLAIM_IDLE);
    uv_send_buffer_size((uv_handle_t *)&worker->socket, &(int){PIECE_BYTES});
    send_copy(worker, (Frame){.kind = FRAME_OPTIONS}, options, sizeof *options);
    return worker;
}

bool worker_attach(Worker *worker, const WorkerHost *host, void *context) {
    if (!worker->share.budget) // it has died, or been evicted
        return false;
    budget_change(&worker->share, claim_of(worker));
    worker->host = host;
    worker->context = context;
    start_reading(worker);
    return true;
}

void worker_stop(Worker *worker) {
    if (!worker)
        return;
    worker->host = NULL;
    budget_leave(&worker->share);
    kill_with(worker, SIGKILL);
    uv_close((uv_handle_t *)&worker->socket, on_closed);
    release(worker);
}

void worker_run(Worker *worker, const Blob *description, const uint32_t *indices, size_t count) {
    Bytes bytes = description->bytes;
    send_copy(worker, (Frame){.kind = FRAME_STAGE, .id = description->id}, bytes.data, bytes.size);
    worker_run_stored(worker, &description->id, indices, count);
}

void worker_run_stored(Worker *worker, const BlobId *stage, const uint32_t *indices, size_t count) {
    send_copy(worker, (Frame){.kind = FRAME_TASKS, .id = *stage}, indices, count * sizeof *indices);
}

void worker_collect(Worker *worker, const BlobId *ids, size_t count) {
    send_copy(worker, (Frame){.kind = FRAME_COLLECT}, ids, count * sizeof *ids);
}

void worker_forget(Worker *worker, const BlobId *ids, size_t count) {
    send_copy(worker, (Frame){.kind = FRAME_FORGET}, ids, count * sizeof *ids);
}

void worker_set_paused(Worker *worker, bool paused) {
    worker->paused = paused;
    budget_change(&worker->share, claim_of(worker));
    // Frozen any earlier, the child would outlive a daemon that is killed.
    if (worker->ready)
        kill_with(worker, paused ? SIGSTOP : SIGCONT);
}

bool worker_has_progressed(Worker *worker) {
    Activity activity = worker->exited ? (Activity){0} : activity_of(worker->process.pid);
    bool progressed = worker->stirred || worker->fetching || worker->throttled || activity.runnable ||
                      activity.cpu_ticks != worker->cpu_ticks;
    worker->stirred = false;
    worker->cpu_ticks = activity.cpu_ticks;
    return progressed;
}

void worker_explain_hang(double seconds, Error *error) {
    error_set(error, ERROR_WORKER_CRASHED, "the baking process hung: it did no work for %g s", seconds);
}
