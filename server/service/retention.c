// Old jobs go one at a time, so that other writes get their turn.
#include "server/log/log.h"
#include "server/service/state.h"
#include "storage/jobs.h"

typedef struct Sweep {
    Service *service;
    int64_t ended_before;
    char deleted[JOB_ID_LENGTH + 1]; // or empty
} Sweep;

static void note_deleted(void *context, const StoredJob *job) {
    Sweep *sweep = context;
    snprintf(sweep->deleted, sizeof sweep->deleted, "%s", job->id);
}

static bool delete_oldest(Store *store, void *context, Error *error) {
    Sweep *sweep = context;
    sweep->deleted[0] = '\0';
    return store_job_expire(store, sweep->ended_before, note_deleted, sweep, error);
}

static void end_sweep(void *context) {
    Sweep *sweep = context;
    sweep->service->sweeping = false;
    free(sweep);
}

static void on_step(void *context, const Error *error) {
    Sweep *sweep = context;
    Service *service = sweep->service;
    bool deleted = !error && sweep->deleted[0];
    if (error)
        log_warning("cannot delete old jobs: %s", error->message);
    if (deleted) {
        log_info("job %s deleted: it is older than retention_days", sweep->deleted);
        service->revisions++;
        registry_forget(service, sweep->deleted);
        warm_forget(service, sweep->deleted);
    }
    if (deleted && !service->closing)
        disk_post(service->disk, DISK_ORDERED, delete_oldest, on_step, sweep);
    else
        reclaim_space(service, end_sweep, sweep);
}

void retention_sweep(Service *service) {
    if (service->sweeping)
        return;
    service->sweeping = true;
    Sweep *sweep = NEW(Sweep);
    double seconds = service->options.retention_seconds;
    *sweep = (Sweep){.service = service, .ended_before = (int64_t)((double)time(NULL) - seconds)};
    if (seconds > 0)
        disk_post(service->disk, DISK_ORDERED, delete_oldest, on_step, sweep);
    else
        reclaim_space(service, end_sweep, sweep);
}
