// The local files that a request sends.
#ifndef KILN_CLIENTS_LIBKILN_UPLOADS_H
#define KILN_CLIENTS_LIBKILN_UPLOADS_H

#include "clients/libkiln/client.h"
#include "protocol/blob_id.h"

#include <cjson/cJSON.h>

typedef struct LocalBlob {
    char *path;
    BlobId id;
    int converted; // an open file that is sent in place of the one at `path`, or negative
} LocalBlob;

// Starts as {0}.
typedef struct Uploads {
    LocalBlob *items;
    size_t count;
} Uploads;

// Hashes the file, unless it is already listed.
KilnStatus uploads_add(KilnClient *client, Uploads *uploads, const char *path, BlobId *id);
// Adds what the file at `path` was converted to, and takes the open `file`.
KilnStatus uploads_add_converted(KilnClient *client, Uploads *uploads, const char *path, int file,
                                 BlobId *id);
// Adds the buffers and images that a glTF file names and that exist, and lists them as URI: BLOB in `files`.
// A scene that cannot be parsed names none: the server says what is wrong with it.
KilnStatus uploads_add_scene_files(KilnClient *client, Uploads *uploads, const char *scene, cJSON *files);
// Sends those that the server lacks.
KilnStatus uploads_send(KilnClient *client, const Uploads *uploads);
void uploads_clear(Uploads *uploads);

#endif
