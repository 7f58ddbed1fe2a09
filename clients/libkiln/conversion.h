// Importing an OBJ, FBX or Collada scene from this machine's files.
#ifndef KILN_CLIENTS_LIBKILN_CONVERSION_H
#define KILN_CLIENTS_LIBKILN_CONVERSION_H

#include "clients/libkiln/client.h"
#include "importer/import.h"

// Converts the scene to a GLB in a nameless file, for close(). Appends {"code", "message"} to `warnings`.
KilnStatus conversion_run(KilnClient *client, const char *path, ImportFormat format, cJSON *warnings,
                          int *glb);

#endif
