// The method that relights a finished bake.
#include "protocol/alloc.h"
#include "server/api/handlers.h"

// The task wrote the reply's text, which is too long to parse and print again.
static void on_relit(void *context, const QueryResult *result, const Error *error) {
    Call *call = context;
    call->query = NULL;
    if (error) {
        call_fail(call, error);
        return;
    }
    Bytes file = query_result_file(result, "relight.json");
    Buffer text = {0};
    buffer_append(&text, file.data, file.size);
    buffer_append(&text, "", 1);
    call_reply(call, &(cJSON){.type = cJSON_Raw, .valuestring = (char *)text.data}, NULL);
    buffer_free(&text);
}

void handle_jobs_relight(Call *call) {
    call_start_bake_query(call, "relight", on_relit);
}
