#include "storage/blobs.h"

#include "storage/room.h"
#include "storage/sql.h"

static bool not_found(const BlobId *id, Error *error) {
    return error_set(error, ERROR_NOT_FOUND, "the server has no blob %s; upload it first", id->hex);
}

// A negative key is of a blob that is only in a bucket: see objects.h.
static int64_t find_key(Store *store, const BlobId *id) {
    return sql_integer(store, "SELECT key FROM blobs WHERE id = ? AND key > 0", VALUES(TEXT(id->hex)));
}

bool store_blobs_recover(Store *store, int64_t *free_key, Error *error) {
    sql_run(store, "DELETE FROM blobs WHERE id IS NULL", NULL);
    *free_key = sql_integer(store, "SELECT max(key) FROM blobs WHERE key > 0", NULL) + 1;
    return sql_finish(store, error);
}

static void open_draft(Store *store, int64_t draft) {
    sql_run(store, "INSERT OR IGNORE INTO blobs (key) VALUES (?)", VALUES(INTEGER(draft)));
}

bool store_blob_append(Store *store, int64_t draft, uint64_t start, Bytes chunk, Error *error) {
    room_require(store, chunk.size);
    open_draft(store, draft);
    if (chunk.size > 0)
        sql_run(store, "INSERT INTO chunks VALUES (?, ?, ?)",
                VALUES(INTEGER(draft), INTEGER(start), BYTES(chunk)));
    return sql_finish(store, error);
}

// Where the blob has been only in a bucket, the draft takes its place. That spares copying the chunks.
static void inherit_holders(Store *store, int64_t draft, const BlobId *id) {
    int64_t key = sql_integer(store, "SELECT key FROM blobs WHERE id = ?", VALUES(TEXT(id->hex)));
    if (!key)
        return;
    sql_run(store, "UPDATE job_blobs SET blob = ? WHERE blob = ?", VALUES(INTEGER(draft), INTEGER(key)));
    sql_run(store, "UPDATE results SET blob = ? WHERE blob = ?", VALUES(INTEGER(draft), INTEGER(key)));
    sql_run(store, "UPDATE objects SET blob = ? WHERE blob = ?", VALUES(INTEGER(draft), INTEGER(key)));
    sql_run(store, "DELETE FROM blobs WHERE key = ?", VALUES(INTEGER(key)));
}

bool store_blob_seal(Store *store, int64_t draft, const BlobId *id, uint64_t size, Error *error) {
    if (find_key(store, id))
        return store_blob_discard(store, draft, error);
    open_draft(store, draft);
    int64_t stored =
        sql_integer(store, "SELECT sum(length(data)) FROM chunks WHERE blob = ?", VALUES(INTEGER(draft)));
    if ((uint64_t)stored != size)
        return sql_finish(store, error) &&
               error_set(error, ERROR_IO, "part of blob %s was not stored; send it again", id->hex);
    inherit_holders(store, draft, id);
    sql_run(store, "UPDATE blobs SET id = ?, size = ? WHERE key = ?",
            VALUES(TEXT(id->hex), INTEGER(size), INTEGER(draft)));
    return sql_finish(store, error);
}

bool store_blob_discard(Store *store, int64_t draft, Error *error) {
    sql_run(store, "DELETE FROM blobs WHERE key = ? AND id IS NULL", VALUES(INTEGER(draft)));
    return sql_finish(store, error);
}

bool store_blob_keep(Store *store, const BlobId *id, int64_t until, Error *error) {
    int found = sql_run(store, "UPDATE blobs SET kept_until = ? WHERE id = ? AND key > 0",
                        VALUES(INTEGER(until), TEXT(id->hex)));
    return sql_finish(store, error) && (found || not_found(id, error));
}

bool store_blob_hold(Store *store, const BlobId *id, int64_t job, Error *error) {
    int64_t key = find_key(store, id);
    if (key)
        sql_run(store, "INSERT OR IGNORE INTO job_blobs VALUES (?, ?)", VALUES(INTEGER(job), INTEGER(key)));
    return sql_finish(store, error) && (key || not_found(id, error));
}

bool store_blobs_expire(Store *store, int64_t now, Error *error) {
    sql_run(store, "DELETE FROM blobs WHERE key IN (SELECT key FROM unused_blobs WHERE kept_until <= ?)",
            VALUES(INTEGER(now)));
    sql_run(store, "UPDATE blobs SET kept_until = NULL WHERE kept_until <= ?", VALUES(INTEGER(now)));
    return sql_finish(store, error);
}

// Copies straight from the database's pages, as much of the chunk as `out` has room for.
static void read_chunk(Store *store, int64_t row, uint64_t skip, Buffer *out) {
    sqlite3_blob *chunk = NULL;
    if (!sql_check(store, sqlite3_blob_open(store->db, "main", "chunks", "data", row, 0, &chunk)))
        return;
    uint64_t size = (uint64_t)sqlite3_blob_bytes(chunk);
    size_t available = skip < size ? size - skip : 0, room = out->capacity - out->size;
    size_t count = available < room ? available : room;
    if (count > 0 && sql_check(store, sqlite3_blob_read(chunk, out->data + out->size, (int)count, (int)skip)))
        out->size += count;
    sqlite3_blob_close(chunk);
}

static void read_range(Store *store, int64_t key, uint64_t offset, size_t length, Buffer *out) {
    *out = (Buffer){.data = alloc_resize(NULL, length, 1), .capacity = length};
    sqlite3_stmt *chunks = sql_query(store,
                                     "SELECT rowid, start FROM chunks WHERE blob = ?1 AND start >= "
                                     "(SELECT max(start) FROM chunks WHERE blob = ?1 AND start <= ?2) "
                                     "ORDER BY start",
                                     VALUES(INTEGER(key), INTEGER(offset)));
    while (out->size < length && sql_next_row(store, chunks))
        read_chunk(store, sqlite3_column_int64(chunks, 0),
                   offset + out->size - (uint64_t)sqlite3_column_int64(chunks, 1), out);
    if (out->size < length)
        sql_check(store, SQLITE_CORRUPT);
}

bool store_blob_read(Store *store, const BlobId *id, uint64_t offset, size_t length, Buffer *out,
                     uint64_t *blob_size, Error *error) {
    buffer_free(out);
    sqlite3_stmt *blob =
        sql_query(store, "SELECT key, size FROM blobs WHERE id = ? AND key > 0", VALUES(TEXT(id->hex)));
    if (!sql_next_row(store, blob))
        return sql_finish(store, error) && not_found(id, error);
    *blob_size = (uint64_t)sqlite3_column_int64(blob, 1);
    uint64_t left = offset < *blob_size ? *blob_size - offset : 0;
    if (left > 0 && length > 0)
        read_range(store, sqlite3_column_int64(blob, 0), offset, length < left ? length : left, out);
    return sql_finish(store, error);
}
