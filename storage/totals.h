// Sums over the whole store, for monitoring.
#ifndef KILN_STORAGE_TOTALS_H
#define KILN_STORAGE_TOTALS_H

#include "storage/store.h"

bool store_count_in_state(Store *store, const char *state, uint64_t *jobs, Error *error);
// The database's bytes, free pages included, without its write-ahead log.
bool store_measure(Store *store, uint64_t *bytes, Error *error);

#endif
