// A few threads, each with a connection that it keeps alive.
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "server/farm/blob_port.h"
#include "server/farm/mailbox.h"
#include "server/farm/shared_library.h"

#include <curl/curl.h>
#include <string.h>
#include <sys/queue.h>

// clang-format off
#define CURL_FUNCTIONS(F)                                                                                 \
    F(curl_global_init) F(curl_global_cleanup) F(curl_easy_init) F(curl_easy_cleanup) F(curl_easy_setopt) \
    F(curl_easy_perform) F(curl_easy_getinfo) F(curl_easy_strerror) F(curl_slist_append) F(curl_slist_free_all)
// clang-format on

// These macros would call the functions by name.
#undef curl_easy_setopt
#undef curl_easy_getinfo

enum {
    CONNECTIONS = 4,
    CONNECT_SECONDS = 10,
    STALL_SECONDS = 60,
    BUFFER_BYTES = 256 << 10,
    REFUSAL_DEPTH = 8
};

typedef struct Curl {
    CURL_FUNCTIONS(SHARED_LIBRARY_POINTER)
} Curl;

typedef struct Request {
    char *url;
    BlobId id;  // that the answer must have, or empty
    Blob *blob; // to send, or else the answer
    bool failed;
    Error error;
    Transferred done;
    void *context;
    STAILQ_ENTRY(Request) link;
} Request;

typedef STAILQ_HEAD(Requests, Request) Requests;

typedef struct HttpPort {
    BlobPort interface;
    Curl curl;
    char *url;
    struct curl_slist *headers;
    Mailbox *mailbox;
    uv_thread_t threads[CONNECTIONS];
    atomic_bool closing;
    uv_mutex_t lock;
    uv_cond_t changed;
    Requests gets, puts; // gets go first, since a task waits for each
} HttpPort;

static void answer(void *context) {
    Request *request = context;
    request->done(request->context, request->blob, request->failed ? &request->error : NULL);
    blob_release(request->blob);
    free(request->url);
    free(request);
}

static size_t on_data(char *data, size_t size, size_t count, void *body) {
    buffer_append(body, data, size * count);
    return size * count;
}

static int on_progress(void *port, curl_off_t to_get, curl_off_t got, curl_off_t to_send, curl_off_t sent) {
    (void)to_get, (void)got, (void)to_send, (void)sent;
    return ((HttpPort *)port)->closing;
}

static bool read_refusal(long status, Bytes body, Error *error) {
    cJSON *json = json_parse(body, REFUSAL_DEPTH, ERROR_IO, error);
    if (json_get(json, "error"))
        error_from_json(error, json_get(json, "error"));
    else
        error_set(error, ERROR_IO, "HTTP status %ld", status);
    cJSON_Delete(json);
    if (status == 408 || status == 429 || (status >= 502 && status <= 504))
        error->code = ERROR_UNAVAILABLE;
    return error_prefix(error, "the coordinator refused");
}

static bool take_answer(Request *request, Buffer *body) {
    if (request->blob)
        return true;
    request->blob = blob_adopt(body, NULL);
    return !request->id.hex[0] || blob_id_equal(&request->id, &request->blob->id) ||
           error_set(&request->error, ERROR_IO, "blob %s arrived damaged", request->id.hex);
}

static bool perform(const HttpPort *port, CURL *handle, Request *request, Buffer *body) {
    const Curl *curl = &port->curl;
    curl->curl_easy_setopt(handle, CURLOPT_URL, request->url);
    curl->curl_easy_setopt(handle, CURLOPT_WRITEDATA, body);
    if (request->blob) {
        Bytes bytes = request->blob->bytes;
        curl->curl_easy_setopt(handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)bytes.size);
        curl->curl_easy_setopt(handle, CURLOPT_POSTFIELDS, bytes.size ? (const char *)bytes.data : "");
    } else {
        curl->curl_easy_setopt(handle, CURLOPT_HTTPGET, 1L);
    }
    CURLcode code = port->closing ? CURLE_ABORTED_BY_CALLBACK : curl->curl_easy_perform(handle);
    if (code != CURLE_OK)
        return error_set(&request->error, ERROR_UNAVAILABLE, "cannot reach the coordinator: %s",
                         curl->curl_easy_strerror(code));
    long status = 0;
    curl->curl_easy_getinfo(handle, CURLINFO_RESPONSE_CODE, &status);
    return status / 100 == 2 ? take_answer(request, body)
                             : read_refusal(status, buffer_bytes(body), &request->error);
}

