// The method that draws a finished bake.
#include "protocol/json.h"
#include "server/api/handlers.h"
#include "server/api/text.h"

#include <stdlib.h>

static void send_picture(Call *call, Bytes png, cJSON *facts) {
    if (call->peer && call->peer->transport->picture) {
        call_send_picture(call, png, facts);
        cJSON_Delete(facts);
        return;
    }
    char *data = base64_encode(png);
    cJSON_AddStringToObject(facts, "media_type", "image/png");
    cJSON_AddStringToObject(facts, "data", data);
    free(data);
    call_succeed(call, facts);
}

static void on_drawn(void *context, const QueryResult *result, const Error *error) {
    Call *call = context;
    call->query = NULL;
    Error malformed;
    cJSON *facts = error ? NULL
                         : json_parse(query_result_file(result, "preview.json"), CJSON_NESTING_LIMIT,
                                      ERROR_INTERNAL, &malformed);
    if (facts && cJSON_GetArraySize(result->warnings) > 0)
        cJSON_AddItemToObject(facts, "warnings", cJSON_Duplicate(result->warnings, true));
    if (facts)
        send_picture(call, query_result_file(result, "preview.png"), facts);
    else
        call_fail(call, error ? error : &malformed);
}

void handle_jobs_preview(Call *call) {
    call_start_bake_query(call, "preview", on_drawn);
}
