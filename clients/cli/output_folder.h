#ifndef KILN_CLIENTS_CLI_OUTPUT_FOLDER_H
#define KILN_CLIENTS_CLI_OUTPUT_FOLDER_H

#include "protocol/error.h"

// Finds out before a bake, and without making anything, whether its files could be written to `folder`
// and would leave `scene`, which may be NULL, alone.
bool output_folder_check(const char *folder, const char *scene, Error *error);

#endif
