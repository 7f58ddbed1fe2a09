#include "storage/schema.h"

#include "storage/chunks.h"
#include "storage/sql.h"

enum { APPLICATION_ID = 0x4B696C6E }; // "Kiln"

// Step N takes a store from version N to N + 1. Released steps never change: add one at the end.
// docs/architecture.md explains the tables. Times are Unix seconds.
static const char *const MIGRATIONS[] = {
    "CREATE TABLE blobs (key INTEGER PRIMARY KEY, id TEXT UNIQUE, size INTEGER, kept_until INTEGER);"
    "CREATE INDEX blobs_kept ON blobs (kept_until) WHERE kept_until IS NOT NULL;"
    "CREATE TABLE chunks ("
    "  blob INTEGER NOT NULL REFERENCES blobs ON DELETE CASCADE,"
    "  start INTEGER NOT NULL, data BLOB NOT NULL, UNIQUE (blob, start));"

    "CREATE TABLE jobs ("
    "  key INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, idempotency_key TEXT UNIQUE,"
    "  kind TEXT NOT NULL DEFAULT 'bake', parent INTEGER REFERENCES jobs ON DELETE SET NULL,"
    "  state TEXT NOT NULL, created_at INTEGER NOT NULL, ended_at INTEGER, build TEXT,"
    "  status TEXT NOT NULL, request TEXT NOT NULL);"
    "CREATE INDEX jobs_by_state ON jobs (state);"
    "CREATE INDEX jobs_by_parent ON jobs (parent) WHERE parent IS NOT NULL;"
    "CREATE TABLE job_blobs ("
    "  job INTEGER REFERENCES jobs ON DELETE CASCADE, blob INTEGER REFERENCES blobs,"
    "  PRIMARY KEY (job, blob)) WITHOUT ROWID;"
    "CREATE INDEX job_blobs_by_blob ON job_blobs (blob);"

    "CREATE TABLE stages ("
    "  key INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, name TEXT NOT NULL, task_count INTEGER NOT NULL);"
    "CREATE TABLE job_stages ("
    "  job INTEGER REFERENCES jobs ON DELETE CASCADE, stage INTEGER REFERENCES stages,"
    "  PRIMARY KEY (job, stage)) WITHOUT ROWID;"
    "CREATE INDEX job_stages_by_stage ON job_stages (stage);"
    "CREATE TABLE tasks ("
    "  stage INTEGER REFERENCES stages ON DELETE CASCADE, number INTEGER,"
    "  seconds REAL NOT NULL, result TEXT NOT NULL, PRIMARY KEY (stage, number)) WITHOUT ROWID;"
    "CREATE TABLE results ("
    "  stage INTEGER, task INTEGER, blob INTEGER REFERENCES blobs, PRIMARY KEY (stage, task, blob),"
    "  FOREIGN KEY (stage, task) REFERENCES tasks ON DELETE CASCADE) WITHOUT ROWID;"
    "CREATE INDEX results_by_blob ON results (blob);"

    // Whatever loses its last reference goes with it.
    "CREATE VIEW unused_blobs AS SELECT key, kept_until FROM blobs"
    "  WHERE NOT EXISTS (SELECT 1 FROM job_blobs WHERE blob = key)"
    "  AND NOT EXISTS (SELECT 1 FROM results WHERE blob = key);"
    "CREATE TRIGGER release_job_blob AFTER DELETE ON job_blobs BEGIN DELETE FROM blobs WHERE key ="
    "  (SELECT key FROM unused_blobs WHERE key = old.blob AND kept_until IS NULL); END;"
    "CREATE TRIGGER release_result AFTER DELETE ON results BEGIN DELETE FROM blobs WHERE key ="
    "  (SELECT key FROM unused_blobs WHERE key = old.blob AND kept_until IS NULL); END;"
    "CREATE TRIGGER release_stage AFTER DELETE ON job_stages BEGIN DELETE FROM stages WHERE key = old.stage"
    "  AND NOT EXISTS (SELECT 1 FROM job_stages WHERE stage = old.stage); END;",

    // A task gets an id of its own, and serves any stage. Those of step 1 keep holding their jobs' files.
    "CREATE TABLE old_tasks AS SELECT row_number() OVER () AS key, * FROM tasks;"
    "CREATE UNIQUE INDEX old_tasks_by_name ON old_tasks (stage, number);"
    "CREATE TABLE old_results AS SELECT * FROM results;"
    "DROP TABLE results; DROP TABLE tasks;"
    "CREATE TABLE tasks ("
    "  key INTEGER PRIMARY KEY, id TEXT UNIQUE, seconds REAL NOT NULL, result TEXT NOT NULL);"
    "CREATE TABLE stage_tasks ("
    "  stage INTEGER REFERENCES stages ON DELETE CASCADE, number INTEGER,"
    "  task INTEGER NOT NULL REFERENCES tasks ON DELETE CASCADE, PRIMARY KEY (stage, number)) WITHOUT ROWID;"
    "CREATE INDEX stage_tasks_by_task ON stage_tasks (task);"
    "CREATE TABLE results ("
    "  task INTEGER REFERENCES tasks ON DELETE CASCADE, blob INTEGER REFERENCES blobs,"
    "  PRIMARY KEY (task, blob)) WITHOUT ROWID;"
    "CREATE INDEX results_by_blob ON results (blob);"
    "INSERT INTO tasks SELECT key, NULL, seconds, result FROM old_tasks;"
    "INSERT INTO stage_tasks SELECT stage, number, key FROM old_tasks;"
    "INSERT INTO results SELECT key, blob FROM old_results"
    "  JOIN old_tasks ON old_tasks.stage = old_results.stage AND number = task;"
    "DROP TABLE old_results; DROP TABLE old_tasks;"
    "CREATE TRIGGER release_result AFTER DELETE ON results BEGIN DELETE FROM blobs WHERE key ="
    "  (SELECT key FROM unused_blobs WHERE key = old.blob AND kept_until IS NULL); END;"
    "CREATE TRIGGER release_task AFTER DELETE ON stage_tasks BEGIN DELETE FROM tasks WHERE key = old.task"
    "  AND NOT EXISTS (SELECT 1 FROM stage_tasks WHERE task = old.task); END;"

    // What a farm's bucket holds. An object that has lost its blob waits to be deleted there.
    "CREATE TABLE objects (id TEXT PRIMARY KEY, blob INTEGER REFERENCES blobs ON DELETE SET NULL) WITHOUT "
    "ROWID;"
    "CREATE INDEX objects_by_blob ON objects (blob);",

    // Chunks get checksums, in a table of their own so that no chunk is written anew. A blob that is
    // `damaged` has lost its bytes, and waits for good ones.
    "CREATE TABLE checksums ("
    "  blob INTEGER REFERENCES blobs ON DELETE CASCADE, start INTEGER, crc32 INTEGER NOT NULL,"
    "  PRIMARY KEY (blob, start)) WITHOUT ROWID;"
    "ALTER TABLE blobs ADD COLUMN damaged INTEGER NOT NULL DEFAULT 0;"

    // So do the results of tasks and the requests of jobs.
    "ALTER TABLE tasks ADD COLUMN checksum INTEGER;"
    "UPDATE tasks SET checksum = crc32(result);"
    "ALTER TABLE jobs ADD COLUMN checksum INTEGER;"
    "UPDATE jobs SET checksum = crc32(request) WHERE json_valid(request);"

    // Jobs get owners, pins and logs. `claims` counts the submissions that share a job through its key.
    "ALTER TABLE jobs ADD COLUMN owner TEXT;"
    "ALTER TABLE jobs ADD COLUMN name TEXT;"
    "ALTER TABLE jobs ADD COLUMN pinned INTEGER NOT NULL DEFAULT 0;"
    "ALTER TABLE jobs ADD COLUMN claims INTEGER NOT NULL DEFAULT 1;"
    "UPDATE jobs SET name = json_extract(status, '$.name'), status = json_insert(status, '$.owner', NULL,"
    "  '$.pinned', json('false'), '$.time_limit', NULL, '$.queue_position', NULL) WHERE json_valid(status);"
    "UPDATE jobs SET idempotency_key = iif(state = 'cancelled', NULL,"
    "  CAST(json_array('admin', idempotency_key) AS BLOB)) WHERE idempotency_key IS NOT NULL;"
    "CREATE INDEX jobs_by_name ON jobs (name);"
    "CREATE INDEX jobs_by_end ON jobs (ended_at, pinned);"
    "CREATE TABLE job_lines ("
    "  key INTEGER PRIMARY KEY, job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,"
    "  time REAL NOT NULL, seconds REAL NOT NULL, level TEXT NOT NULL, message TEXT NOT NULL);"
    "CREATE INDEX job_lines_by_job ON job_lines (job);"

    // A progressive job's latest snapshot, and the stages that it holds only for its snapshots.
    "CREATE TABLE snapshots (job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE, files TEXT NOT NULL);"
    "ALTER TABLE job_stages ADD COLUMN of_snapshot INTEGER NOT NULL DEFAULT 0;",
};

