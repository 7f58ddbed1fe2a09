#include "clients/libkiln/exchange.h"

#include "clients/libkiln/system.h"
#include "clients/libkiln/text.h"
#include "protocol/json.h"
#include "protocol/version.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    CONNECT_SECONDS = 10,
    SILENCE_SECONDS = 60,
    UPLOAD_SILENCE_SECONDS = 600, // the server stores a whole blob before it answers
    POLL_MILLISECONDS = 1000,
    ASKING_POLL_MILLISECONDS = 50,
    CHUNK_BYTES = 256 << 10,
    MAX_REPLY_BYTES = 256 << 20,
    // Only from this size is a round trip worth spending to hear a refusal before the body is sent.
    ASK_FIRST_BYTES = 32 << 20,
};
static const double FIRST_PAUSE_SECONDS = 0.05, LONGEST_PAUSE_SECONDS = 2;

// One try of an exchange.
typedef struct Attempt {
    KilnClient *client;
    Exchange *exchange;
    Text body; // unless the sink takes it
    uint64_t uploaded;
    bool fed_sink;
    bool worth_retrying;
    KilnStatus failure; // met inside a callback
    char reason[CURL_ERROR_SIZE];
} Attempt;

static long http_status(const KilnClient *client) {
    long status = 0;
    curl_easy_getinfo(client->curl, CURLINFO_RESPONSE_CODE, &status);
    return status;
}

static size_t on_reply_bytes(char *data, size_t size, size_t count, void *context) {
    Attempt *attempt = context;
    KilnClient *client = attempt->client;
    const ExchangeSink *sink = attempt->exchange->sink;
    size *= count;
    if (sink && http_status(client) / 100 == 2) {
        attempt->fed_sink = true;
        attempt->failure = sink->write(sink->context, data, size);
    } else if (attempt->body.size + size > MAX_REPLY_BYTES) {
        attempt->failure = client_fail(client, KILN_BAD_REPLY, "the reply of %s has no end", client->server);
    } else if (!text_append(&attempt->body, data, size)) {
        attempt->failure = client_fail_memory(client);
    }
    return attempt->failure ? 0 : size;
}

static size_t on_upload_room(char *data, size_t size, size_t count, void *context) {
    Attempt *attempt = context;
    const ExchangeUpload *upload = attempt->exchange->upload;
    uint64_t left = upload->size - attempt->uploaded;
    size_t wanted = size * count < left ? size * count : (size_t)left;
    int64_t got = system_read_at(upload->file, data, wanted, attempt->uploaded);
    if (got < 0)
        attempt->failure = client_fail_file(attempt->client, "read", upload->path);
    else if (got == 0 && wanted > 0)
        attempt->failure = client_fail(attempt->client, KILN_BAD_FILE,
                                       "%s shrank while it was sent: try again", upload->path);
    if (attempt->failure)
        return CURL_READFUNC_ABORT;
    attempt->uploaded += (uint64_t)got;
    client_report_transfer(attempt->client, KILN_UPLOAD, upload->path, attempt->uploaded, upload->size);
    return (size_t)got;
}

// curl starts over by itself when a kept connection turns out to be closed.
static int on_upload_seek(void *context, curl_off_t offset, int origin) {
    Attempt *attempt = context;
    if (origin != SEEK_SET)
        return CURL_SEEKFUNC_CANTSEEK;
    attempt->uploaded = (uint64_t)offset;
    return CURL_SEEKFUNC_OK;
}

// NULL without memory.
static struct curl_slist *headers_of(const KilnClient *client, const Exchange *exchange) {
    char key[320];
    snprintf(key, sizeof key, "Idempotency-Key: %s",
             exchange->idempotency_key ? exchange->idempotency_key : "");
    const char *lines[] = {
        exchange->upload && exchange->upload->size >= ASK_FIRST_BYTES ? "Expect: 100-continue" : "Expect:",
        exchange->json ? "Content-Type: application/json" : NULL,
        exchange->upload ? "Content-Type: application/octet-stream" : NULL,
        exchange->idempotency_key ? key : NULL,
        client->authorization,
    };
    struct curl_slist *headers = NULL;
    for (size_t i = 0; i < sizeof lines / sizeof *lines; i++) {
        struct curl_slist *longer = lines[i] ? curl_slist_append(headers, lines[i]) : headers;
        if (!longer) {
            curl_slist_free_all(headers);
            return NULL;
        }
        headers = longer;
    }
    return headers;
}

