#include "storage/store.h"

#include "storage/room.h"
#include "storage/schema.h"
#include "storage/sql.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

// Only another program, such as a backup, can make a connection wait.
enum { BUSY_MILLISECONDS = 5000 };

// Both take effect only before the first write. Most bytes are in blobs, which favour large pages.
static const char NEW_FILE_PRAGMAS[] = "PRAGMA page_size = 16384; PRAGMA auto_vacuum = INCREMENTAL";
static const char COMMON_PRAGMAS[] =
    "PRAGMA foreign_keys = ON; PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY";
static const char *const MODE_PRAGMAS[] = {
    [STORE_DURABLE] = "PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = 33554432",
    [STORE_SCRATCH] = "PRAGMA journal_mode = MEMORY; PRAGMA locking_mode = EXCLUSIVE",
    [STORE_READER] = "PRAGMA query_only = ON",
};

static bool make_folders(const char *folder, Error *error) {
    char *path = alloc_printf("%s/", folder);
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(path, slash[1] ? 0777 : 0700) != 0 && errno != EEXIST) {
            error_set(error, ERROR_IO, "cannot create %s: %s; choose another folder", path, strerror(errno));
            free(path);
            return false;
        }
        *slash = '/';
    }
    free(path);
    return true;
}

static bool lock_folder(Store *store, const char *folder, Error *error) {
    char *path = alloc_printf("%s/kiln.lock", folder);
    store->lock_file = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    int cause = store->lock_file >= 0 && flock(store->lock_file, LOCK_EX | LOCK_NB) == 0 ? 0 : errno;
    free(path);
    if (cause == EWOULDBLOCK)
        return error_set(error, ERROR_CONFLICT,
                         "it is in use by another kilnd; stop that or use another folder");
    return !cause || error_set(error, ERROR_IO, "cannot lock it: %s; choose another folder", strerror(cause));
}

// Only a store that this run has created may be erased.
static bool claim_scratch(Store *store, const char *folder, Error *error) {
    char *path = alloc_printf("%s/kiln.db", folder);
    bool exists = access(path, F_OK) == 0;
    free(path);
    if (exists)
        return error_set(error, ERROR_CONFLICT,
                         "it holds a store already; a scratch store needs an empty folder");
    store->scratch_folder = alloc_string(folder);
    return true;
}

static void erase(const char *folder, const char *name) {
    char *path = alloc_printf("%s/%s", folder, name);
    unlink(path);
    free(path);
}

static bool connect_to(Store *store, const char *folder, Error *error) {
    // "./" keeps a folder named "file:..." from being read as a URI.
    char *path = alloc_printf("%s%s/kiln.db", folder[0] == '/' ? "" : "./", folder);
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
    if (sql_check(store, sqlite3_open_v2(path, &store->db, flags, NULL)))
        sqlite3_busy_timeout(store->db, BUSY_MILLISECONDS);
    free(path);
    return sql_finish(store, error);
}

static bool configure(Store *store, Error *error) {
    int version = 0;
    if (!schema_read_version(store, &version, error)) {
        // Leave a refused store as it is, with any log that its own version has yet to apply.
        sqlite3_db_config(store->db, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
        return false;
    }
    if (store->mode == STORE_SCRATCH)
        sql_script(store, "PRAGMA synchronous = OFF");
    if (version == 0)
        sql_script(store, NEW_FILE_PRAGMAS);
    sql_script(store, COMMON_PRAGMAS);
    sql_script(store, MODE_PRAGMAS[store->mode]);
    return sql_finish(store, error) && schema_upgrade(store, version, error);
}

Store *store_open(const char *folder, StoreMode mode, Error *error) {
    if (!folder[0]) {
        error_set(error, ERROR_BAD_REQUEST, "the data folder's name is empty; name a folder");
        return NULL;
    }
    Store *store = NEW(Store);
    store->mode = mode;
    store->lock_file = -1;
    bool claimed = mode == STORE_READER || (make_folders(folder, error) && lock_folder(store, folder, error));
    if (claimed && mode == STORE_SCRATCH)
        claimed = claim_scratch(store, folder, error);
    if (claimed && connect_to(store, folder, error) && configure(store, error))
        return store;
    error_prefix(error, "data folder %s", folder);
    store_close(store);
    return NULL;
}

void store_close(Store *store) {
    if (!store)
        return;
    for (size_t i = 0; i < store->prepared.count; i++)
        sqlite3_finalize(store->prepared.items[i].statement);
    free(store->prepared.items);
    sqlite3_close(store->db);
    if (store->scratch_folder) {
        erase(store->scratch_folder, "kiln.db");
        erase(store->scratch_folder, "kiln.lock");
        free(store->scratch_folder);
    }
    if (store->lock_file >= 0)
        close(store->lock_file);
    free(store);
}

static bool is_short_of_room(const Store *store) {
    Room room = room_measure(store);
    return room.free < 3 * room.reserve;
}

// Free pages and the log hold space that a write may need. Should this fail, the write may yet succeed.
static void make_room(Store *store) {
    Error ignored;
    for (bool more = true; more && is_short_of_room(store);)
        if (!store_shrink(store, &more, &ignored))
            return;
}

bool store_begin(Store *store, bool synced, Error *error) {
    make_room(store);
    if (store->mode == STORE_DURABLE)
        sql_script(store, synced ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = NORMAL");
    sql_run(store, store->mode == STORE_READER ? "BEGIN" : "BEGIN IMMEDIATE", NULL);
    return sql_finish(store, error);
}

bool store_commit(Store *store, Error *error) {
    sql_run(store, "COMMIT", NULL);
    return sql_finish(store, error);
}

void store_rollback(Store *store) {
    if (!sqlite3_get_autocommit(store->db))
        sqlite3_exec(store->db, "ROLLBACK", NULL, NULL, NULL);
}

static int64_t free_pages(Store *store) {
    return sql_integer(store, "PRAGMA freelist_count", NULL);
}

// The files shrink only at a checkpoint. A long reader, such as a backup, is not worth waiting for.
static void empty_log(Store *store) {
    sqlite3_busy_timeout(store->db, 50);
    sql_script(store, "PRAGMA wal_checkpoint(TRUNCATE)");
    sqlite3_busy_timeout(store->db, BUSY_MILLISECONDS);
}

bool store_shrink(Store *store, bool *more, Error *error) {
    // 8 MiB a step, so that other writes get their turn; less where the log has little room to grow.
    bool cramped = is_short_of_room(store);
    int64_t free_before = free_pages(store);
    sql_script(store, cramped ? "PRAGMA incremental_vacuum(32)" : "PRAGMA incremental_vacuum(512)");
    int64_t free_after = free_pages(store);
    *more = free_after > 0 && free_after < free_before;
    if (store->mode == STORE_DURABLE && (cramped || !*more))
        empty_log(store);
    return sql_finish(store, error);
}
