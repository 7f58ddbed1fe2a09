// The daemon behind its sockets: blobs, jobs and their scheduling. Every function is called on the loop's
// thread and returns at once.
//
// A callback runs on the loop's thread exactly once, and may do so BEFORE the call returns. Its context
// must stay valid until then, even where the client has gone. What a callback is given is borrowed, and it
// may call the service again. Arguments are copied, except that a call takes its `request`, which may be
// large. Ids and names may be any text.
#ifndef KILN_SERVER_SERVICE_SERVICE_H
#define KILN_SERVER_SERVICE_SERVICE_H

#include "protocol/blob_id.h"
#include "protocol/error.h"
#include "protocol/limits.h"

#include <uv.h>

typedef struct Service Service;

// Exactly one of `result` and `error` is set.
typedef void (*ServiceReply)(void *context, const cJSON *result, const Error *error);

typedef struct ServiceOptions ServiceOptions;
typedef struct TaskQueue TaskQueue;
typedef struct QueueEvents QueueEvents;
typedef struct WorkerOptions WorkerOptions;
typedef struct Disk Disk;
typedef struct S3Options S3Options;

// Opens a queue (queue.h) whose workers on this machine, if any, start with `process`.
typedef TaskQueue *QueueOpen(uv_loop_t *loop, Disk *disk, const ServiceOptions *options,
                             const WorkerOptions *process, const QueueEvents *events, Error *error);

struct ServiceOptions {
    const char *data_dir;     // created if absent. It outlives the service
    unsigned threads;         // that bake; 0 only coordinates
    double retention_seconds; // for which a job is kept after its end; 0 is for ever
    uint64_t max_store_bytes; // 0 is no cap
    double lease_seconds;     // for which a baking process may get nowhere
    Limits limits;
    bool scratch;          // a new store that syncs nothing and is erased at the close
    bool temporary;        // the same, but it keeps intermediates as a lasting one does
    QueueOpen *open_queue; // NULL for the embedded queue
    // For a farm's queue.
    const char *nats_url;
    const S3Options *s3; // where outputs are until a job collects its files; or NULL. It outlives the service
};

// Blocks until the store is open. Unfinished jobs resume once the loop runs. The caller ignores SIGPIPE.
// After a failure too, run the loop before closing it.
Service *service_open(uv_loop_t *loop, const ServiceOptions *options, Error *error);
// Stops baking, answers every outstanding call, ends watches with ERROR_UNAVAILABLE and frees the service;
// its handles close as the loop runs on. Abort or finish uploads first. Not to be called from a callback
// of the service, and nothing may be called after it.
void service_close(Service *service);

// {"threads", "queued", "running"}, as a new object.
cJSON *service_status(const Service *service);
// Why a farm's tasks cannot reach its workers, or NULL.
const char *service_trouble(const Service *service);
// {"workers", "farm"}, as a new object.
cJSON *service_workers(const Service *service);
// Replies {"jobs": {STATE: count}, "tasks": {"baked", "reused"}, "rays", "store_bytes", "threads",
// "workers", "child_memory_bytes", "evictions"}. Tasks, rays and evictions count from the daemon's start.
// It also has "queue_age_seconds", and where they are known "disk_free_bytes" and a farm's "nats".
void service_totals(Service *service, ServiceReply reply, void *context);

// Blobs

typedef struct Upload Upload;

// `resume` is called, never from inside a write, when an upload that asked for a pause can go on.
Upload *service_upload_begin(Service *service, void (*resume)(void *context), void *context);
// Always takes the bytes. False asks the caller to stop reading until `resume`. A failure (the disk, or
// limits.blob_bytes) is reported by service_upload_finish().
bool service_upload_write(Upload *upload, Bytes bytes);
// Replies {"id", "size"}. Both of these free the upload, and `resume` is not called after them.
void service_upload_finish(Upload *upload, ServiceReply reply, void *context);
void service_upload_abort(Upload *upload);

// Reads up to `length` bytes from `offset`: fewer only at the blob's end, and none past it. A `length` of
// 0 asks only for `blob_size`. The range is held in memory, so stream in pieces of SERVICE_READ_BYTES.
// The callback may take the bytes, by copying *bytes and zeroing it. With `error` set `bytes` is empty.
enum { SERVICE_READ_BYTES = 1 << 20 };
typedef void (*BlobReply)(void *context, Buffer *bytes, uint64_t blob_size, const Error *error);
void service_blob_read(Service *service, const BlobId *id, uint64_t offset, size_t length, BlobReply reply,
                       void *context);
// A read checks what it gives, and fails with ERROR_DAMAGED. This gives only the size, and checks all of a
// blob that has at most `largest` bytes.
void service_blob_check(Service *service, const BlobId *id, uint64_t largest, BlobReply reply, void *context);

// Jobs

enum { JOB_LARGEST_PRIORITY = 1000000, JOB_LONGEST_TIME_LIMIT = 1000000000 };

// Checks all of `request`, {"scene", "files", "settings", "name", "priority"}, and replies with the job
// once it is stored. A known `idempotency_key` (or NULL) gives its job again, with "repeated": true,
// or ERROR_CONFLICT where the request differs. Each `owner`, which may be NULL, has keys of its own.
void service_job_submit(Service *service, cJSON *request, const char *owner, const char *idempotency_key,
                        ServiceReply reply, void *context);
