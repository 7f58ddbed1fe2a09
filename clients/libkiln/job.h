// The inside of a KilnJob.
#ifndef KILN_CLIENTS_LIBKILN_JOB_H
#define KILN_CLIENTS_LIBKILN_JOB_H

#include "clients/libkiln/client.h"

#include <cjson/cJSON.h>

// Makes a job of the server's JSON, which it takes even on failure. `job` may be NULL.
KilnStatus client_job_adopt(KilnClient *client, cJSON *json, KilnJob **job);
const char *client_job_file_sha256(const KilnJob *job, size_t index);

#endif
