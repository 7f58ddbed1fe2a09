// The methods that relight and inspect a finished bake.
#include "protocol/alloc.h"
#include "server/api/handlers.h"

// The task's one file is the reply's text, which may be too long to parse and print again.
static void on_reported(void *context, const QueryResult *result, const Error *error) {
    Call *call = context;
    call->query = NULL;
    if (error) {
        call_fail(call, error);
        return;
    }
    Bytes file = result->file_count ? result->files[0].bytes : (Bytes){0};
    Buffer text = {0};
    buffer_append(&text, file.data, file.size);
    buffer_append(&text, "", 1);
    call_reply(call, &(cJSON){.type = cJSON_Raw, .valuestring = (char *)text.data}, NULL);
    buffer_free(&text);
}

void handle_jobs_relight(Call *call) {
    call_start_bake_query(call, "relight", on_reported);
}

void handle_jobs_inspect(Call *call) {
    call_start_bake_query(call, "inspect", on_reported);
}
