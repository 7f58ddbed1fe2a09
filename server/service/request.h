// The body of a submission, which a plan takes too.
#ifndef KILN_SERVER_SERVICE_REQUEST_H
#define KILN_SERVER_SERVICE_REQUEST_H

#include "storage/store.h"

// Checks all but the settings. Returns a copy without nulls, or NULL. `idempotency_key` may be NULL.
cJSON *request_accept(const cJSON *request, const char *idempotency_key, Error *error);
// The same for work on a finished bake, which names no blobs.
cJSON *request_accept_addition(const cJSON *request, const char *idempotency_key, Error *error);
// `files`, the value of the key `field`, may be NULL.
bool request_check_files(const cJSON *files, const char *field, Error *error);
// An uploaded bake in the form that parent_read_files() gives, marked "uploaded"; or NULL.
cJSON *request_accept_bake(const cJSON *files, const cJSON *inputs, Error *error);

// Makes sure that an accepted request's blobs exist and stay a while; for as long as `job` too, unless that
// is 0.
bool request_keep_blobs(Store *store, const cJSON *request, int64_t job, Error *error);

#endif
