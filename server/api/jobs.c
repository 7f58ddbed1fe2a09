// Methods that make, follow and end jobs.
#include "protocol/json.h"
#include "server/api/handlers.h"

#include <math.h>

static void on_submitted(void *context, const cJSON *job, const Error *error) {
    Call *call = context;
    if (!json_get(job, "repeated")) {
        call_reply(call, job, error);
        return;
    }
    cJSON *known = cJSON_Duplicate(job, true);
    cJSON_DeleteItemFromObjectCaseSensitive(known, "repeated");
    call->status = 200;
    call_succeed(call, known);
}

void handle_jobs_submit(Call *call) {
    cJSON *request = call->params, *key = cJSON_DetachItemFromObjectCaseSensitive(request, "idempotency_key");
    call->params = NULL;
    service_job_submit(call->api->service, request, caller_name(&call->caller), cJSON_GetStringValue(key),
                       on_submitted, call);
    cJSON_Delete(key);
}

// Moves `outputs` into `settings`.
static bool gather_outputs(cJSON *request, Error *error) {
    if (!cJSON_IsArray(json_get(request, "outputs")))
        return true;
    if (cJSON_IsObject(json_get(request, "settings")))
        return error_set_field(error, ERROR_BAD_REQUEST, "settings", "give outputs or settings, not both");
    cJSON *settings = cJSON_CreateObject();
    json_set(settings, "outputs", cJSON_DetachItemFromObjectCaseSensitive(request, "outputs"));
    json_set(request, "settings", settings);
    return true;
}

void handle_jobs_encode(Call *call) {
    Error error;
    if (!gather_outputs(call->params, &error)) {
        call_fail(call, &error);
        return;
    }
    cJSON *request = call->params, *id = cJSON_DetachItemFromObjectCaseSensitive(request, "id"),
          *key = cJSON_DetachItemFromObjectCaseSensitive(request, "idempotency_key");
    call->params = NULL;
    service_job_add_to(call->api->service, cJSON_GetStringValue(id), "encode", request,
                       caller_name(&call->caller), cJSON_GetStringValue(key), on_submitted, call);
    cJSON_Delete(id);
    cJSON_Delete(key);
}

void handle_jobs_list(Call *call) {
    cJSON *request = call->params;
    call->params = NULL;
    service_job_list(call->api->service, request, call_reply, call);
    cJSON_Delete(request);
}

void handle_jobs_request(Call *call) {
    service_job_request(call->api->service, call_string(call, "id"), call_reply, call);
}

void handle_jobs_log(Call *call) {
    service_job_log(call->api->service, call_string(call, "id"), call_reply, call);
}

void handle_jobs_change(Call *call) {
    const cJSON *params = call->params;
    JobChange change = {.sets_priority = cJSON_IsNumber(json_get(params, "priority")),
                        .sets_time_limit = cJSON_IsNumber(json_get(params, "time_limit")),
                        .sets_pinned = cJSON_IsBool(json_get(params, "pinned")),
                        .priority = (int)json_number(params, "priority", 0),
                        .time_limit = json_number(params, "time_limit", 0),
                        .pinned = cJSON_IsTrue(json_get(params, "pinned"))};
    if (change.sets_priority || change.sets_time_limit || change.sets_pinned) {
        service_job_change(call->api->service, call_string(call, "id"), &change, call_reply, call);
        return;
    }
    Error error;
    error_set(&error, ERROR_BAD_REQUEST,
              "nothing to change; give priority, time_limit (0 for none) or pinned");
    call_fail(call, &error);
}

static void reply_with_job(Call *call) {
    service_job_get(call->api->service, call_string(call, "id"), call_reply, call);
}

static void on_wait_over(uv_timer_t *timer) {
    call_stop_waiting(timer->data);
    reply_with_job(timer->data);
}

static void on_awaited_change(void *context, const cJSON *job, bool last, const Error *error) {
    Call *call = context;
    if (!last)
        return;
    call->watch = NULL;
    call_reply(call, job, error);
}

void handle_jobs_get(Call *call) {
    double seconds = json_number(call->params, "wait", 0);
    if (seconds == 0) {
        reply_with_job(call);
        return;
    }
    call->watch = service_job_watch(call->api->service, call_string(call, "id"), on_awaited_change, call);
    call_start_timer(call, on_wait_over, (uint64_t)ceil(seconds * 1000), 0);
}

static void on_watched_change(void *context, const cJSON *job, bool last, const Error *error) {
    Call *call = context;
    if (last)
        call->watch = NULL;
    if (!error)
        call_send_event(call, job, last);
    if (last)
        call_reply(call, NULL, error);
    else
        call->peer->transport->wake(call->peer);
}

void handle_jobs_watch(Call *call) {
    call->watch = service_job_watch(call->api->service, call_string(call, "id"), on_watched_change, call);
}

void handle_jobs_snapshot(Call *call) {
    service_job_snapshot(call->api->service, call_string(call, "id"), call_reply, call);
}

void handle_jobs_keep(Call *call) {
    service_job_keep(call->api->service, call_string(call, "id"), call_reply, call);
}

void handle_jobs_cancel(Call *call) {
    bool withdraws = cJSON_IsTrue(json_get(call->params, "unless_shared"));
    (withdraws ? service_job_withdraw : service_job_cancel)(call->api->service, call_string(call, "id"),
                                                            call_reply, call);
}

void handle_jobs_delete(Call *call) {
    service_job_delete(call->api->service, call_string(call, "id"), call_reply, call);
}

void handle_jobs_delete_many(Call *call) {
    cJSON *request = call->params;
    call->params = NULL;
    const char *only_of = call->caller.role == ROLE_ADMIN ? NULL : call->caller.name;
    service_jobs_delete(call->api->service, request, only_of, call_reply, call);
}
