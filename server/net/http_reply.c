// Writes HTTP replies. No header holds text from a user.
#include "protocol/json.h"
#include "server/api/text.h"
#include "server/log/log.h"
#include "server/net/cors.h"
#include "server/net/http_session.h"
#include "server/net/http_syntax.h"
#include "server/net/reply_json.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

static const char REPLY_START[] = "HTTP/1.1 ";

static HttpSession *session_of(const Call *call) {
    return (HttpSession *)call->peer;
}

// The query is left out, in case a client has put a secret there.
static void log_reply(const HttpSession *session, int status) {
    const char *client = connection_client(session->connection);
    if (!session->route.params) {
        log_debug("%s sent no whole request: %d", client, status);
        return;
    }
    const char *target = http_reader_target(&session->reader);
    log_debug("%s %s %.*s %d %" PRIu64 " ms", client, session->reader.verb, (int)strcspn(target, "?"), target,
              status, uv_now(session->peer.api->loop) - session->started_ms);
}

// A reply to a request without Origin varies too, or a cache would give it to a page. There is one Vary line,
// since nginx before 1.23 reads only the last.
static void add_audience_headers(const HttpSession *session, Buffer *out) {
    const Api *api = session->peer.api;
    bool by_token = access_is_guarded(&api->access),
         by_origin = api->cors_origins && api->cors_origins->child;
    if (by_token || by_origin)
        buffer_printf(out, "Vary: %s\r\n",
                      !by_origin ? "Authorization"
                      : by_token ? "Authorization, Origin"
                                 : "Origin");
    if (session->cors_origin)
        cors_add_headers(session->cors_origin, out);
}

// The caller adds its own headers and the empty line.
static Buffer *begin_reply(HttpSession *session, int status) {
    log_reply(session, status);
    session->peer.api->traffic->http_replies[status / 100]++;
    Buffer *out = connection_output(session->connection);
    const char *persistence = !session->keep_alive          ? "Connection: close\r\n"
                              : session->reader.is_http_1_0 ? "Connection: keep-alive\r\n"
                                                            : "";
    char date[40];
    strftime(date, sizeof date, "%a, %d %b %Y %H:%M:%S GMT",
             gmtime_r(&(time_t){time(NULL)}, &(struct tm){0}));
    buffer_printf(out, "%s%d %s\r\nDate: %s\r\n%sX-Content-Type-Options: nosniff\r\n",
                  session->probed ? "" : REPLY_START, status, http_status_text(status), date, persistence);
    add_audience_headers(session, out);
    return out;
}

static void end_with_body(HttpSession *session, const char *media_type, Bytes body) {
    Buffer *out = connection_output(session->connection);
    buffer_printf(out, "Content-Type: %s\r\nCache-Control: no-store\r\nContent-Length: %zu\r\n\r\n",
                  media_type, body.size);
    if (!session->head_only)
        buffer_append(out, body.data, body.size);
}

static void end_with_json(HttpSession *session, const cJSON *json) {
    Buffer text = {0};
    reply_json_print(json, &text);
    buffer_append(&text, "\n", 1);
    end_with_body(session, "application/json", buffer_bytes(&text));
    buffer_free(&text);
}

// The policy lets the web page load and call only the daemon, run nothing inline, and make no markup of text.
static void end_with_text(HttpSession *session, const cJSON *result) {
    buffer_printf(connection_output(session->connection),
                  "Content-Security-Policy: default-src 'none'; script-src 'self'; style-src 'self'; "
                  "img-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; "
                  "frame-ancestors 'none'; require-trusted-types-for 'script'\r\n");
    end_with_body(session, json_string(result, "media_type", ""),
                  text_bytes(json_string(result, "text", "")));
}

static cJSON *error_body(const Error *error) {
    cJSON *body = cJSON_CreateObject();
    cJSON_AddItemToObject(body, "error", error_to_json(error));
    return body;
}

static void end_with_error(HttpSession *session, const Error *error) {
    cJSON *body = error_body(error);
    end_with_json(session, body);
    cJSON_Delete(body);
}

