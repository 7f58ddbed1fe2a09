// Who may call the daemon.
#ifndef KILN_SERVER_API_ACCESS_H
#define KILN_SERVER_API_ACCESS_H

#include "protocol/blob_id.h"

// Only the token's hash is kept, so the token cannot reach a log. {0} lets everyone in.
typedef struct Access {
    bool guarded;
    BlobId token_hash;
} Access;

Access access_with_token(const char *token);
// Takes a time that does not depend on the true token. `token` may be NULL.
bool access_allows(const Access *access, const char *token);

#endif
