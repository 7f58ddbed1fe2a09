#include "server/service/turn.h"

#include "protocol/alloc.h"

// A job that has run this long falls behind those of its priority that have not. With few, widely spaced
// steps small jobs get through, and jobs of like size still finish one after another.
static const uint64_t DEMOTION_MILLISECONDS[] = {2000, 20000, 200000};

static unsigned demotions(const Turn *turn) {
    unsigned count = 0;
    while (count < COUNT_OF(DEMOTION_MILLISECONDS) && turn->used_milliseconds >= DEMOTION_MILLISECONDS[count])
        count++;
    return count;
}

bool turn_goes_before(const Turn *a, const Turn *b) {
    if (a->priority != b->priority)
        return a->priority > b->priority;
    return demotions(a) != demotions(b) ? demotions(a) < demotions(b) : a->job < b->job;
}