void http_reply_error(HttpSession *session, const Error *error) {
    Buffer *out =
        begin_reply(session, session->route.status ? session->route.status : error_http_status(error->code));
    if (error->code == ERROR_UNAUTHORIZED || error->code == ERROR_FORBIDDEN)
        log_warning("refused %s: %s", connection_client(session->connection), error->message);
    if (error->code == ERROR_UNAUTHORIZED)
        buffer_printf(out, "WWW-Authenticate: Bearer\r\n");
    if (strcmp(error->field, "Content-Encoding") == 0 && session->route.status == 415)
        buffer_printf(out, "Accept-Encoding: identity\r\n");
    if (error->code == ERROR_METHOD_NOT_ALLOWED)
        buffer_printf(out, "Allow: %s\r\n", session->route.allowed_verbs);
    end_with_error(session, error);
}

void http_reply_preflight(HttpSession *session) {
    Buffer *out = begin_reply(session, 204);
    cors_add_preflight_headers(&session->reader, out);
    buffer_printf(out, "\r\n");
}

// Empty text ends the stream. HTTP/1.0 has no chunks, and ends it by closing.
static void stream_text(HttpSession *session, const char *text) {
    Buffer *out = connection_output(session->connection);
    if (session->reader.is_http_1_0)
        buffer_printf(out, "%s", text);
    else
        buffer_printf(out, "%zx\r\n%s\r\n", strlen(text), text);
}

static void stream_event(HttpSession *session, const char *name, const cJSON *data) {
    Buffer text = {0};
    buffer_printf(&text, "event: %s\ndata: ", name);
    json_print(data, false, &text);
    buffer_printf(&text, "\n\n");
    stream_text(session, (const char *)text.data);
    buffer_free(&text);
}

void http_reply_heartbeat(HttpSession *session) {
    if (session->streams_events)
        stream_text(session, ":\n\n");
}

void http_reply_probe(HttpSession *session) {
    if (session->probed)
        return;
    session->probed = true;
    if (session->streams_events)
        http_reply_heartbeat(session);
    else
        buffer_printf(connection_output(session->connection), "%s", REPLY_START);
}

static void send_event(Call *call, const cJSON *job, bool last) {
    HttpSession *session = session_of(call);
    if (!session->streams_events) {
        session->streams_events = true;
        session->keep_alive &= !session->reader.is_http_1_0;
        buffer_printf(
            begin_reply(session, call->status),
            "Content-Type: text/event-stream\r\nCache-Control: no-store\r\nX-Accel-Buffering: no\r\n%s\r\n",
            session->reader.is_http_1_0 ? "" : "Transfer-Encoding: chunked\r\n");
    }
    // Each event is the whole job, so a slow client can miss some.
    if (last || call->events == 0 || !connection_is_congested(session->connection))
        stream_event(session, "job", job);
}

// What a method makes lies in the collection that its path starts with. The id is the daemon's own.
static void add_location(const Method *method, const char *id, Buffer *out) {
    const char *end = strstr(method->path, "/{");
    int size = (int)(end ? (size_t)(end - method->path) : strlen(method->path));
    buffer_printf(out, "Location: %.*s/%s\r\n", size, method->path, id);
}

static void send_result(Call *call, const cJSON *result) {
    HttpSession *session = session_of(call);
    connection_end_claim(session->connection);
    if (session->streams_events) {
        stream_text(session, "");
        return;
    }
    Buffer *out = begin_reply(session, call->status);
    if (call->status == 201)
        add_location(call->method, json_string(result, "id", ""), out);
    if (call->method->reply == REPLY_EMPTY)
        buffer_printf(out, "\r\n");
    else if (call->method->reply == REPLY_TEXT)
        end_with_text(session, result);
    else
        end_with_json(session, result);
}

static void send_error(Call *call, const Error *error) {
    HttpSession *session = session_of(call);
    connection_end_claim(session->connection);
    if (!session->streams_events) {
        http_reply_error(session, error);
        return;
    }
    cJSON *body = error_body(error);
    stream_event(session, "error", body);
    stream_text(session, "");
    cJSON_Delete(body);
}

static void refuse_range(HttpSession *session, uint64_t size) {
    Error error;
    error_set_field(&error, ERROR_BAD_RANGE, "Range", "the range starts past the end, at %" PRIu64 " bytes",
                    size);
    buffer_printf(begin_reply(session, error_http_status(error.code)),
                  "Content-Range: bytes */%" PRIu64 "\r\n", size);
    end_with_error(session, &error);
}

