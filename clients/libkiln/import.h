// Turning OBJ, FBX and Collada into glTF.
#ifndef KILN_CLIENTS_LIBKILN_IMPORT_H
#define KILN_CLIENTS_LIBKILN_IMPORT_H

#include "clients/libkiln/client.h"

#include <cjson/cJSON.h>

// Whether the path ends in .obj, .fbx or .dae, in any letter case.
bool import_takes(const char *path);
// Converts the scene to a GLB in a nameless file, for close(). Appends {"code", "message"} to `warnings`.
KilnStatus import_scene(KilnClient *client, const char *path, cJSON *warnings, int *glb);

#endif
