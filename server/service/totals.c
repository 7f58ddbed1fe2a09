// The service's figures for monitoring.
#include "storage/totals.h"
#include "protocol/json.h"
#include "server/service/state.h"

typedef struct Census {
    Service *service;
    Waiter waiter;
    uint64_t jobs[JOB_STATE_COUNT], store_bytes;
    int workers; // counted first, since the queue may close before the store answers
} Census;

static bool read_store(Store *store, void *context, Error *error) {
    Census *census = context;
    for (JobState state = JOB_DONE; state < JOB_STATE_COUNT; state++)
        if (!store_count_in_state(store, job_state_name(state), &census->jobs[state], error))
            return false;
    return store_measure(store, &census->store_bytes, error);
}

static void on_store_read(void *context, const Error *error) {
    Census *census = context;
    const Service *service = census->service;
    cJSON *totals = cJSON_CreateObject(), *jobs = cJSON_AddObjectToObject(totals, "jobs");
    for (JobState state = 0; state < JOB_STATE_COUNT; state++)
        cJSON_AddNumberToObject(jobs, job_state_name(state),
                                state < JOB_DONE ? service->jobs_by_state[state]
                                                 : (double)census->jobs[state]);
    cJSON *tasks = cJSON_AddObjectToObject(totals, "tasks");
    cJSON_AddNumberToObject(tasks, "baked", (double)service->tasks_baked);
    cJSON_AddNumberToObject(tasks, "reused", (double)service->tasks_reused);
    cJSON_AddNumberToObject(totals, "rays", service->rays);
    cJSON_AddNumberToObject(totals, "store_bytes", (double)census->store_bytes);
    cJSON_AddNumberToObject(totals, "threads", service->options.threads);
    cJSON_AddNumberToObject(totals, "workers", census->workers);
    cJSON_AddNumberToObject(totals, "child_memory_bytes", (double)budget_used_bytes(service->budget));
    cJSON_AddNumberToObject(totals, "evictions", (double)budget_evictions(service->budget));
    census->waiter.reply(census->waiter.context, error ? NULL : totals, error);
    cJSON_Delete(totals);
    free(census);
}

void service_totals(Service *service, ServiceReply reply, void *context) {
    Census *census = NEW(Census);
    *census = (Census){.service = service, .waiter = {reply, context}};
    cJSON *workers = service_workers(service);
    census->workers = cJSON_GetArraySize(json_get(workers, "workers"));
    cJSON_Delete(workers);
    disk_post(service->disk, DISK_READ, read_store, on_store_read, census);
}

void totals_add_task(Service *service, const cJSON *result, bool reused) {
    *(reused ? &service->tasks_reused : &service->tasks_baked) += 1;
    if (!reused)
        service->rays += json_number(json_get(json_get(result, "summary"), "stats"), "rays", 0);
}