static void refuse_other_content(HttpSession *session) {
    Error error;
    error_set_field(&error, ERROR_CONFLICT, "If-Match", "the content has another ETag by now");
    session->route.status = 412;
    http_reply_error(session, &error);
}

// The Range header of a GET, unless If-Range says that it was meant for other content.
static const char *wanted_range(const HttpSession *session, const Content *content) {
    const char *condition = http_reader_header(&session->reader, "If-Range");
    bool current = !condition || (condition[0] == '"' && http_lists_strong_tag(condition, content->id.hex));
    return current && !session->head_only ? http_reader_header(&session->reader, "Range") : NULL;
}

// Some shared caches ignore Authorization and Vary, so only `private` keeps what a token guards out of them.
// Vary is for a cache that is told to disregard that, as config/nginx-cache.conf does.
static void add_cache_headers(const Call *call, const Content *content, Buffer *out) {
    bool guarded = access_is_guarded(&call->api->access);
    buffer_printf(out, "ETag: \"%s\"\r\nCache-Control: %s, %s\r\n", content->id.hex,
                  guarded ? "private" : "public",
                  content->immutable ? "max-age=31536000, immutable" : "no-cache");
}

static void send_content(Call *call, const Content *content) {
    HttpSession *session = session_of(call);
    const char *required = http_reader_header(&session->reader, "If-Match");
    if (required && !http_lists_strong_tag(required, content->id.hex)) {
        refuse_other_content(session);
        return;
    }
    if (http_lists_tag(http_reader_header(&session->reader, "If-None-Match"), content->id.hex)) {
        Buffer *out = begin_reply(session, 304);
        add_cache_headers(call, content, out);
        buffer_printf(out, "\r\n");
        return;
    }
    uint64_t offset, length;
    HttpRange range = http_range(wanted_range(session, content), content->size, &offset, &length);
    if (range == HTTP_RANGE_OUTSIDE) {
        refuse_range(session, content->size);
        return;
    }
    Buffer *out = begin_reply(session, range == HTTP_RANGE_PART ? 206 : call->status);
    if (range == HTTP_RANGE_PART)
        buffer_printf(out, "Content-Range: bytes %" PRIu64 "-%" PRIu64 "/%" PRIu64 "\r\n", offset,
                      offset + length - 1, content->size);
    add_cache_headers(call, content, out);
    buffer_printf(out, "Content-Type: %s\r\nAccept-Ranges: bytes\r\nContent-Length: %" PRIu64 "\r\n\r\n",
                  content->media_type, length);
    if (!session->head_only)
        session->download =
            download_create(call->api->service, session->connection, &content->id, offset, length);
}

// The JSON holds users' names, so all but printable ASCII is percent-encoded.
static void add_json_header(const char *name, const cJSON *json, Buffer *out) {
    if (!json)
        return;
    Buffer text = {0};
    json_print(json, false, &text);
    buffer_printf(out, "%s: ", name);
    for (const uint8_t *byte = text.data; byte < text.data + text.size; byte++)
        buffer_printf(out, *byte < ' ' || *byte > '~' || *byte == '%' ? "%%%02X" : "%c", *byte);
    buffer_printf(out, "\r\n");
    buffer_free(&text);
}

// The camera and the exposure are numbers under the daemon's own keys.
static void send_picture(Call *call, Bytes png, const cJSON *facts) {
    Buffer *out = begin_reply(session_of(call), call->status);
    buffer_printf(out, "Kiln-Camera: ");
    json_print(json_get(facts, "camera"), false, out);
    buffer_printf(out, "\r\nKiln-Exposure: %.9g\r\n", json_number(facts, "exposure", 1));
    add_json_header("Kiln-Warnings", json_get(facts, "warnings"), out);
    add_json_header("Kiln-Surface", cJSON_GetObjectItemCaseSensitive(facts, "surface"), out);
    end_with_body(session_of(call), "image/png", png);
}

static void wake(Peer *peer) {
    connection_wake(((HttpSession *)peer)->connection);
}

const Transport HTTP_TRANSPORT = {send_event, send_result, send_error, send_content, wake, send_picture};
