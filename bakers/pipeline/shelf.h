// Blobs that later tasks of a job are sure to read again, each in a numbered place. A host's cache would drop
// them for outputs that are not wanted until the end. Thread-safe.
#ifndef KILN_BAKERS_PIPELINE_SHELF_H
#define KILN_BAKERS_PIPELINE_SHELF_H

#include "protocol/blob.h"

typedef struct Shelf Shelf;

Shelf *shelf_create(void);
void shelf_free(Shelf *shelf);

// Retains the blob, and lets go of the one that had the place.
void shelf_put(Shelf *shelf, size_t place, Blob *blob);
// A reference for the caller to release, or NULL where the place has another blob or none.
Blob *shelf_get(Shelf *shelf, size_t place, const BlobId *id);

#endif
