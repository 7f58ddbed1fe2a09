// Which job goes first. Both queues follow these rules.
#ifndef KILN_SERVER_SERVICE_TURN_H
#define KILN_SERVER_SERVICE_TURN_H

#include <stdbool.h>
#include <stdint.h>

enum { MOST_TRIES = 3 }; // of a task that crashes
enum { MOST_FROZEN_WORKERS = 2 };

typedef struct Turn {
    int64_t job; // its key in the store: lower is older
    int priority;
    uint64_t used_milliseconds;
} Turn;

bool turn_goes_before(const Turn *a, const Turn *b);

#endif
