#include "storage/tasks.h"

#include "storage/sql.h"

static int64_t find_stage(Store *store, const BlobId *stage) {
    return sql_integer(store, "SELECT key FROM stages WHERE id = ?", VALUES(TEXT(stage->hex)));
}

bool store_stage_join(Store *store, int64_t job, const BlobId *stage, const char *name, uint32_t task_count,
                      Error *error) {
    sql_run(store, "INSERT OR IGNORE INTO stages (id, name, task_count) VALUES (?, ?, ?)",
            VALUES(TEXT(stage->hex), TEXT(name), INTEGER(task_count)));
    int64_t key = find_stage(store, stage);
    sql_run(store, "INSERT OR IGNORE INTO job_stages VALUES (?, ?)", VALUES(INTEGER(job), INTEGER(key)));
    return sql_finish(store, error);
}

bool store_stage_has_tasks(Store *store, const BlobId *stage, bool *has_tasks, Error *error) {
    int64_t key = find_stage(store, stage);
    *has_tasks = sql_integer(store, "SELECT 1 FROM tasks WHERE stage = ? LIMIT 1", VALUES(INTEGER(key)));
    return sql_finish(store, error);
}

bool store_task_accept(Store *store, const BlobId *stage, const StoredTask *task, const BlobId *outputs,
                       size_t output_count, Error *error) {
    int64_t key = find_stage(store, stage);
    bool first =
        sql_run(store, "INSERT OR IGNORE INTO tasks VALUES (?, ?, ?, ?)",
                VALUES(INTEGER(key), INTEGER(task->number), REAL(task->seconds), TEXT(task->result)));
    for (size_t i = 0; first && i < output_count; i++) {
        int64_t blob = sql_integer(store, "SELECT key FROM blobs WHERE id = ?", VALUES(TEXT(outputs[i].hex)));
        if (!blob)
            return sql_finish(store, error) &&
                   error_set(error, ERROR_IO,
                             "a task's output, blob %s, was not stored; submit the job again",
                             outputs[i].hex);
        sql_run(store, "INSERT OR IGNORE INTO results VALUES (?, ?, ?)",
                VALUES(INTEGER(key), INTEGER(task->number), INTEGER(blob)));
    }
    return sql_finish(store, error);
}

bool store_tasks_list(Store *store, const BlobId *stage, TaskVisitor visit, void *context, Error *error) {
    int64_t key = find_stage(store, stage);
    sqlite3_stmt *rows =
        sql_query(store, "SELECT number, seconds, result FROM tasks WHERE stage = ? ORDER BY number",
                  VALUES(INTEGER(key)));
    while (sql_next_row(store, rows))
        visit(context, &(StoredTask){(uint32_t)sqlite3_column_int64(rows, 0), sqlite3_column_double(rows, 1),
                                     sql_text(rows, 2)});
    return sql_finish(store, error);
}
