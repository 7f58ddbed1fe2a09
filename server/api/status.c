// Methods about the daemon itself.
#include "protocol/version.h"
#include "server/api/handlers.h"

void handle_auth(Call *call) {
    call->peer->authorized = access_allows(&call->api->access, call_string(call, "token"));
    if (call->peer->authorized) {
        cJSON *result = cJSON_CreateObject();
        cJSON_AddTrueToObject(result, "authorized");
        call_succeed(call, result);
        return;
    }
    Error error;
    error_set_field(&error, ERROR_UNAUTHORIZED, "token",
                    "wrong token; send the one in the daemon's token file");
    call_fail(call, &error);
}

void handle_health(Call *call) {
    bool trusted = call->peer->authorized;
    cJSON *health = trusted ? service_status(call->api->service) : cJSON_CreateObject();
    const char *trouble = service_trouble(call->api->service);
    cJSON_AddStringToObject(health, "status", trouble ? "degraded" : "ok");
    if (trusted && trouble)
        cJSON_AddStringToObject(health, "reason", trouble);
    if (trusted) {
        cJSON_AddStringToObject(health, "version", KILN_VERSION);
        cJSON_AddStringToObject(health, "build", version_build_id());
    }
    call_succeed(call, health);
}

void handle_workers_list(Call *call) {
    call_succeed(call, service_workers(call->api->service));
}