static void configure_body(CURL *curl, Attempt *attempt) {
    const Exchange *exchange = attempt->exchange;
    if (exchange->json)
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, exchange->json);
    if (!exchange->upload)
        return;
    curl_easy_setopt(curl, CURLOPT_POST, 1L);
    curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)exchange->upload->size);
    curl_easy_setopt(curl, CURLOPT_UPLOAD_BUFFERSIZE, (long)CHUNK_BYTES);
    curl_easy_setopt(curl, CURLOPT_READFUNCTION, on_upload_room);
    curl_easy_setopt(curl, CURLOPT_READDATA, attempt);
    curl_easy_setopt(curl, CURLOPT_SEEKFUNCTION, on_upload_seek);
    curl_easy_setopt(curl, CURLOPT_SEEKDATA, attempt);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME, (long)UPLOAD_SILENCE_SECONDS);
}

static void configure(Attempt *attempt, const char *url, struct curl_slist *headers) {
    CURL *curl = attempt->client->curl;
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_PATH_AS_IS, 1L);
    curl_easy_setopt(curl, CURLOPT_CUSTOMREQUEST, attempt->exchange->method);
    curl_easy_setopt(curl, CURLOPT_NOBODY, (long)(strcmp(attempt->exchange->method, "HEAD") == 0));
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "libkiln/" KILN_VERSION);
    if (attempt->client->is_loopback)
        curl_easy_setopt(curl, CURLOPT_PROXY, "");
    if (attempt->client->ca_file)
        curl_easy_setopt(curl, CURLOPT_CAINFO, attempt->client->ca_file);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
    curl_easy_setopt(curl, CURLOPT_LOW_SPEED_TIME,
                     attempt->exchange->silence_seconds ? attempt->exchange->silence_seconds
                                                        : (long)SILENCE_SECONDS);
    curl_easy_setopt(curl, CURLOPT_BUFFERSIZE, (long)CHUNK_BYTES);
    curl_easy_setopt(curl, CURLOPT_ERRORBUFFER, attempt->reason);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_reply_bytes);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, attempt);
    configure_body(curl, attempt);
}

// Runs the transfer to its end, asleep on its socket and on the client's interrupts.
static CURLcode drive(Attempt *attempt) {
    KilnClient *client = attempt->client;
    const ExchangeSink *sink = attempt->exchange->sink;
    bool asks = sink && sink->has_enough;
    double give_up_at = INFINITY;
    for (int running = 0; curl_multi_perform(client->connections, &running) == CURLM_OK;) {
        if (!running) {
            const CURLMsg *message = curl_multi_info_read(client->connections, &(int){0});
            return message ? message->data.result : CURLE_FAILED_INIT;
        }
        if (asks && sink->has_enough(sink->context))
            return CURLE_OK;
        if (curl_multi_poll(client->connections, NULL, 0, asks ? ASKING_POLL_MILLISECONDS : POLL_MILLISECONDS,
                            NULL) != CURLM_OK)
            break;
        if (client->is_interrupted && isinf(give_up_at))
            give_up_at = system_clock() + attempt->exchange->interrupt_grace;
        if (system_clock() >= give_up_at) {
            attempt->failure = client_take_interrupt(client, 0);
            return CURLE_ABORTED_BY_CALLBACK;
        }
    }
    return CURLE_OUT_OF_MEMORY;
}

static CURLcode transfer(Attempt *attempt) {
    KilnClient *client = attempt->client;
    char *url = text_format("%s%s", client->server, attempt->exchange->path);
    struct curl_slist *headers = headers_of(client, attempt->exchange);
    CURLcode code = CURLE_OUT_OF_MEMORY;
    if (url && headers) {
        configure(attempt, url, headers);
        if (curl_multi_add_handle(client->connections, client->curl) == CURLM_OK)
            code = drive(attempt);
        curl_multi_remove_handle(client->connections, client->curl);
    }
    attempt->exchange->http_status = http_status(client);
    curl_easy_reset(client->curl);
    curl_slist_free_all(headers);
    free(url);
    return code;
}

static cJSON *parse_body(const Attempt *attempt) {
    Bytes text = {(const uint8_t *)attempt->body.data, attempt->body.size};
    return json_parse(text, CLIENT_JSON_DEPTH, ERROR_INTERNAL, &(Error){0});
}

// A refusal without Kiln's error in it: the reply to a HEAD, or a proxy's own.
static KilnStatus explain_status(KilnClient *client, long status) {
    if (status >= 502 && status <= 504)
        return client_fail(client, KILN_UNREACHABLE, "cannot reach kilnd through %s: HTTP status %ld",
                           client->server, status);
    if (status != 401)
        return client_fail(client, KILN_REFUSED, "%s answered with HTTP status %ld: is that kilnd's address?",
                           client->server, status);
    client_fail(client, KILN_REFUSED, "%s %s", client->server,
                client->authorization ? "does not accept this token" : "needs a token");
    client_name_failure(client, error_name(ERROR_UNAUTHORIZED), "");
    return KILN_REFUSED;
}

