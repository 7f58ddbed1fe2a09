// The handlers of the method table. Each is given checked parameters, and ends its call, at once or later.
#ifndef KILN_SERVER_API_HANDLERS_H
#define KILN_SERVER_API_HANDLERS_H

#include "server/api/call.h"

// The most that one JSON-RPC reply carries of a blob or a file.
enum { RPC_RANGE_BYTES = 4 << 20 };

void handle_auth(Call *call);
void handle_whoami(Call *call);
void handle_health(Call *call);
void handle_workers_list(Call *call);
void handle_metrics(Call *call);
void handle_openapi(Call *call);
void handle_web(Call *call);

void handle_blobs_put(Call *call);
void handle_blobs_get(Call *call);
void handle_jobs_file(Call *call);

void handle_jobs_submit(Call *call);
void handle_jobs_encode(Call *call);
void handle_jobs_list(Call *call);
void handle_jobs_get(Call *call);
void handle_jobs_watch(Call *call);
void handle_jobs_snapshot(Call *call);
void handle_jobs_keep(Call *call);
void handle_jobs_cancel(Call *call);
void handle_jobs_delete(Call *call);
void handle_jobs_delete_many(Call *call);
void handle_jobs_change(Call *call);
void handle_jobs_request(Call *call);
void handle_jobs_log(Call *call);

void handle_jobs_preview(Call *call);
void handle_jobs_relight(Call *call);
void handle_jobs_inspect(Call *call);
void handle_plans_create(Call *call);

#endif
