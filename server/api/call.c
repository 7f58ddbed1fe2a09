#include "server/api/call.h"

#include "protocol/alloc.h"
#include "protocol/json.h"
#include "server/api/intake.h"
#include "server/log/log.h"
#include "server/service/bulk.h"

#include <inttypes.h>
#include <string.h>

enum { UPLOAD_BUFFER_BYTES = 4 << 20 }; // about what an upload holds on its way to the disk

Call *call_create(Peer *peer, const Method *method, cJSON *params) {
    Call *call = NEW(Call);
    *call =
        (Call){.api = peer->api, .peer = peer, .method = method, .params = params, .status = method->status};
    call->caller = peer->caller;
    LIST_INSERT_HEAD(&peer->calls, call, link);
    peer->call_count++;
    peer->api->traffic->calls[method - METHODS]++;
    return call;
}

// A job's owner never changes, so the answer still holds when the handler acts.
static void run_if_owner(void *context, const cJSON *job, const Error *error) {
    Call *call = context;
    Error refusal;
    if (error || !caller_check_owner(&call->caller, job, &refusal))
        call_fail(call, error ? error : &refusal);
    else
        call->method->handler(call);
}

void call_run(Call *call) {
    Error error;
    if (!method_check_role(call->method, &call->caller, &error))
        call_fail(call, &error);
    else if (call->method->audience == FOR_OWNER && call->caller.role != ROLE_ADMIN)
        service_job_get(call->api->service, call_string(call, "id"), run_if_owner, call);
    else
        call->method->handler(call);
}

const char *call_string(const Call *call, const char *name) {
    return json_string(call->params, name, NULL);
}

void call_send_event(Call *call, const cJSON *job, bool last) {
    call->peer->transport->event(call, job, last);
    call->events++;
}

static void wake_peer(uv_timer_t *timer) {
    Peer *peer = ((Call *)timer->data)->peer;
    peer->transport->wake(peer);
}

static void await_query(Call *call, Query *query, const Error *error) {
    enum { CHECK_MILLISECONDS = 250 }; // lets the protocol find out whether the client is still there
    call->query = query;
    if (query)
        call_start_timer(call, wake_peer, CHECK_MILLISECONDS, CHECK_MILLISECONDS);
    else
        call_fail(call, error);
}

void call_start_query(Call *call, const char *kind, QueryReply reply) {
    Error error;
    cJSON *request = call->params;
    call->params = NULL;
    await_query(call, service_query(call->api->service, kind, request, reply, call, &error), &error);
}

static bool is_address(const char *name) {
    static const char *const NAMES[] = {"id", "bake", "inputs", "client"};
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        if (strcmp(NAMES[i], name) == 0)
            return true;
    return false;
}

// Moves the values, which may be large, out of `params`.
static cJSON *gather_question(cJSON *params) {
    cJSON *request = cJSON_CreateObject(), *settings = json_get(params, "settings");
    cJSON *asked =
        cJSON_IsObject(settings) ? cJSON_DetachItemViaPointer(params, settings) : cJSON_CreateObject();
    cJSON_AddItemToObject(request, "asked", asked);
    for (cJSON *param = params->child, *next; param; param = next) {
        next = param->next;
        if (cJSON_IsNull(param) || param == settings || is_address(param->string))
            continue;
        cJSON *to = strcmp(param->string, "files") == 0 ? request : asked;
        bulk_delete(cJSON_DetachItemFromObjectCaseSensitive(to, param->string));
        cJSON_AddItemToObject(to, param->string, cJSON_DetachItemViaPointer(params, param));
    }
    return request;
}

void call_start_bake_query(Call *call, const char *kind, BakeReply reply) {
    const char *name = call_string(call, "client");
    char *client = name ? alloc_printf("named %s %s", call->caller.name, name)
                        : alloc_printf("peer %p", (void *)call->peer);
    cJSON *request = gather_question(call->params);
    BakeQuestion question = {
        call_string(call, "id"),         kind, client, request, json_get(call->params, "bake"),
        json_get(call->params, "inputs")};
    Error error;
    await_query(call, service_query_bake(call->api->service, &question, reply, call, &error), &error);
    free(client);
}

void call_start_timer(Call *call, uv_timer_cb expired, uint64_t milliseconds, uint64_t repeat) {
    call->timer = NEW(uv_timer_t);
    uv_timer_init(call->api->loop, call->timer);
    call->timer->data = call;
    uv_timer_start(call->timer, expired, milliseconds, repeat);
}

static void free_handle(uv_handle_t *handle) {
    free(handle);
}