static KilnStatus explain_refusal(Attempt *attempt) {
    KilnClient *client = attempt->client;
    const Exchange *exchange = attempt->exchange;
    cJSON *reply = parse_body(attempt);
    const cJSON *error = json_get(reply, "error");
    const char *message = json_string(error, "message", NULL);
    KilnStatus status = KILN_REFUSED;
    if (message) {
        client_fail(client, status, "%s%s%s", exchange->upload ? exchange->upload->path : "",
                    exchange->upload ? ": " : "", message);
        client_name_failure(client, json_string(error, "code", "refused"), json_string(error, "field", ""));
    } else {
        status = explain_status(client, exchange->http_status);
    }
    cJSON_Delete(reply);
    // A daemon that is stopping may be back soon, but one that turns work away has given its answer.
    attempt->worth_retrying =
        status == KILN_UNREACHABLE || (exchange->http_status == 503 && strcmp(exchange->method, "GET") == 0);
    return status;
}

static KilnStatus judge(Attempt *attempt, CURLcode code) {
    KilnClient *client = attempt->client;
    const ExchangeSink *sink = attempt->exchange->sink;
    bool is_stream = sink && sink->has_ended;
    if (attempt->failure)
        return attempt->failure;
    if (code == CURLE_OUT_OF_MEMORY)
        return client_fail_memory(client);
    if (attempt->exchange->http_status >= 300) // even where the server then hung up on an upload
        return explain_refusal(attempt);
    KilnStatus status = sink && code == CURLE_OK ? sink->end(sink->context) : KILN_OK;
    if (status)
        return status;
    if (is_stream ? sink->has_ended(sink->context) : code == CURLE_OK)
        return KILN_OK;
    bool is_untrusted = code == CURLE_PEER_FAILED_VERIFICATION || code == CURLE_SSL_CACERT_BADFILE;
    attempt->worth_retrying = !is_untrusted;
    const char *reason = attempt->reason[0] ? attempt->reason : curl_easy_strerror(code);
    client_fail(client, KILN_UNREACHABLE, "cannot reach %s: %s", client->server,
                code == CURLE_OK ? "its events ended before the job did" : reason);
    if (is_untrusted)
        client_name_failure(client, "untrusted", "");
    return KILN_UNREACHABLE;
}

static KilnStatus try_once(Attempt *attempt, cJSON **reply) {
    KilnClient *client = attempt->client;
    Exchange *exchange = attempt->exchange;
    exchange->tries++;
    KilnStatus status = exchange->sink ? exchange->sink->begin(exchange->sink->context) : KILN_OK;
    if (!status)
        status = judge(attempt, transfer(attempt));
    client->has_answered |= exchange->http_status >= 200 && exchange->http_status < 500;
    if (!status && reply && !cJSON_IsObject(*reply = parse_body(attempt))) {
        cJSON_Delete(*reply);
        *reply = NULL;
        status = client_fail(client, KILN_BAD_REPLY, "%s did not answer in JSON: is that kilnd's address?",
                             client->server);
    }
    free(attempt->body.data);
    return status;
}

KilnStatus exchange_run(KilnClient *client, Exchange *exchange, cJSON **reply) {
    double away_since = INFINITY, pause = 0;
    while (client_take_interrupt(client, pause) == KILN_OK) {
        Attempt attempt = {.client = client, .exchange = exchange};
        KilnStatus status = try_once(&attempt, reply);
        if (!attempt.worth_retrying || !client->has_answered)
            return status;
        pause = fmin(fmax(2 * pause, FIRST_PAUSE_SECONDS), LONGEST_PAUSE_SECONDS);
        if (attempt.fed_sink && exchange->sink->has_ended) { // a live stream broke, or was merely quiet
            away_since = INFINITY;
            pause = FIRST_PAUSE_SECONDS;
            continue;
        }
        away_since = fmin(away_since, system_clock());
        if (system_clock() - away_since >= client->retry_seconds)
            return status;
    }
    return KILN_INTERRUPTED;
}

char *exchange_escape(const char *prefix, const char *text) {
    char *escaped = curl_easy_escape(NULL, text, 0);
    char *whole = escaped ? text_format("%s%s", prefix, escaped) : NULL;
    curl_free(escaped);
    return whole;
}

KilnStatus exchange_run_on_job(KilnClient *client, Exchange *exchange, const char *id, const char *suffix,
                               cJSON **reply) {
    if (!id || !id[strspn(id, ".")])
        return client_fail(client, KILN_BAD_ARGUMENT, "\"%s\" is not a job's id", id ? id : "");
    char *job = exchange_escape("/v1/jobs/", id);
    char *path = job ? text_format("%s%s", job, suffix) : NULL;
    exchange->path = path;
    KilnStatus status = path ? exchange_run(client, exchange, reply) : client_fail_memory(client);
    exchange->path = NULL;
    free(path);
    free(job);
    return status;
}
