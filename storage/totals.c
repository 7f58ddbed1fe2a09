#include "storage/totals.h"

#include "storage/sql.h"

bool store_count_in_state(Store *store, const char *state, uint64_t *jobs, Error *error) {
    *jobs = (uint64_t)sql_integer(store, "SELECT count(*) FROM jobs WHERE state = ?", VALUES(TEXT(state)));
    return sql_finish(store, error);
}

bool store_measure(Store *store, uint64_t *bytes, Error *error) {
    *bytes = (uint64_t)sql_integer(
        store, "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()", NULL);
    return sql_finish(store, error);
}
