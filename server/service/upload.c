#include "server/service/blobs.h"
#include "server/service/state.h"

#include <inttypes.h>

enum { CHUNK_BYTES = 1 << 20, MOST_UNWRITTEN_CHUNKS = 4 };

struct Upload {
    Service *service;
    BlobHasher *hasher; // NULL once finished or aborted
    BlobChunk chunk;    // being filled
    unsigned unwritten_chunks;
    bool paused, failed;
    Error error;
    void (*resume)(void *context);
    ServiceReply reply; // NULL unless finished
    void *context;
};

Upload *service_upload_begin(Service *service, void (*resume)(void *context), void *context) {
    Upload *upload = NEW(Upload);
    *upload = (Upload){.service = service,
                       .hasher = blob_hasher_create(),
                       .chunk.draft = disk_new_draft(service->disk),
                       .resume = resume,
                       .context = context};
    if (!upload->hasher)
        alloc_fail();
    return upload;
}

static void conclude(Upload *upload) {
    if (upload->failed || !upload->reply)
        blobs_discard(upload->service->disk, upload->chunk.draft);
    if (upload->reply && upload->failed) {
        upload->reply(upload->context, NULL, &upload->error);
    } else if (upload->reply) {
        cJSON *blob = cJSON_CreateObject();
        cJSON_AddStringToObject(blob, "id", upload->chunk.id.hex);
        cJSON_AddNumberToObject(blob, "size", (double)upload->chunk.start);
        upload->reply(upload->context, blob, NULL);
        cJSON_Delete(blob);
    }
    buffer_free(&upload->chunk.bytes);
    free(upload);
}

static void on_chunk_written(void *context, const Error *error) {
    Upload *upload = context;
    upload->unwritten_chunks--;
    if (error && !upload->failed) {
        upload->failed = true;
        upload->error = *error;
    }
    if (!upload->hasher) {
        if (upload->unwritten_chunks == 0)
            conclude(upload);
    } else if (upload->paused && upload->unwritten_chunks < MOST_UNWRITTEN_CHUNKS) {
        upload->paused = false;
        upload->resume(upload->context);
    }
}

static void flush_chunk(Upload *upload) {
    size_t size = upload->chunk.bytes.size;
    upload->unwritten_chunks++;
    blobs_write(upload->service->disk, &upload->chunk, on_chunk_written, upload);
    upload->chunk.start += size;
}

bool service_upload_write(Upload *upload, Bytes bytes) {
    Buffer *filling = &upload->chunk.bytes;
    uint64_t limit = upload->service->options.limits.blob_bytes;
    if (!upload->failed && upload->chunk.start + filling->size + bytes.size > limit) {
        upload->failed = true;
        error_set_field(&upload->error, ERROR_LIMIT, "limits.blob_bytes",
                        "the upload is larger than %" PRIu64
                        " bytes; send a smaller file or raise limits.blob_bytes",
                        limit);
    }
    while (!upload->failed && bytes.size > 0) {
        size_t room = CHUNK_BYTES - filling->size, count = bytes.size < room ? bytes.size : room;
        const void *piece = bytes_take(&bytes, count, 1);
        blob_hasher_add(upload->hasher, piece, count);
        buffer_append(filling, piece, count);
        if (filling->size == CHUNK_BYTES)
            flush_chunk(upload);
    }
    upload->paused = upload->unwritten_chunks >= MOST_UNWRITTEN_CHUNKS;
    return !upload->paused;
}

void service_upload_finish(Upload *upload, ServiceReply reply, void *context) {
    upload->chunk.id = blob_hasher_finish(upload->hasher);
    upload->chunk.last = true;
    upload->hasher = NULL;
    upload->reply = reply;
    upload->context = context;
    if (reply && !upload->failed)
        flush_chunk(upload);
    else if (upload->unwritten_chunks == 0)
        conclude(upload);
}

void service_upload_abort(Upload *upload) {
    service_upload_finish(upload, NULL, NULL);
}
