// The coordinator's work on its S3 bucket. Each piece of work is a batch of transfers, which the store lists
// and records. While the bucket cannot be reached, batches wait. Unused objects are deleted meanwhile.
#ifndef KILN_SERVER_FARM_BUCKET_H
#define KILN_SERVER_FARM_BUCKET_H

#include "server/farm/s3_port.h"

typedef struct Bucket Bucket;
typedef struct Batch Batch;

// Called once, later, unless the batch is cancelled first. Either frees it.
typedef void (*BatchDone)(void *context, const Error *error);

Bucket *bucket_open(uv_loop_t *loop, Disk *disk, const S3Options *options, Error *error);
// Why batches wait, or NULL.
const char *bucket_trouble(const Bucket *bucket);
// Cancel every batch first, and drain the disk before the loop runs on.
void bucket_close(Bucket *bucket);

// Puts in the bucket those of these blobs that only the store has. Unknown ids are passed over.
Batch *bucket_upload(Bucket *bucket, const BlobId *ids, size_t count, BatchDone done, void *context);
// Writes to the store, for the job to hold, those that it lacks.
Batch *bucket_download(Bucket *bucket, int64_t job, const BlobId *ids, size_t count, BatchDone done,
                       void *context);
// Has the store forget the object `lost`, which may be NULL, and every other of the job's that is missing.
Batch *bucket_audit(Bucket *bucket, int64_t job, const BlobId *lost, BatchDone done, void *context);
// Accepts NULL.
void batch_cancel(Batch *batch);

#endif
