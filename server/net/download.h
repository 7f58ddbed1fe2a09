// Streams a range of a blob to a connection, a piece at a time and no faster than the client reads.
#ifndef KILN_SERVER_NET_DOWNLOAD_H
#define KILN_SERVER_NET_DOWNLOAD_H

#include "server/net/connection.h"

typedef struct Download Download;

Download *download_create(Service *service, Connection *connection, const BlobId *id, uint64_t offset,
                          uint64_t length);
// Asks for the next piece where there is room for it. True once the whole range is in the output. A failed
// read finishes the connection, which is all that can tell the client by then.
bool download_advance(Download *download);
// Accepts NULL, and a download that is under way.
void download_free(Download *download);

#endif
