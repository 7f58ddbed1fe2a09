// Which job goes first. Both queues follow these rules.
#ifndef KILN_SERVER_SERVICE_TURN_H
#define KILN_SERVER_SERVICE_TURN_H

#include "protocol/limits.h"

#include <stdbool.h>

enum { MOST_TRIES = 3 }; // of a task that crashes

typedef struct Turn {
    int64_t job; // its key in the store: lower is older
    int priority;
    uint64_t used_milliseconds;
} Turn;

bool turn_goes_before(const Turn *a, const Turn *b);
// Whether a frozen process must go. `bytes` is what all the processes hold, with the one that runs.
bool turn_is_crowded(unsigned frozen, uint64_t bytes, const Limits *limits);

#endif
