// Blobs in an S3-compatible bucket, each an object that is named by its id. No error shows a credential.
#ifndef KILN_SERVER_FARM_S3_PORT_H
#define KILN_SERVER_FARM_S3_PORT_H

#include "server/farm/blob_port.h"
#include "server/service/service.h"

struct S3Options {
    const char *url; // of the bucket, with any prefix; NULL without S3
    const char *region;
    const char *access_key, *secret_key; // NULL where none were given
    const char *session_token;           // or NULL
};

// Checks the URL and the region, and that there are credentials. An error does not repeat the URL.
bool s3_options_check(const S3Options *options, Error *error);

BlobPort *s3_port_open(uv_loop_t *loop, const S3Options *options, Error *error);
// These give no blob. The first fails with ERROR_NOT_FOUND where the object is missing.
void s3_port_look_for(BlobPort *port, const BlobId *id, Transferred done, void *context);
void s3_port_delete(BlobPort *port, const BlobId *id, Transferred done, void *context);

// Writes, reads and deletes a small object, and so finds a wrong URL, bucket or key before any job does.
void s3_port_probe(BlobPort *port, Transferred done, void *context);
// Likewise, and blocks.
bool s3_probe_now(const S3Options *options, Error *error);

// True where a download failed since the bucket lacks the blob, or holds other bytes under its id.
static inline bool s3_has_lost(const Error *error, BlobId *id) {
    return error->code != ERROR_UNAVAILABLE && blob_id_parse(error->field, id);
}

#endif
