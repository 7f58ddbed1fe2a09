#include "server/farm/bakery.h"

#include "protocol/alloc.h"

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
};

typedef struct Reading {
    Bakery *bakery;
    uint64_t offset;
    size_t length;
    PieceRead done;
    void *request;
} Reading;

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

static void on_fetched(void *context, Blob *blob, const Error *error) {
    Reading *reading = context;
    Bakery *bakery = reading->bakery;
    if (error) {
        fail_transfer(bakery, error);
        reading->done(reading->request, &(Buffer){0}, 0, error);
    } else {
        if (bakery->process)
            blob_cache_put(bakery->cache, blob, true);
        blob_release(bakery->input);
        bakery->input = blob_retain(blob);
        send_piece(reading, blob);
    }
    release(bakery);
    free(reading);
}

static void host_read(void *context, const BlobId *id, uint64_t offset, size_t length, PieceRead done,
                      void *request) {
    Bakery *bakery = context;
    Reading reading = {bakery, offset, length, done, request};
    if (!bakery->input || !blob_id_equal(&bakery->input->id, id)) {
        blob_release(bakery->input);
        bakery->input = blob_cache_get(bakery->cache, id);
    }
    if (bakery->input) {
        send_piece(&reading, bakery->input);
        return;
    }
    Reading *later = NEW(Reading);
    *later = reading;
    bakery->references++;
    bakery->port->get(bakery->port, id, on_fetched, later);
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
