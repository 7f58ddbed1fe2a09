#include "server/farm/bakery.h"

#include "protocol/alloc.h"
#include "server/farm/forecast.h"

#include <sys/queue.h>

enum { REMEMBERED_UPLOADS = 256 };

// An output on its way to the store or, without `written`, a report that waits for the outputs before it.
typedef struct Parcel {
    Bakery *bakery;
    bool arrived;
    PieceWritten written;
    void *request;
    TaskReport report;
    STAILQ_ENTRY(Parcel) link;
} Parcel;

// What the process waits for, which is one piece at a time.
typedef struct Reading {
    BlobId id;
    uint64_t offset;
    size_t length;
    PieceRead done; // NULL once answered
    void *request;
} Reading;

struct Bakery {
    Worker *process;     // NULL once closed
    unsigned references; // the owner, and each transfer
    BlobPort *port;
    BlobCache *cache;
    const BakeryEvents *events;
    void *context;
    Buffer output; // being put together
    STAILQ_HEAD(, Parcel) parcels;
    BlobId uploaded[REMEMBERED_UPLOADS]; // by their first byte; many tiles have the same outputs
    Blob *input;                         // being read, and perhaps too large for the cache
    Reading reading;
    LIST(BlobId) fetching;
    BlobId stage;               // of the last task
    Forecast *forecast;         // NULL until that stage's description has come
    LIST(uint32_t) first_tasks; // queued before then
};

typedef struct Fetch {
    Bakery *bakery;
    BlobId id;
} Fetch;

// Drops parcels from the front for as long as they have arrived.
static void deliver_parcels(Bakery *bakery) {
    for (Parcel *parcel; (parcel = STAILQ_FIRST(&bakery->parcels)) && parcel->arrived;) {
        STAILQ_REMOVE_HEAD(&bakery->parcels, link);
        if (!parcel->written && bakery->process)
            bakery->events->stored(bakery->context, &parcel->report);
        cJSON_Delete((cJSON *)parcel->report.result);
        free(parcel);
    }
}

static void release(Bakery *bakery) {
    if (--bakery->references > 0)
        return;
    deliver_parcels(bakery);
    buffer_free(&bakery->output);
    blob_release(bakery->input);
    forecast_free(bakery->forecast);
    free(bakery->fetching.items);
    free(bakery->first_tasks.items);
    free(bakery);
}

// What only this worker or this moment may be to blame for is tried again.
static void fail_transfer(Bakery *bakery, const Error *error) {
    Error failure = *error;
    if (error->code == ERROR_UNAUTHORIZED || error->code == ERROR_FORBIDDEN)
        failure.code = ERROR_UNAVAILABLE;
    else if (error->code != ERROR_UNAVAILABLE && error->code != ERROR_DISK_FULL && error->code != ERROR_LIMIT)
        failure.code = ERROR_WORKER_CRASHED;
    if (bakery->process)
        bakery->events->failed(bakery->context, &failure);
}

static void send_piece(const Reading *reading, const Blob *blob) {
    Buffer piece = {0};
    size_t left = blob->bytes.size - reading->offset;
    if (left > 0)
        buffer_append(&piece, blob->bytes.data + reading->offset,
                      left < reading->length ? left : reading->length);
    reading->done(reading->request, &piece, blob->bytes.size, NULL);
    buffer_free(&piece);
}

static void on_fetched(void *context, Blob *blob, const Error *error);

// Does nothing where the blob is here or on its way.
static void fetch(void *context, const BlobId *id) {
    Bakery *bakery = context;
    for (size_t i = 0; i < bakery->fetching.count; i++)
        if (blob_id_equal(&bakery->fetching.items[i], id))
            return;
    Blob *cached = blob_cache_get(bakery->cache, id);
    blob_release(cached);
    if (cached)
        return;
    LIST_PUSH(bakery->fetching, *id);
    Fetch *started = NEW(Fetch);
    *started = (Fetch){bakery, *id};
    bakery->references++;
    bakery->port->get(bakery->port, id, on_fetched, started);
}

// Answers the process, and learns from what it has asked for. The first thing that a stage reads is its
// description.
static void answer_reading(Bakery *bakery, Blob *blob) {
    Reading reading = bakery->reading;
    bakery->reading.done = NULL;
    blob_retain(blob);
    blob_release(bakery->input);
    bakery->input = blob;
    send_piece(&reading, blob);
    if (!bakery->process || bakery->forecast || !blob_id_equal(&blob->id, &bakery->stage))
        return;
    bakery->forecast = forecast_create(blob->bytes, fetch, bakery);
    for (size_t i = 0; i < bakery->first_tasks.count; i++)
        forecast_note_task(bakery->forecast, bakery->first_tasks.items[i]);
}

