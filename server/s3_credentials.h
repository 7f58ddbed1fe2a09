// The keys of an S3 store, under the names of AWS's variables. Nothing else is asked: no profile in the home
// folder, and no instance metadata.
#ifndef KILN_SERVER_S3_CREDENTIALS_H
#define KILN_SERVER_S3_CREDENTIALS_H

#include "server/farm/s3_port.h"

// Both fill `options` with strings that `values` owns. `text` has lines of NAME=VALUE, as one profile of
// AWS's credentials file or a file of variables has them; it is changed. No error repeats any of it.
bool s3_credentials_parse(char *text, cJSON *values, S3Options *options, Error *error);
bool s3_credentials_from_environment(cJSON *values, S3Options *options, Error *error);

// Keeps them from baking processes, and from `ps e`.
void s3_credentials_erase_variables(void);

#endif
