#include "server/daemon.h"

#include "protocol/version.h"
#include "server/farm/farm.h"
#include "server/farm/s3_queue.h"
#include "server/net/connection.h"
#include "server/net/listener.h"
#include "server/reload.h"
#include "server/service/bulk.h"
#include "server/signals.h"
#include "server/text_file.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/resource.h>
#include <unistd.h>

enum { SPARE_DESCRIPTORS = 128 }; // for the store, the child, and clients that are being turned away

typedef struct Daemon {
    uv_loop_t loop;
    Api api;
    Traffic traffic;
    Listener *listener; // NULL once stopping
    Signals signals;
    Reload reload;
    Access new_access; // that the reload has read
    uv_poll_t input;
    bool watches_input;
} Daemon;

static void close_service(void *context) {
    service_close(((Daemon *)context)->api.service);
}

static void stop(Daemon *daemon, const char *reason) {
    if (!daemon->listener)
        return;
    log_info("stopping: %s", reason);
    listener_close(daemon->listener, close_service, daemon);
    daemon->listener = NULL;
    if (daemon->watches_input)
        uv_close((uv_handle_t *)&daemon->input, NULL);
}

static void on_signal(void *daemon, const char *name) {
    stop(daemon, name);
}

static void on_hangup(void *context) {
    Daemon *daemon = context;
    reload_start(&daemon->reload, &daemon->loop);
}

static bool read_tokens(void *context, const char *path, Error *error) {
    Daemon *daemon = context;
    access_free(&daemon->new_access);
    return token_file_read(path, &daemon->new_access, error);
}

static void apply_tokens(void *context) {
    Daemon *daemon = context;
    access_free(&daemon->api.access);
    daemon->api.access = access_copy(&daemon->new_access);
    if (daemon->listener)
        connection_visit_peers(daemon->listener, peer_renew_caller);
    log_info("reloaded the token file; tokens in use: %zu", daemon->api.access.callers.count);
}

static void on_input(uv_poll_t *handle, int status, int events) {
    (void)events;
    char ignored[256];
    if (status < 0 || read(STDIN_FILENO, ignored, sizeof ignored) <= 0)
        stop(handle->data, "standard input closed");
}

static void watch_input(Daemon *daemon) {
    int flags = fcntl(STDIN_FILENO, F_GETFL);
    daemon->watches_input = uv_poll_init(&daemon->loop, &daemon->input, STDIN_FILENO) == 0;
    if (!daemon->watches_input) {
        stop(daemon, "standard input is not a pipe, which --private needs");
        return;
    }
    fcntl(STDIN_FILENO, F_SETFL, flags); // libuv made it non-blocking, for all who share it
    daemon->input.data = daemon;
    uv_poll_start(&daemon->input, UV_READABLE, on_input);
}

// Raises the limit on open files as far as is needed and allowed, and returns the connections that fit.
static uint64_t make_room_for(uint64_t connections) {
    struct rlimit files;
    rlim_t needed = connections + SPARE_DESCRIPTORS;
    if (getrlimit(RLIMIT_NOFILE, &files) != 0 || files.rlim_cur >= needed)
        return connections;
    files.rlim_cur = needed < files.rlim_max ? needed : files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    if (files.rlim_cur == needed)
        return connections;
    uint64_t room =
        files.rlim_cur > 2 * SPARE_DESCRIPTORS ? files.rlim_cur - SPARE_DESCRIPTORS : files.rlim_cur / 2;
    log_info("the limit on open files (ulimit -n) leaves room for %" PRIu64 " connections", room);
    return room;
}

// The port comes first, so that a daemon that cannot have it leaves no store behind.
static bool start(Daemon *daemon, const Config *config, Error *error) {
    const S3Options *s3 = config->farm.s3.url ? &config->farm.s3 : NULL;
    Api *api = &daemon->api;
    *api = (Api){.loop = &daemon->loop,
                 .limits = config->limits,
                 .access = access_copy(&config->access),
                 .cors_origins = config->cors_origins,
                 .traffic = &daemon->traffic};
    api->limits.connections = make_room_for(config->limits.connections);
    Listener *listener = listener_open(api, &config->listen, config->idle_seconds, error);
    if (!listener)
        return false;
    ServiceOptions options = {.data_dir = config->data,
                              .threads = config->threads,
                              .retention_seconds = config->retention_days * 24 * 60 * 60,
                              .max_store_bytes = config->max_store_bytes,
                              .limits = api->limits,
                              .open_queue = s3                      ? s3_queue_open
                                            : config->farm.nats_url ? farm_open
                                                                    : NULL,
                              .nats_url = config->farm.nats_url,
                              .lease_seconds = config->farm.lease_seconds,
                              .s3 = s3,
                              .scratch = config->scratch && !config->keeps_intermediates,
                              .temporary = config->scratch && config->keeps_intermediates};
    api->service = service_open(&daemon->loop, &options, error);
    if (!api->service) {
        listener_close(listener, NULL, NULL);
        return false;
    }
    daemon->listener = listener;
    AddressText address = address_format(&listener->address);
    log_info("kilnd %s serves %s from %s with %u baking threads, %s a token", KILN_VERSION, address.text,
             config->data, config->threads, access_is_guarded(&api->access) ? "with" : "without");
    printf("kilnd listening on http://%s\n", address.text);
    fflush(stdout);
    if (config->is_private)
        watch_input(daemon);
    return true;
}

bool daemon_run(const Config *config, Error *error) {
    signal(SIGPIPE, SIG_IGN);
    bulk_tune_heap();
    // While a signal still ends the process at once, since a store that does not answer takes a while.
    if (config->farm.s3.url && !s3_probe_now(&config->farm.s3, error))
        return false;
    Daemon daemon = {.signals = {.stop = on_signal, .reload = on_hangup, .context = &daemon},
                     .reload = {config->token_file, read_tokens, apply_tokens, .context = &daemon}};
    int status = uv_loop_init(&daemon.loop);
    if (status < 0)
        return error_set(error, ERROR_IO, "cannot start the event loop: %s", uv_strerror(status));
    signal(SIGXFSZ, SIG_IGN); // a limit on file size then counts as a full disk
    if (!signals_open(&daemon.signals, &daemon.loop, error))
        return false;
    bool started = start(&daemon, config, error);
    uv_run(&daemon.loop, UV_RUN_DEFAULT);
    if (config->scratch)
        rmdir(config->data); // the store has removed its own files; anyone else's keep the folder
    signals_close(&daemon.signals);
    uv_run(&daemon.loop, UV_RUN_DEFAULT);
    uv_loop_close(&daemon.loop);
    access_free(&daemon.api.access);
    access_free(&daemon.new_access);
    return started;
}