static CURL *create_handle(HttpPort *port) {
    const Curl *curl = &port->curl;
    CURL *handle = curl->curl_easy_init();
    if (!handle)
        alloc_fail();
    curl->curl_easy_setopt(handle, CURLOPT_HTTPHEADER, port->headers);
    curl->curl_easy_setopt(handle, CURLOPT_NOSIGNAL, 1L);
    curl->curl_easy_setopt(handle, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl->curl_easy_setopt(handle, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl->curl_easy_setopt(handle, CURLOPT_LOW_SPEED_TIME, (long)STALL_SECONDS);
    curl->curl_easy_setopt(handle, CURLOPT_BUFFERSIZE, (long)BUFFER_BYTES);
    curl->curl_easy_setopt(handle, CURLOPT_WRITEFUNCTION, on_data);
    curl->curl_easy_setopt(handle, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl->curl_easy_setopt(handle, CURLOPT_XFERINFODATA, port);
    curl->curl_easy_setopt(handle, CURLOPT_NOPROGRESS, 0L);
    const char *authorities = getenv("KILN_CA_FILE");
    if (authorities && authorities[0])
        curl->curl_easy_setopt(handle, CURLOPT_CAINFO, authorities);
    return handle;
}

// NULL once the port is closing and nothing is left.
static Request *next_request(HttpPort *port) {
    uv_mutex_lock(&port->lock);
    while (STAILQ_EMPTY(&port->gets) && STAILQ_EMPTY(&port->puts) && !port->closing)
        uv_cond_wait(&port->changed, &port->lock);
    Requests *requests = STAILQ_EMPTY(&port->gets) ? &port->puts : &port->gets;
    Request *request = STAILQ_FIRST(requests);
    if (request)
        STAILQ_REMOVE_HEAD(requests, link);
    uv_mutex_unlock(&port->lock);
    return request;
}

static void serve(void *context) {
    HttpPort *port = context;
    CURL *handle = create_handle(port);
    for (Request *request; (request = next_request(port));) {
        Buffer body = {0};
        request->failed = !perform(port, handle, request, &body);
        buffer_free(&body);
        mailbox_post(port->mailbox, answer, request);
    }
    port->curl.curl_easy_cleanup(handle);
}

static void enqueue(BlobPort *interface, const char *path, Request model) {
    HttpPort *port = (HttpPort *)interface;
    Request *request = NEW(Request);
    *request = model;
    request->url = alloc_printf("%s%s%s", port->url, path, request->id.hex);
    Requests *requests = request->blob ? &port->puts : &port->gets;
    uv_mutex_lock(&port->lock);
    STAILQ_INSERT_TAIL(requests, request, link);
    uv_mutex_unlock(&port->lock);
    uv_cond_signal(&port->changed);
}

static void get_blob(BlobPort *port, const BlobId *id, Transferred done, void *context) {
    enqueue(port, "/v1/blobs/", (Request){.id = *id, .done = done, .context = context});
}

static void put_blob(BlobPort *port, Blob *blob, Transferred done, void *context) {
    enqueue(port, "/v1/blobs", (Request){.blob = blob_retain(blob), .done = done, .context = context});
}

void http_port_ask(BlobPort *port, const char *path, Transferred done, void *context) {
    enqueue(port, path, (Request){.done = done, .context = context});
}

static void close_port(BlobPort *interface) {
    HttpPort *port = (HttpPort *)interface;
    uv_mutex_lock(&port->lock);
    port->closing = true;
    uv_mutex_unlock(&port->lock);
    uv_cond_broadcast(&port->changed);
    for (int i = 0; i < CONNECTIONS; i++)
        uv_thread_join(&port->threads[i]);
    mailbox_close(port->mailbox);
    port->curl.curl_slist_free_all(port->headers);
    port->curl.curl_global_cleanup();
    uv_cond_destroy(&port->changed);
    uv_mutex_destroy(&port->lock);
    free(port->url);
    free(port);
}

static void set_headers(HttpPort *port, const char *token) {
    char *authorization = alloc_printf("Authorization:%s%s", token ? " Bearer " : "", token ? token : "");
    const char *lines[] = {"Expect:", "Content-Type: application/octet-stream", authorization};
    for (size_t i = 0; i < COUNT_OF(lines); i++)
        if (!(port->headers = port->curl.curl_slist_append(port->headers, lines[i])))
            alloc_fail();
    free(authorization);
}

BlobPort *http_port_open(uv_loop_t *loop, const char *url, const char *token, Error *error) {
    static const char *const NAMES[] = {CURL_FUNCTIONS(SHARED_LIBRARY_NAME) NULL};
    Curl curl;
    if (!shared_library_load("libcurl.so.4", NAMES, &curl, error))
        return NULL;
    HttpPort *port = NEW(HttpPort);
    *port = (HttpPort){.interface = {get_blob, put_blob, close_port}, .curl = curl, .url = alloc_string(url)};
    for (size_t length = strlen(url); length > 0 && url[length - 1] == '/';)
        port->url[--length] = '\0';
    port->mailbox = mailbox_create(loop);
    STAILQ_INIT(&port->gets);
    STAILQ_INIT(&port->puts);
    if (curl.curl_global_init(CURL_GLOBAL_DEFAULT) || uv_mutex_init(&port->lock) ||
        uv_cond_init(&port->changed))
        alloc_fail();
    set_headers(port, token);
    for (int i = 0; i < CONNECTIONS; i++)
        if (uv_thread_create(&port->threads[i], serve, port))
            alloc_fail();
    return &port->interface;
}
