#include "protocol/alloc.h"
#include "server/farm/s3_port.h"
#include "server/farm/wire.h"

// The last step matters: AWS tells a key that may not list the bucket "forbidden" in place of "missing".
typedef enum ProbeStep { PROBE_PUT, PROBE_GET, PROBE_DELETE, PROBE_MISS } ProbeStep;

typedef struct Probe {
    BlobPort *port;
    BlobId id;
    ProbeStep step;
    Transferred done;
    void *context;
} Probe;

typedef struct Verdict {
    uv_loop_t *loop;
    bool passed;
    Error *error;
} Verdict;

static void finish(Probe *probe, const Error *error) {
    Error failure;
    if (error)
        error_set(&failure, error->code, "%s (on a trial to %s an object); see docs/blobs.md for --s3",
                  error->message, (const char *[]){"put", "get", "delete", "get"}[probe->step]);
    probe->done(probe->context, NULL, error ? &failure : NULL);
    free(probe);
}

static void on_step(void *context, Blob *blob, const Error *error) {
    (void)blob;
    Probe *probe = context;
    if (probe->step == PROBE_MISS)
        finish(probe, error && error->code != ERROR_NOT_FOUND ? error : NULL);
    else if (error)
        finish(probe, error);
    else if (++probe->step == PROBE_DELETE)
        s3_port_delete(probe->port, &probe->id, on_step, probe);
    else
        probe->port->get(probe->port, &probe->id, on_step, probe);
}

void s3_port_probe(BlobPort *port, Transferred done, void *context) {
    Buffer text = {0};
    buffer_printf(&text, "Kiln's trial %s\n", name_random().text);
    Blob *blob = blob_adopt(&text, NULL);
    Probe *probe = NEW(Probe);
    *probe = (Probe){port, blob->id, PROBE_PUT, done, context};
    port->put(port, blob, on_step, probe);
    blob_release(blob);
}

static void on_probed(void *context, Blob *blob, const Error *error) {
    (void)blob;
    Verdict *verdict = context;
    verdict->passed = !error;
    if (error)
        *verdict->error = *error;
    uv_stop(verdict->loop);
}

bool s3_probe_now(const S3Options *options, Error *error) {
    uv_loop_t loop;
    int status = uv_loop_init(&loop);
    if (status < 0)
        return error_set(error, ERROR_IO, "cannot start an event loop: %s", uv_strerror(status));
    Verdict verdict = {.loop = &loop, .error = error};
    BlobPort *port = s3_port_open(&loop, options, error);
    if (port) {
        s3_port_probe(port, on_probed, &verdict);
        uv_run(&loop, UV_RUN_DEFAULT);
        port->close(port);
        uv_run(&loop, UV_RUN_DEFAULT);
    }
    uv_loop_close(&loop);
    return verdict.passed;
}