// Likewise queues a job that adds files to the done job `id`, of the kind `kind`. `request` is {"settings",
// "name", "priority"}. Once the new job is done, its parent has its files too.
void service_job_add_to(Service *service, const char *id, const char *kind, cJSON *request, const char *owner,
                        const char *idempotency_key, ServiceReply reply, void *context);
void service_job_get(Service *service, const char *id, ServiceReply reply, void *context);
// Replies with the request that made the job, as a raw item.
void service_job_request(Service *service, const char *id, ServiceReply reply, void *context);
// Replies {"lines": [{"time", "level", "message"}]}, oldest first.
void service_job_log(Service *service, const char *id, ServiceReply reply, void *context);
// Replies {"jobs", "next"}, newest first. `request` has any of "state", "name", "owner", "cursor" (an earlier
// "next") and "limit". A limit of 0 is 50, and the most is 500.
void service_job_list(Service *service, const cJSON *request, ServiceReply reply, void *context);

typedef struct JobChange {
    bool sets_priority, sets_time_limit, sets_pinned;
    int priority;
    double time_limit; // seconds of running; 0 is none
    bool pinned;
} JobChange;

// Replies with the job. Of one that has ended only the pin can change.
void service_job_change(Service *service, const char *id, const JobChange *change, ServiceReply reply,
                        void *context);
// Takes back one of the submissions that share the job through its idempotency key, and cancels the job if
// that was the last. Replies with the job.
void service_job_withdraw(Service *service, const char *id, ServiceReply reply, void *context);
// Replies with the job. One that has ended stays as it is.
void service_job_cancel(Service *service, const char *id, ServiceReply reply, void *context);
// Replies {"files"}: those of the latest snapshot of a job that has not ended.
void service_job_snapshot(Service *service, const char *id, ServiceReply reply, void *context);
// Makes a progressive job end with its latest snapshot, and replies with the job, which has yet to finish
// that. One that is done stays as it is.
void service_job_keep(Service *service, const char *id, ServiceReply reply, void *context);
// Cancels the job if it has not ended. Replies {"id", "deleted": true}.
void service_job_delete(Service *service, const char *id, ServiceReply reply, void *context);
// Takes `request`: {"ids"}, or any of {"state", "name", "owner", "older_than"}; and "dry_run". Deletes only
// the jobs of the owner `only_of`, unless that is NULL. Replies {"deleted": [ID], "skipped": [{"id",
// "error"}]}.
void service_jobs_delete(Service *service, cJSON *request, const char *only_of, ServiceReply reply,
                         void *context);
// Replies {"name", "size", "sha256"}; the hash is the id of the blob to read.
void service_job_file(Service *service, const char *id, const char *name, ServiceReply reply, void *context);

// Calls `changed` with the job as it is, then on each change of state or stage, and with progress at most
// ten times a second. The first call comes after service_job_watch() has returned. The call with `last`
// set (the job has ended, or `error` is set) frees the watch; until then service_unwatch() does, also from
// inside the callback.
typedef struct Watch Watch;
typedef void (*JobChanged)(void *context, const cJSON *job, bool last, const Error *error);
Watch *service_job_watch(Service *service, const char *id, JobChanged changed, void *context);
void service_unwatch(Watch *watch);

// Queries: short job graphs that are run for their reply. They are not jobs, wait for none, and store
// nothing.

typedef struct Query Query;
// `output` is the graph's last file, unless `error` is set. The query is freed after the call, which must
// abandon no query.
typedef void (*QueryReply)(void *context, Bytes output, const cJSON *warnings, const Error *error);
// `kind` names the graph, and `request` is as for a job. Returns NULL with an error, or replies later.
Query *service_query(Service *service, const char *kind, cJSON *request, QueryReply reply, void *context,
                     Error *error);

typedef struct QueryFile {
    const char *name;
    Bytes bytes;
} QueryFile;

typedef struct QueryResult {
    const QueryFile *files; // all that the graph made
    size_t file_count;
    const cJSON *warnings;
} QueryResult;

// Empty where there is no such file.
Bytes query_result_file(const QueryResult *result, const char *name);

typedef struct BakeQuestion {
    const char *job, *kind;
    const char *client; // its waiting query of this bake and kind ends with ERROR_SUPERSEDED
    cJSON *request;     // {"asked", "files"}; the graph gets "bake" too
    // With `job` NULL, an uploaded bake: {NAME: BLOB} for its files, and for those that lit it (or NULL).
    const cJSON *files, *inputs;
} BakeQuestion;

// Like a QueryReply. Exactly one of `result` and `error` is set.
typedef void (*BakeReply)(void *context, const QueryResult *result, const Error *error);
// A query on a finished bake, in a child that keeps it loaded. Returns NULL with an error, or replies later.
Query *service_query_bake(Service *service, const BakeQuestion *question, BakeReply reply, void *context,
                          Error *error);

// Stops and frees a query that has not replied, and now never will.
void service_query_abandon(Query *query);

#endif
