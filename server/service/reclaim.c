#include "server/log/log.h"
#include "server/service/state.h"
#include "storage/blobs.h"

typedef struct Reclaim {
    Service *service;
    bool more;
    void (*done)(void *context);
    void *context;
} Reclaim;

static bool expire(Store *store, void *context, Error *error) {
    (void)context;
    return store_blobs_expire(store, time(NULL), error);
}

static bool shrink(Store *store, void *reclaim, Error *error) {
    return store_shrink(store, &((Reclaim *)reclaim)->more, error);
}

static void on_step(void *context, const Error *error) {
    Reclaim *reclaim = context;
    if (!error && reclaim->more && !reclaim->service->closing) {
        disk_post(reclaim->service->disk, DISK_ALONE, shrink, on_step, reclaim);
        return;
    }
    if (error)
        log_warning("cannot give disk space back: %s", error->message);
    if (reclaim->done)
        reclaim->done(reclaim->context);
    free(reclaim);
}

void reclaim_space(Service *service, void (*done)(void *context), void *context) {
    Reclaim *reclaim = NEW(Reclaim);
    *reclaim = (Reclaim){service, true, done, context};
    disk_post(service->disk, DISK_ORDERED, expire, on_step, reclaim);
}