static void on_fetched(void *context, Blob *blob, const Error *error) {
    Fetch *ended = context;
    Bakery *bakery = ended->bakery;
    for (size_t i = bakery->fetching.count; i-- > 0;)
        if (blob_id_equal(&bakery->fetching.items[i], &ended->id))
            bakery->fetching.items[i] = bakery->fetching.items[--bakery->fetching.count];
    bool awaited = bakery->reading.done && blob_id_equal(&bakery->reading.id, &ended->id);
    if (!error && bakery->process)
        blob_cache_put(bakery->cache, blob, true);
    if (awaited && error) {
        fail_transfer(bakery, error);
        bakery->reading.done(bakery->reading.request, &(Buffer){0}, 0, error);
        bakery->reading.done = NULL;
    } else if (awaited) {
        answer_reading(bakery, blob);
    }
    release(bakery);
    free(ended);
}

static void host_read(void *context, const BlobId *id, uint64_t offset, size_t length, PieceRead done,
                      void *request) {
    Bakery *bakery = context;
    bakery->reading = (Reading){*id, offset, length, done, request};
    bool at_hand = bakery->input && blob_id_equal(&bakery->input->id, id);
    Blob *blob = at_hand ? blob_retain(bakery->input) : blob_cache_get(bakery->cache, id);
    if (blob)
        answer_reading(bakery, blob);
    else
        fetch(bakery, id);
    blob_release(blob);
    if (bakery->forecast && offset == 0)
        forecast_note_read(bakery->forecast, id);
}

static void on_uploaded(void *context, Blob *blob, const Error *error) {
    (void)blob;
    Parcel *parcel = context;
    Bakery *bakery = parcel->bakery;
    if (error)
        fail_transfer(bakery, error);
    parcel->written(parcel->request, NULL);
    parcel->arrived = true;
    deliver_parcels(bakery);
    release(bakery);
}

static Parcel *add_parcel(Bakery *bakery, Parcel model) {
    Parcel *parcel = NEW(Parcel);
    *parcel = model;
    STAILQ_INSERT_TAIL(&bakery->parcels, parcel, link);
    return parcel;
}

static bool is_new_upload(Bakery *bakery, const BlobId *id) {
    const char digits[] = {id->hex[0], id->hex[1], '\0'};
    BlobId *last = &bakery->uploaded[strtoul(digits, NULL, 16) % REMEMBERED_UPLOADS];
    bool is_new = !blob_id_equal(last, id);
    *last = *id;
    return is_new;
}

static void host_write(void *context, OutputPiece *piece, PieceWritten done, void *request) {
    Bakery *bakery = context;
    if (piece->offset == 0) {
        buffer_free(&bakery->output);
        bakery->output = piece->bytes;
        piece->bytes = (Buffer){0};
    } else {
        buffer_append(&bakery->output, piece->bytes.data, piece->bytes.size);
    }
    if (bakery->output.size < piece->blob_size || !is_new_upload(bakery, &piece->id)) {
        done(request, NULL);
        return;
    }
    Blob *blob = blob_adopt(&bakery->output, &piece->id);
    blob_cache_put(bakery->cache, blob, true);
    bakery->references++;
    bakery->port->put(bakery->port, blob, on_uploaded,
                      add_parcel(bakery, (Parcel){.bakery = bakery, .written = done, .request = request}));
    blob_release(blob);
}

static void host_finished(void *context, const TaskReport *report) {
    Bakery *bakery = context;
    Parcel *parcel = add_parcel(bakery, (Parcel){.arrived = true, .report = *report});
    parcel->report.result = cJSON_Duplicate(report->result, true);
    bakery->references++;
    bakery->events->baked(bakery->context, report);
    deliver_parcels(bakery);
    release(bakery);
}

static void host_collected(void *context) {
    (void)context; // the process keeps no outputs
}

static void host_failed(void *context, const Error *error) {
    Bakery *bakery = context;
    bakery->events->failed(bakery->context, error);
}

Bakery *bakery_open(Worker *process, BlobPort *port, BlobCache *cache, const BakeryEvents *events,
                    void *context) {
    static const WorkerHost HOST = {host_read, host_write, host_finished, host_collected, host_failed};
    Bakery *bakery = NEW(Bakery);
    *bakery = (Bakery){.process = process,
                       .references = 1,
                       .port = port,
                       .cache = cache,
                       .events = events,
                       .context = context};
    STAILQ_INIT(&bakery->parcels);
    if (worker_attach(process, &HOST, bakery))
        return bakery;
    bakery_close(bakery);
    return NULL;
}

void bakery_run(Bakery *bakery, const TaskName *task) {
    if (!blob_id_equal(&bakery->stage, &task->stage)) {
        forecast_free(bakery->forecast);
        bakery->forecast = NULL;
        bakery->stage = task->stage;
        bakery->first_tasks.count = 0;
    }
    if (bakery->forecast)
        forecast_note_task(bakery->forecast, task->index);
    else
        LIST_PUSH(bakery->first_tasks, task->index);
    worker_run_stored(bakery->process, &task->stage, &task->index, 1);
}

Worker *bakery_process(const Bakery *bakery) {
    return bakery->process;
}

void bakery_close(Bakery *bakery) {
    if (!bakery)
        return;
    worker_stop(bakery->process);
    bakery->process = NULL;
    release(bakery);
}