void call_stop_waiting(Call *call) {
    if (call->watch)
        service_unwatch(call->watch);
    if (call->query)
        service_query_abandon(call->query);
    if (call->timer)
        uv_close((uv_handle_t *)call->timer, free_handle);
    call->watch = NULL;
    call->query = NULL;
    call->timer = NULL;
}

static void detach(Call *call) {
    LIST_REMOVE(call, link);
    call->peer->call_count--;
    call->peer = NULL;
}

static void end(Call *call) {
    Peer *peer = call->peer;
    if (peer)
        detach(call);
    call_stop_waiting(call);
    intake_release(call->api, &call->memory);
    bulk_delete(call->params);
    cJSON_Delete(call->id);
    free(call);
    if (peer)
        peer->transport->wake(peer);
}

void call_reply(void *context, const cJSON *result, const Error *error) {
    Call *call = context;
    if (error && error_http_status(error->code) >= 500 && error->code != ERROR_UNAVAILABLE)
        log_error("%s failed: %s", call->method->name, error->message);
    if (call->peer && error)
        call->peer->transport->error(call, error);
    else if (call->peer)
        call->peer->transport->result(call, result);
    end(call);
}

void call_succeed(Call *call, cJSON *result) {
    call_reply(call, result, NULL);
    cJSON_Delete(result);
}

void call_fail(Call *call, const Error *error) {
    call_reply(call, NULL, error);
}

void call_send_text(Call *call, const char *media_type, const char *text) {
    cJSON *result = cJSON_CreateObject();
    cJSON_AddStringToObject(result, "media_type", media_type);
    cJSON_AddStringToObject(result, "text", text);
    call_succeed(call, result);
}

void call_send_picture(Call *call, Bytes png, const cJSON *facts) {
    call->peer->transport->picture(call, png, facts);
    end(call);
}

void call_send_content(Call *call, const Content *content) {
    if (call->peer)
        call->peer->transport->content(call, content);
    end(call);
}

bool peer_check_upload_size(const Peer *peer, uint64_t size, Error *error) {
    uint64_t limit = peer->api->limits.blob_bytes;
    return size <= limit || error_set_field(error, ERROR_LIMIT, "limits.blob_bytes",
                                            "the upload is larger than %" PRIu64
                                            " bytes; raise limits.blob_bytes in the daemon's config",
                                            limit);
}

static void resume_upload(void *context) {
    Peer *peer = context;
    peer->upload_paused = false;
    peer->transport->wake(peer);
}

static Upload *open_upload(Peer *peer) {
    if (!peer->upload)
        peer->upload = service_upload_begin(peer->api->service, resume_upload, peer);
    return peer->upload;
}

bool peer_upload(Peer *peer, Bytes bytes, Error *error) {
    uint64_t size = peer->uploaded + bytes.size,
             held = size < UPLOAD_BUFFER_BYTES ? size : UPLOAD_BUFFER_BYTES;
    if (!peer_check_upload_size(peer, size, error) ||
        !intake_reserve(peer->api, &peer->upload_memory, held, error)) {
        peer_drop_upload(peer);
        return false;
    }
    peer->uploaded += bytes.size;
    if (bytes.size)
        peer->upload_paused = !service_upload_write(open_upload(peer), bytes);
    return true;
}

Upload *peer_take_upload(Peer *peer) {
    Upload *upload = open_upload(peer);
    peer->upload = NULL;
    peer->uploaded = 0;
    intake_release(peer->api, &peer->upload_memory);
    peer->upload_paused = false;
    return upload;
}

void peer_drop_upload(Peer *peer) {
    if (peer->upload)
        service_upload_abort(peer_take_upload(peer));
}

void peer_fail_held_calls(Peer *peer, const Error *error) {
    for (Call *call = LIST_FIRST(&peer->calls), *next; call; call = next) {
        next = LIST_NEXT(call, link);
        if (call_is_held(call))
            call_fail(call, error);
    }
}

static Call *find_disallowed(const Peer *peer, Error *error) {
    Call *call = LIST_FIRST(&peer->calls);
    while (call && (!call_is_held(call) || method_check_role(call->method, &peer->caller, error)))
        call = LIST_NEXT(call, link);
    return call;
}

void peer_renew_caller(Peer *peer) {
    peer->caller = access_renew(&peer->api->access, &peer->caller);
    Error error;
    for (Call *call; (call = find_disallowed(peer, &error));) // anew, since ending one may end others
        call_fail(call, &error);
}

void peer_leave(Peer *peer) {
    intake_abandon(peer);
    peer_drop_upload(peer);
    for (Call *call = LIST_FIRST(&peer->calls), *next; call; call = next) {
        next = LIST_NEXT(call, link);
        detach(call);
        if (call_is_held(call))
            end(call);
    }
}
