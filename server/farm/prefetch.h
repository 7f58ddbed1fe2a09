// Fetches the blobs that queued tasks have declared, a little ahead of the process that reads them.
#ifndef KILN_SERVER_FARM_PREFETCH_H
#define KILN_SERVER_FARM_PREFETCH_H

#include "protocol/blob.h"

typedef struct Prefetch Prefetch;

// `fetch` may be asked for a blob that is here already.
Prefetch *prefetch_create(void (*fetch)(void *context, const BlobId *id), void *context);
void prefetch_free(Prefetch *prefetch);

void prefetch_queue_task(Prefetch *prefetch, const BlobId *stage, uint32_t index);
// The process has asked for a blob. The first that it reads of a stage is the description.
void prefetch_note_request(Prefetch *prefetch, const BlobId *id);
void prefetch_note_answer(Prefetch *prefetch, const Blob *blob);

#endif
