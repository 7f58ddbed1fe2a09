// The method that tells what a bake would be.
#include "protocol/json.h"
#include "server/api/handlers.h"

static void on_planned(void *context, Bytes output, const cJSON *warnings, const Error *error) {
    Call *call = context;
    call->query = NULL;
    Error malformed;
    cJSON *plan = error ? NULL : json_parse(output, CJSON_NESTING_LIMIT, ERROR_INTERNAL, &malformed);
    if (!plan) {
        call_fail(call, error ? error : &malformed);
        return;
    }
    json_set(plan, "warnings", cJSON_Duplicate(warnings, true));
    call_succeed(call, plan);
}

void handle_plans_create(Call *call) {
    cJSON_DeleteItemFromObjectCaseSensitive(call->params, "idempotency_key");
    call_start_query(call, "plan", on_planned);
}
