// Workers that are set aside. A record outlasts its worker's membership, so joining again does not clear it.
#include "server/farm/coordinator.h"
#include "server/log/log.h"

#include <math.h>

// The first term is one lease. A record is forgotten once the longest term has passed without a fault.
enum { TERM_GROWTH = 4, LONGEST_TERM_LEASES = 64 };

static Penalty *find_penalty(const Farm *farm, const Name *worker) {
    for (size_t i = 0; i < farm->penalties.count; i++)
        if (name_is(&farm->penalties.items[i].worker, worker->text))
            return &farm->penalties.items[i];
    return NULL;
}

const char *penalties_last_fault(const Farm *farm, const Name *worker) {
    const Penalty *penalty = find_penalty(farm, worker);
    return penalty ? penalty->fault.message : NULL;
}

bool penalties_is_set_aside(const Farm *farm, const Name *worker) {
    const Penalty *penalty = find_penalty(farm, worker);
    return penalty && farm_seconds(farm) < penalty->ends_at;
}

void penalties_impose(Farm *farm, const Failure *failure) {
    if (penalties_is_set_aside(farm, &failure->worker.id))
        return;
    Penalty *penalty = find_penalty(farm, &failure->worker.id);
    if (penalty) {
        penalty->leases = fmin(penalty->leases * TERM_GROWTH, LONGEST_TERM_LEASES);
    } else {
        LIST_PUSH(farm->penalties, (Penalty){.worker = failure->worker.id, .leases = 1});
        penalty = &farm->penalties.items[farm->penalties.count - 1];
    }
    double seconds = penalty->leases * farm->lease_seconds;
    penalty->fault = failure->error;
    penalty->ends_at = farm_seconds(farm) + seconds;
    log_warning("worker %s on %s is set aside for %g s, since others have done the tasks that it failed",
                failure->worker.id.text, failure->worker.host, seconds);
}

void penalties_expire(Farm *farm) {
    Penalty *items = farm->penalties.items;
    for (size_t i = farm->penalties.count; i-- > 0;)
        if (farm_seconds(farm) > items[i].ends_at + LONGEST_TERM_LEASES * farm->lease_seconds)
            items[i] = items[--farm->penalties.count];
}
