#include "protocol/alloc.h"
#include "server/farm/blob_port.h"
#include "server/service/blobs.h"

typedef struct DiskPort {
    BlobPort interface;
    Disk *disk;
} DiskPort;

typedef struct DiskTransfer {
    Disk *disk;
    BlobId id;
    Blob *blob;
    int64_t draft, job;
    size_t written;
    Transferred done;
    void *context;
} DiskTransfer;

static void finish(DiskTransfer *transfer, const Error *error) {
    transfer->done(transfer->context, transfer->blob, error);
    blob_release(transfer->blob);
    free(transfer);
}

static void on_read(void *context, Buffer *bytes, uint64_t size, const Error *error) {
    (void)size;
    DiskTransfer *transfer = context;
    if (!error)
        transfer->blob = blob_adopt(bytes, &transfer->id);
    finish(transfer, error);
}

static void get_blob(BlobPort *port, const BlobId *id, Transferred done, void *context) {
    DiskTransfer *transfer = NEW(DiskTransfer);
    *transfer = (DiskTransfer){.id = *id, .done = done, .context = context};
    blobs_read(((DiskPort *)port)->disk, id, 0, SIZE_MAX, false, on_read, transfer);
}

static void write_chunk(DiskTransfer *transfer);

static void on_chunk_written(void *context, const Error *error) {
    DiskTransfer *transfer = context;
    if (error)
        blobs_discard(transfer->disk, transfer->draft);
    if (error || transfer->written == transfer->blob->bytes.size)
        finish(transfer, error);
    else
        write_chunk(transfer);
}

static void write_chunk(DiskTransfer *transfer) {
    const Blob *blob = transfer->blob;
    size_t left = blob->bytes.size - transfer->written;
    size_t size = left < SERVICE_READ_BYTES ? left : SERVICE_READ_BYTES;
    BlobChunk chunk = {.draft = transfer->draft,
                       .start = transfer->written,
                       .last = size == left,
                       .id = blob->id,
                       .job = transfer->job};
    if (size > 0)
        buffer_append(&chunk.bytes, blob->bytes.data + transfer->written, size);
    transfer->written += size;
    blobs_write(transfer->disk, &chunk, on_chunk_written, transfer);
}

void disk_put_for_job(Disk *disk, Blob *blob, int64_t job, Transferred done, void *context) {
    DiskTransfer *transfer = NEW(DiskTransfer);
    *transfer = (DiskTransfer){.disk = disk,
                               .blob = blob_retain(blob),
                               .draft = disk_new_draft(disk),
                               .job = job,
                               .done = done,
                               .context = context};
    write_chunk(transfer);
}

static void put_blob(BlobPort *port, Blob *blob, Transferred done, void *context) {
    disk_put_for_job(((DiskPort *)port)->disk, blob, 0, done, context);
}

static void close_port(BlobPort *port) {
    free(port);
}

BlobPort *disk_port_open(Disk *disk) {
    DiskPort *port = NEW(DiskPort);
    *port = (DiskPort){{get_blob, put_blob, close_port}, disk};
    return &port->interface;
}