enum { LATEST_VERSION = COUNT_OF(MIGRATIONS) };

bool schema_read_version(Store *store, Error *error) {
    int64_t application = sql_integer(store, "PRAGMA application_id", NULL);
    int64_t tables = sql_integer(store, "SELECT count(*) FROM sqlite_schema", NULL);
    store->version = (int)sql_integer(store, "PRAGMA user_version", NULL);
    if (!sql_finish(store, error))
        return false;
    if (store->version > LATEST_VERSION)
        return error_set(error, ERROR_UNSUPPORTED,
                         "a newer Kiln wrote this store (schema version %d; this build reads up to %d); "
                         "upgrade Kiln or use another folder",
                         store->version, LATEST_VERSION);
    if (store->version < 0 || (tables > 0 && application != APPLICATION_ID))
        return error_set(error, ERROR_UNSUPPORTED, "kiln.db is not a Kiln store; use another folder");
    return true;
}

bool schema_is_latest(const Store *store) {
    return store->version == LATEST_VERSION;
}

bool schema_upgrade(Store *store, Error *error) {
    if (schema_is_latest(store))
        return true;
    if (!store_begin(store, true, error))
        return false;
    for (int step = store->version; step < LATEST_VERSION; step++)
        sql_script(store, MIGRATIONS[step]);
    if (store->version < CHECKSUMS_VERSION)
        chunks_add_checksums(store);
    char *stamp =
        alloc_printf("PRAGMA application_id = %d; PRAGMA user_version = %d", APPLICATION_ID, LATEST_VERSION);
    sql_script(store, stamp);
    free(stamp);
    store->version = LATEST_VERSION;
    return sql_finish(store, error) && store_commit(store, error);
}
