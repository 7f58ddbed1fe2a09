// Which of this machine's files a scene may have read. Whatever it names goes to the server and comes back
// inside scene.glb, so a scene from a stranger must not be able to name just anything.
#ifndef KILN_CLIENTS_LIBKILN_REACH_H
#define KILN_CLIENTS_LIBKILN_REACH_H

#include "clients/libkiln/client.h"

// Follows the file's name in a message.
#define REACH_REFUSAL                                                                                     \
    "lies outside the scene's folder and is not read; move it there, or set KILN_ASSET_ROOT to a folder " \
    "that holds it"

// Whether a scene in `folder` may use the existing file `path`, which was found by joining a name to
// `folder`.
bool reach_allows(const KilnClient *client, const char *folder, const char *path);

#endif
